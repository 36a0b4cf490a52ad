"""What the methods share during one solve: the limits, the counts and the way to the log."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from miles_cli.core.arrays import Floats, Ints
from miles_cli.core.endings import Doubt, Reason
from miles_cli.core.problem import MCP, natural_residual
from miles_cli.solvers.frame.outcome import Emit, Limits
from miles_cli.solvers.frame.settings import Settings

if TYPE_CHECKING:
    from miles_cli.linalg.newton_system import NewtonSystem

Value = TypeVar("Value")

_PATIENCE, _LEAST_SECONDS = 0.2, 0.5


class Attempt(NamedTuple):
    """How one method ended, by its own account."""

    reason: Reason
    point: Floats
    doubt: Doubt | None = None

    @property
    def solved(self) -> bool:
        return self.reason is Reason.SOLVED


class Analysed(NamedTuple):
    """A Newton system for the whole problem, and its factors on the Jacobian's rows and columns."""

    system: "NewtonSystem"
    rows: Floats | float
    columns: Floats | float


class Stop(Exception):
    """A limit on the whole solve is reached, so no other method may start."""

    def __init__(self, reason: Reason) -> None:
        self.reason = reason


class AllowanceSpent(Stop):
    """Under auto, one method has had its share of the work."""


class Context:
    def __init__(self, tolerance: float, limits: Limits, emit: Emit) -> None:
        self.tolerance = tolerance
        self.emit = emit
        self.limits = limits
        self.variables: Ints | None = None  # the user's index of each variable, after a restriction
        self.method = ""  # the one that is running
        self.major_iterations = self.pivots = self.factorizations = 0
        self.spent = 0  # what iterlim limits: pivots, and Newton steps that need none
        self.ray: Floats | None = None
        self.newton_system: Analysed | None = None  # the interior method's, for the verdict to reuse
        self.callers_fault: BaseException | None = None  # raised by F or its Jacobian, and so not ours
        self.seconds = dict.fromkeys(("function", "lcp", "factorization", "ftran", "update"), 0.0)
        self.is_large = False  # as the interior method finds it
        # Given where a path has stalled, it raises Stop if it can prove that there is no solution.
        self.on_stall: Callable[[Floats], None] | None = None
        self._patience = self._patience_ends = self._record = math.inf
        self._allowance = math.inf
        self._most = math.inf if limits.iterations is None else limits.iterations
        self._began = perf_counter()
        self._deadline = math.inf if limits.seconds is None else perf_counter() + limits.seconds

    def index(self, variable: int) -> int:
        return variable if self.variables is None else int(self.variables[variable])

    def indices(self, size: int) -> Ints:
        return np.arange(size) if self.variables is None else self.variables

    def check(self) -> None:
        """Raises Stop if no further iteration may begin."""
        if self.spent >= self._most:
            raise Stop(Reason.ITERATION_LIMIT)
        self.check_time()
        if self._work() > self._allowance or perf_counter() > self._patience_ends:
            raise AllowanceSpent(Reason.TOO_MUCH_WORK)

    def _work(self) -> int:
        return self.pivots + 20 * self.factorizations

    def with_allowance(self, method: Callable[[], Attempt], start: Floats, share: float = 1.0) -> Attempt:
        """Run a method for a few seconds' worth of work, which is counted so that runs are repeatable.

        An unforeseen fault in the method is logged, and ends only that method.
        """
        self._allowance = self._work() + min(max(share * 3e7 / start.size, 1500), max(share, 1) * 15_000)
        try:
            return method()
        except AllowanceSpent as spent:
            return Attempt(spent.reason, start)
        except (ArithmeticError, AssertionError, LookupError, RuntimeError, TypeError, ValueError) as fault:
            if fault is self.callers_fault:
                raise
            from miles_cli.solvers.frame.traces import Faulted

            self.emit(Faulted(self.method, fault))
            return Attempt(Reason.FAULT, start)
        finally:
            self._allowance = math.inf

    def patience(self) -> float:
        """On a large problem, each further method has a share of the time that has gone so far."""
        return max(_PATIENCE * (perf_counter() - self._began), _LEAST_SECONDS) if self.is_large else math.inf

    @contextmanager
    def impatient(self, seconds: float) -> Iterator[None]:
        """A method's allowance is also spent after so long without halving its residual."""
        self._patience, self._patience_ends, self._record = seconds, perf_counter() + seconds, math.inf
        try:
            yield
        finally:
            self._patience = self._patience_ends = math.inf

    def note_residual(self, residual: float) -> None:
        if residual < self._record / 2:
            self._record, self._patience_ends = residual, perf_counter() + self._patience

    def waive_allowance(self) -> None:
        """For a method that limits its own steps."""
        self._allowance = math.inf

    def check_time(self) -> None:
        if perf_counter() >= self._deadline:
            raise Stop(Reason.TIME_LIMIT)

    def spend_factorization(self) -> None:
        """Count one step of a method that does not pivot."""
        self.check()
        self.spent += 1
        self.factorizations += 1

    @contextmanager
    def unlogged(self, name: str = "") -> Iterator[None]:
        """For inner solves, whose logs would bury the rest and whose variables are not the user's."""
        emit, variables, ray = self.emit, self.variables, self.ray
        self.emit, self.variables = lambda event: None, None
        try:
            yield
        finally:
            self.emit, self.variables, self.ray = emit, variables, ray
            self.method = name or self.method

    def aside(self) -> "Context":
        """For a check that is neither logged nor counted."""
        return Context(self.tolerance, Limits(), lambda event: None)

    def remaining(self) -> Limits:
        return Limits(
            None if self.limits.iterations is None else self.limits.iterations - self.spent,
            None if self.limits.seconds is None else self._deadline - perf_counter(),
        )


class BestPoint:
    """Watches every evaluation of F, so that the best point is at hand however the solve ends."""

    def __init__(self, problem: MCP, context: Context, equations: bool = False) -> None:
        self._function = self._watched(problem.function)
        self.equations = equations
        self._context = context
        self._judged = without_bounds(problem) if equations else problem
        self.problem = problem._replace(function=self._evaluate, jacobian=self._watched(problem.jacobian))
        self.point = problem.start
        self.residual = math.inf
        self.method = ""
        self.examined: Floats | None = None  # the last best point that the verdict has seen

    def _watched(self, function: Callable[[Floats], Value]) -> Callable[[Floats], Value]:
        def call(z: Floats) -> Value:
            try:
                return function(z)
            except Exception as fault:
                self._context.callers_fault = fault
                raise

        return call

    def _evaluate(self, z: Floats) -> Floats:
        started = perf_counter()
        f = self._function(z)
        self._context.seconds["function"] += perf_counter() - started
        residual = largest_residual(self._judged, z, f)
        self._context.note_residual(residual)
        if residual < self.residual and not np.count_nonzero(project(self.problem, z) != z):
            self.point, self.residual, self.method = z.copy(), residual, self._context.method
        return f


def without_bounds(problem: MCP) -> MCP:
    infinite = np.full(problem.start.size, np.inf)
    return problem._replace(lower=-infinite, upper=infinite)


def fenced(problem: MCP) -> MCP:
    """Free variables, with F undefined outside the bounds, so that every line search stays inside."""

    def function(z: Floats) -> Floats:
        return problem.function(z) if (project(problem, z) == z).all() else np.full(z.size, np.nan)

    return without_bounds(problem)._replace(function=function, linear=False)


def largest_residual(problem: MCP, z: Floats, f: Floats) -> float:
    """The largest natural residual of a problem without fixed variables; infinite outside F's domain."""
    if not math.isfinite(f.sum()):
        return math.inf
    return float(np.abs(natural_residual(z, f, problem.lower, problem.upper)).max(initial=0.0))


def project(problem: MCP, z: Floats) -> Floats:
    return np.minimum(np.maximum(z, problem.lower), problem.upper)


def move_inside(problem: MCP, z: Floats, distance: float) -> Floats:
    """z, at least `distance` from each bound, or a quarter of the way across a narrow box."""
    margin = np.minimum(distance, (problem.upper - problem.lower) / 4)
    return np.minimum(np.maximum(z, problem.lower + margin), problem.upper - margin)


class Task(NamedTuple):
    original: MCP  # with its fixed variables
    best: BestPoint  # its problem is the one without them
    settings: Settings
    context: Context
