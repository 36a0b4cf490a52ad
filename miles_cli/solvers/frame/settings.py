"""What the user chose for one solve."""

from collections.abc import Callable
from typing import NamedTuple

from miles_cli.core.arrays import Floats
from miles_cli.core.problem import MCP
from miles_cli.solvers.frame.options import MilesOptions, PathOptions
from miles_cli.solvers.frame.outcome import Limits


class Settings(NamedTuple):
    method: str = "auto"  # auto, miles, path or interior
    first: str = ""  # under auto, the method to start with, if the user's choices point to one
    limits: Limits = Limits()
    miles: MilesOptions = MilesOptions()
    path: PathOptions = PathOptions()
    rescue: Callable[[MCP, Limits], Floats | None] | None = None  # auto's last resort for a small problem
    is_hopeless: Callable[[Floats, Floats], bool] | None = None  # given the best point and the last
    given: frozenset[str] = frozenset()  # the keywords that an option file set, if only to their defaults
    named: str = ""  # miles or path, if `option mcp=` names one

    def sets(self, keyword: str) -> bool:
        options = self.miles if keyword in MilesOptions._fields else self.path
        return keyword in self.given or getattr(options, keyword) != options._field_defaults[keyword]

    @property
    def sets_tolerance(self) -> bool:
        return self.sets("contol") or self.sets("convergence_tolerance")

    def binds(self, method: str, keyword: str) -> bool:
        """Whether this limit of one method ends the whole solve, since the user chose both."""
        return self.named == method and self.sets(keyword)


def tolerance(settings: Settings) -> float:
    """The method's own tolerance. The others take whichever an option file set, the tighter of two."""
    miles, path = settings.miles.contol, settings.path.convergence_tolerance
    if settings.method == "miles":
        return miles
    if settings.method == "path" or not settings.sets("contol"):
        return path
    return min(miles, path) if settings.sets("convergence_tolerance") else miles


def limits(settings: Settings) -> Limits:
    """The model's limits, unless an option file of the method in use sets its own."""
    iterations, seconds = settings.limits
    if settings.method != "path":
        miles = settings.miles
        if miles.iterlim is not None and iterations != 0:  # `iterlim = 0` in a model is always a check
            iterations = miles.iterlim
        seconds = seconds if miles.reslim is None else miles.reslim
    if (settings.sets("time_limit") and settings.method != "miles") or (
        settings.method == "path" and seconds is None
    ):
        seconds = settings.path.time_limit
    return Limits(iterations, seconds)


def with_tolerance(settings: Settings, allowed: float) -> Settings:
    return settings._replace(
        miles=settings.miles._replace(contol=allowed),
        path=settings.path._replace(convergence_tolerance=allowed),
    )
