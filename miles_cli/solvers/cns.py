"""Constrained nonlinear systems: F(z) = 0, where the bounds fence the search and excuse no equation."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from miles_cli.core import sizes
from miles_cli.core.endings import Reason
from miles_cli.solvers.frame.context import Attempt, Task, fenced
from miles_cli.solvers.frame.starts import perturbed
from miles_cli.solvers.frame.traces import Turned
from miles_cli.solvers.methods import first_method, run_method
from miles_cli.solvers.verdict.judgement import examine, examine_failure

_TELLING = (Reason.RUNAWAY, Reason.UNDEFINED_START, Reason.ILLEGAL_OPERATION)  # more than NO_METHOD says


def solve_equations(task: Task, as_mcp: Callable[[Task], Attempt]) -> Attempt:
    _, best, settings, context = task
    method, is_auto = first_method(settings, best.problem.start.size), settings.method == "auto"
    first = partial(run_method, method, fenced(best.problem), settings, context)
    attempt = _judge(
        context.with_allowance(first, best.problem.start, math.inf) if is_auto else first(), task
    )
    telling = (
        attempt if not is_auto or attempt.reason in _TELLING else Attempt(Reason.NO_METHOD, attempt.point)
    )
    for name, climb in () if attempt.solved or attempt.doubt else _further_tries(task, method, as_mcp):
        context.check()
        context.emit(Turned(attempt.reason, name))
        attempt = _judge(climb(), task)
        if attempt.solved or attempt.doubt:
            return attempt
        if attempt.reason in _TELLING or (attempt.reason is Reason.ON_A_BOUND and not is_auto):
            telling = attempt
    return attempt if attempt.solved or attempt.doubt else telling


def _judge(attempt: Attempt, task: Task) -> Attempt:
    if attempt.solved and not attempt.doubt:
        if not np.abs(task.best.problem.function(attempt.point)).max() <= task.context.tolerance:
            attempt = Attempt(Reason.ON_A_BOUND, attempt.point)
        attempt = examine(attempt, task)
    return attempt if attempt.solved or task.settings.method == "miles" else examine_failure(task) or attempt


def _further_tries(
    task: Task, method: str, as_mcp: Callable[[Task], Attempt]
) -> Iterator[tuple[str, Callable[[], Attempt]]]:
    """The MCP with the same bounds serves if its F is zero, and its steps can follow a bound."""
    _, best, settings, context = task
    problem = best.problem
    if settings.method != "auto":
        if np.isfinite(problem.lower).any() or np.isfinite(problem.upper).any():
            yield "steps along the bounds", lambda: run_method(method, problem, settings, context)
        return
    from miles_cli.solvers.rescue.least_squares import solve_least_squares

    def from_other_starts() -> Attempt:
        with context.unlogged("perturbed start"):
            for seed in range(16 if problem.start.size <= sizes.FEW_RESTARTS else 2):
                moved = problem._replace(start=perturbed(problem, problem.start, seed))
                attempt = solve_least_squares(moved, context, 60, equations=True)
                if attempt.solved:
                    break
        return attempt

    def from_the_start() -> Attempt:
        with context.impatient(context.patience()):
            run = partial(solve_least_squares, problem, context, equations=True)
            return context.with_allowance(run, problem.start, 0.2)

    yield "least squares", from_the_start
    yield "steps along the bounds", lambda: as_mcp(task._replace(settings=settings._replace(rescue=None)))
    if problem.start.size <= sizes.RESTARTED:
        yield "perturbed starts", from_other_starts
