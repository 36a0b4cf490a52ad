"""The default strategy for an MPEC: several homotopies, each finished on its active set."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from miles_cli.algebra.tape import Tape
from miles_cli.core.arrays import Floats
from miles_cli.core.statuses import ModelStatus
from miles_cli.optimization import events
from miles_cli.optimization.examiner import FEASIBLE
from miles_cli.optimization.found import UNFINISHED, Found, Judge
from miles_cli.optimization.mpec.active_set import settle
from miles_cli.optimization.mpec.continuation import follow
from miles_cli.optimization.nonlinear.local import has_ipopt
from miles_cli.optimization.nonlinear.stationarity import RUNAWAY
from miles_cli.solvers.frame.budget import Budget
from miles_cli.solvers.frame.outcome import Emit
from miles_cli.solvers.frame.starts import scattered_start
from miles_cli.transforms.nlp import MPEC
from miles_cli.transforms.reformulation import RECIPES


class Homotopy(NamedTuple):
    name: str
    er: int
    first_mu: float
    factor: float = 0.1

    def mus(self) -> Iterator[float]:
        mu = self.first_mu
        while mu > 5e-10:
            yield mu
            mu *= self.factor


HOMOTOPIES = (
    Homotopy("central path", 1, 0.01),
    Homotopy("penalty", 9, 1.0),
    Homotopy("relaxation", 2, 1.0),
    Homotopy("light penalty", 9, 100.0),
    Homotopy("tight relaxation", 2, 0.01, 0.03),
    Homotopy("heavy penalty", 9, 0.01),
    Homotopy("aggregate", 21, 1.0),
    Homotopy("smoothed Fischer", 13, 1.0),
)

_AGREEMENT = 3  # the search ends when this many homotopies reach the best value
_TINY, _RESTARTS = 30, 6  # with so few variables, further starts cost next to nothing
_EFFORT = 2e7  # iterations times terms, after which the first feasible point is enough
_CORNER_ROUNDS = 8
_SMALL, _PATIENCE, _FURTHER_ITERATIONS = 120, 12, 2000
_AROUND = (5, 1, 4)  # the homotopies that keep most of their start


class Incumbent:
    """The best point so far: feasible if any was, then with the best objective, then known to be optimal."""

    def __init__(self, mpec: MPEC, judge: Judge, method: str) -> None:
        self._judge, self._method = judge, method
        self._objective = Tape(mpec.nlp.objective, len(mpec.nlp.start))
        self._no_multipliers = np.zeros(len(mpec.nlp.body) + len(mpec.columns))
        self.value = self.error = np.inf
        self.found = Found(UNFINISHED, method, mpec.nlp.start, self._no_multipliers)

    @property
    def feasible(self) -> bool:
        return self.error < FEASIBLE

    def objective_at(self, x: Floats) -> float:
        return float(self._objective(x)[0])

    def offer(self, x: Floats, multipliers: Floats | None = None, optimal: bool = False) -> float:
        """Returns the value to be minimised at x; infinite if x fails the checks."""
        error, value = self._judge(x)[1], self.objective_at(x)
        if error < FEASIBLE:
            slack = 1e-6 * max(1.0, abs(value))
            if optimal != (self.found.verdict is ModelStatus.LOCALLY_OPTIMAL):
                value_to_beat = self.value + (slack if optimal else -slack)
            else:
                value_to_beat = self.value
            better = not self.feasible or value < value_to_beat
            verdict = ModelStatus.LOCALLY_OPTIMAL if optimal else ModelStatus.FEASIBLE_SOLUTION
            verdict = ModelStatus.UNBOUNDED if value < -RUNAWAY else verdict
        else:
            better, verdict = error < self.error, UNFINISHED
        if better:
            self.value, self.error = value, error
            self.found = Found(
                verdict, self._method, x, self._no_multipliers if multipliers is None else multipliers
            )
        return value if error < FEASIBLE else np.inf


def solve_mpec(mpec: MPEC, judge: Judge, budget: Budget, emit: Emit, is_repeat: bool = False) -> Found:
    """`is_repeat`: an earlier search found the start, so one run that agrees with it is enough."""
    nlp, best = mpec.nlp, Incumbent(mpec, judge, "homotopies")
    given = best.offer(nlp.start)
    size = len(nlp.body.nodes) + len(mpec.functions.nodes) + 10 * len(nlp.start)
    tiny = len(nlp.start) <= _TINY
    effort = _EFFORT if has_ipopt() else _EFFORT / 200  # the other methods are dense, and far slower
    values = [given] * (_AGREEMENT - 1) if is_repeat and best.feasible else []
    for homotopy, start in _attempts(mpec, tiny):
        if budget.ending() or best.found.verdict is ModelStatus.UNBOUNDED:
            break
        is_restart = start is not nlp.start
        agreed = sum(value <= best.value + 1e-5 * max(1.0, abs(best.value)) for value in values) >= _AGREEMENT
        if best.feasible and values and ((agreed and not is_restart) or budget.iterations * size > effort):
            continue
        before = budget.iterations
        x, value = _run(mpec._replace(nlp=nlp._replace(start=start)), homotopy, judge, best, budget)
        values.append(value)
        emit(events.HomotopyRun(homotopy.name, is_restart, budget.iterations - before, *judge(x)))
    _search_around(mpec, values, judge, best, budget, emit)
    return best.found


def _search_around(
    mpec: MPEC, values: list[float], judge: Judge, best: Incumbent, budget: Budget, emit: Emit
) -> None:
    """Where a small model has shown several local optima, starts again from the best, half redrawn."""
    nlp, rng, failures = mpec.nlp, np.random.default_rng(1), 0
    finite = np.sort([value for value in values if value < np.inf])
    optima = 1 + (np.diff(finite) > 1e-3 * np.maximum(1e-2, np.abs(finite[1:]))).sum()
    if best.found.verdict is ModelStatus.UNBOUNDED:
        return
    if len(nlp.start) > _SMALL or optima == 1 or not has_ipopt():
        return
    last = budget.iterations + _FURTHER_ITERATIONS
    while failures < _PATIENCE and budget.iterations < last and not budget.ending():
        centre, before, record = best.found.point, budget.iterations, best.value
        drawn = scattered_start(centre, nlp.lower, nlp.upper, rng)
        start = np.where(rng.random(len(centre)) < 0.5, drawn, centre)
        homotopy = HOMOTOPIES[_AROUND[failures % len(_AROUND)]]
        x, _ = _run(mpec._replace(nlp=nlp._replace(start=start)), homotopy, judge, best, budget)
        emit(events.HomotopyRun(homotopy.name, True, budget.iterations - before, *judge(x)))
        failures = 0 if best.value < record - 1e-5 * max(1e-2, abs(record)) else failures + 1


def _attempts(mpec: MPEC, tiny: bool) -> Iterator[tuple[Homotopy, Floats]]:
    nlp, rng = mpec.nlp, np.random.default_rng(0)
    for homotopy in HOMOTOPIES:
        yield homotopy, nlp.start
    for _ in range(_RESTARTS if tiny else 0):
        yield Homotopy("penalty", 9, 0.01), scattered_start(nlp.start, nlp.lower, nlp.upper, rng)


def _run(
    mpec: MPEC, homotopy: Homotopy, judge: Judge, best: Incumbent, budget: Budget
) -> tuple[Floats, float]:
    """Where it ended, and the value there as `Incumbent.offer` gives it."""
    nlp, recipe, failures = mpec.nlp, RECIPES[homotopy.er], 0
    x, earlier = nlp.start, None
    for _, found in follow(mpec, recipe, homotopy.mus(), budget, {"max_iter": 300, "tol": 1e-7}):
        earlier = None if x is nlp.start else x
        x = np.clip(found.point[: len(x)], nlp.lower, nlp.upper)
        failures = 0 if found.verdict is ModelStatus.LOCALLY_OPTIMAL else failures + 1
        if judge(x)[1] < FEASIBLE / 100 or failures >= (2 if best.feasible else 3):
            break
    if settled := settle(mpec, x, earlier, budget, _CORNER_ROUNDS):
        value = best.offer(settled.state.point, settled.state.multipliers, settled.optimal)
        # The homotopy's own end counts only if it is clearly better, and not by using up the tolerance.
        if value < np.inf and value - best.objective_at(x) < 1e-2 * max(1.0, abs(value)):
            return settled.state.point, value
    return x, best.offer(x)
