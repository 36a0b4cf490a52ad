"""The way in to the solvers, and the one place where a problem is declared solved."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

import numpy as np

from miles_cli.core import sizes
from miles_cli.core.arrays import Floats
from miles_cli.core.endings import Ending, Reason
from miles_cli.core.problem import MCP
from miles_cli.linalg.deadline import watching
from miles_cli.linalg.threads import one_thread
from miles_cli.solvers.frame.context import Attempt, BestPoint, Context, Stop, Task
from miles_cli.solvers.frame.events import Finished
from miles_cli.solvers.frame.outcome import Emit, Outcome
from miles_cli.solvers.frame.settings import Settings, limits, tolerance
from miles_cli.solvers.methods import first_method, run_method
from miles_cli.solvers.miles import deviations
from miles_cli.solvers.verdict.balance import Balance
from miles_cli.solvers.verdict.judgement import examine, examine_failure, polished
from miles_cli.transforms.presolve import without_fixed

_SUMMED_ERRORS = 1e4


def solve_mcp(problem: MCP, settings: Settings, emit: Emit) -> Outcome:
    return _solve(problem, settings, emit, equations=False)


def solve_cns(problem: MCP, settings: Settings, emit: Emit) -> Outcome:
    """F = 0 within the bounds. As in an MCP, a fixed variable's row is left out."""
    return _solve(problem, settings, emit, equations=True)


def _solve(problem: MCP, settings: Settings, emit: Emit, equations: bool) -> Outcome:
    context = Context(tolerance(settings), limits(settings), emit)
    problem = _with_infinity(problem, settings.miles.plinfy)
    restriction = without_fixed(problem)
    context.variables = restriction.kept if restriction else None
    best = BestPoint(restriction.problem if restriction else problem, context, equations)
    threads = one_thread() if problem.start.size > sizes.MODERATE else nullcontext()
    with np.errstate(all="ignore"), watching(context.check_time), threads:
        attempt = _run(Task(problem, best, settings, context), equations)
        if attempt.reason is Reason.UNDEFINED_BOUND:
            attempt = attempt._replace(reason=Reason.SOLVED)
        z = (
            attempt.point
            if attempt.solved or attempt.doubt or attempt.reason is Reason.ILLEGAL_OPERATION
            else best.point
        )
        z = restriction.extend(z) if restriction else z
        f = problem.function(z)
        if (
            attempt.solved
            and restriction
            and settings.method == "auto"
            and _nearly_holds(problem, f, context)
        ):
            z = restriction.extend(polished(Balance(best.problem, attempt.point, equations, context.aside())))
            f = problem.function(z)
        residual = _residual(problem, z, f, equations, manual=settings.method == "miles")
    doubt = attempt.doubt and attempt.doubt._replace(
        variables=context.indices(z.size)[attempt.doubt.variables]
    )
    is_rounded = doubt is not None and doubt.reason is Reason.ROUNDING
    if attempt.solved and not residual <= context.tolerance and not is_rounded:
        attempt = Attempt(Reason.NOT_CONFIRMED, z)
    emit(Finished((attempt.reason,), None if attempt.solved else residual))
    method = (context.method if attempt.solved else best.method) or settings.first or "miles"
    counts = context.major_iterations, context.pivots, context.factorizations
    ray = None if attempt.solved else context.ray
    if ray is not None and restriction:
        ray = np.bincount(restriction.kept, ray, z.size).astype(float)
    return Outcome(attempt.reason, method, z, f, residual, *counts, ray, doubt)


def _run(task: Task, equations: bool) -> Attempt:
    start = task.best.problem.start
    try:
        if start.size == 0:
            return Attempt(Reason.SOLVED, start)
        if equations:
            from miles_cli.solvers.cns import solve_equations

            return solve_equations(task, _solve_pairs)
        return _solve_pairs(task)
    except Stop as stop:
        return Attempt(stop.reason, start)
    except KeyboardInterrupt:
        return Attempt(Reason.INTERRUPTED, start)
    except MemoryError:
        return Attempt(Reason.NO_MEMORY, start)


def _solve_pairs(task: Task) -> Attempt:
    _, best, settings, context = task
    method = first_method(settings, best.problem.start.size)
    run = partial(run_method, method, best.problem, settings, context, settings.method == "auto")
    if settings.method == "auto" and settings.is_hopeless:
        context.on_stall = partial(_stop_if_hopeless, task, settings.is_hopeless)
    attempt = context.with_allowance(run, best.problem.start) if settings.method == "auto" else run()
    attempt = examine(attempt, task)
    if attempt.solved or settings.method == "miles":
        return attempt
    if settings.method != "auto":
        return (attempt.reason.ending is Ending.GAVE_UP and examine_failure(task)) or attempt
    context.check()
    from miles_cli.solvers.rescue.ladder import rescue

    return rescue(task, method, attempt)


def _stop_if_hopeless(task: Task, is_hopeless: Callable[[Floats, Floats], bool], stalled: Floats) -> None:
    """On a large problem, the restarts and the other methods would take minutes."""
    best, last = np.tile(task.original.start, (2, 1))
    moves = task.original.lower < task.original.upper
    best[moves], last[moves] = task.best.point, stalled
    if is_hopeless(best, last):
        raise Stop(Reason.NO_SOLUTION)


def _nearly_holds(problem: MCP, f: Floats, context: Context) -> bool:
    """The row of a numeraire adds up the errors of all the others, and programs test it for Walras' law."""
    dropped = np.abs(f[problem.lower == problem.upper])
    is_near = (dropped > context.tolerance) & (dropped < _SUMMED_ERRORS * context.tolerance)
    return context.limits.iterations != 0 and bool(is_near.any())


def _with_infinity(problem: MCP, infinity: float) -> MCP:
    """PLINFY: a bound this large is no bound."""
    lower, upper = problem.lower, problem.upper
    sizes = np.abs(np.concatenate([lower, upper]))
    if not np.count_nonzero((sizes >= infinity) & (sizes < np.inf)):
        return problem
    movable = lower < upper
    return problem._replace(
        lower=np.where(movable & (lower <= -infinity), -np.inf, lower),
        upper=np.where(movable & (upper >= infinity), np.inf, upper),
    )


def _residual(problem: MCP, z: Floats, f: Floats, equations: bool, manual: bool) -> float:
    """Infinite outside the bounds or F's domain. With `manual`, the largest element of the deviation."""
    f = np.where(problem.lower < problem.upper, f, 0.0)
    if not (np.isfinite(f + z) & (z >= problem.lower) & (z <= problem.upper)).all():
        return np.inf
    errors = f if equations else deviations(problem, z, f) if manual else problem.natural_residual(z, f)
    return float(np.abs(errors).max(initial=0.0))
