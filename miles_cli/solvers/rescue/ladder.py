"""What auto tries, in order, after its first method has failed."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from miles_cli.core import sizes
from miles_cli.core.arrays import Floats, Ints, uneven
from miles_cli.core.endings import Reason
from miles_cli.core.problem import MCP
from miles_cli.solvers.frame.context import Attempt, Task, move_inside, project
from miles_cli.solvers.frame.options import MilesOptions, PathOptions
from miles_cli.solvers.frame.settings import Settings
from miles_cli.solvers.frame.starts import defined_start, perturbed
from miles_cli.solvers.frame.traces import Turned
from miles_cli.solvers.homogeneity import nominal_variables
from miles_cli.solvers.interior.homotopy import follow_homotopy
from miles_cli.solvers.lcp.linearization import Linearizer
from miles_cli.solvers.methods import run_method
from miles_cli.solvers.miles import solve_miles
from miles_cli.solvers.path.method import solve_path
from miles_cli.solvers.rescue.least_squares import solve_least_squares
from miles_cli.solvers.rescue.proximal import solve_proximal
from miles_cli.solvers.verdict.balance import BALANCED, Balance
from miles_cli.solvers.verdict.judgement import examine, examine_failure
from miles_cli.solvers.verdict.rescaled import solve_briefly
from miles_cli.transforms.numeraire import in_user_numeraire, user_numeraire, with_numeraire
from miles_cli.transforms.presolve import Restriction
from miles_cli.transforms.presolve_blocks import independent_blocks, singleton_rows, with_rows
from miles_cli.transforms.presolve_signs import monotone_signs, with_signs

_TELLING = (Reason.RUNAWAY, Reason.COLLAPSE, Reason.ILLEGAL_OPERATION, Reason.UNDEFINED_BOUND)
_MOST_BLOCKS = 30
_ILL_SCALED = 1e4  # the other methods allow for units that are nearer to 1 than this
_RESCUE_SHARE = 0.2  # of the work that MILES and PATH may do on a large problem
_MORE_PATIENCE = {"miles": 2.0, "path": 2.0, "interior": math.inf, "linear programs": math.inf}
_SHORT_PATH = PathOptions(
    restart_limit=0, major_iteration_limit=60, gradient_step_limit=2, nms_searchtype="line"
)

Rung = tuple[str, Callable[[], Attempt]]


def rescue(task: Task, tried: str, failure: Attempt) -> Attempt:
    context = task.context
    start = defined_start(task.best.problem)
    if start is None:
        return Attempt(Reason.UNDEFINED_START, failure.point)
    if start is not task.best.problem.start:
        tried = ""
    context.is_large |= start.size > sizes.MODERATE
    patience = context.patience()
    telling = Attempt(Reason.NO_METHOD, start)
    for name, climb in _Ladder(task, start).rungs(tried, failure.reason):
        if failure.reason in _TELLING and telling.reason is not Reason.UNDEFINED_BOUND:
            telling = failure
        if verdict := examine_failure(task):  # no other method could get below the rounding errors
            return verdict
        context.check()
        context.emit(Turned(failure.reason, name))
        share = 1.0 if name in ("miles", "path") else _RESCUE_SHARE
        with context.impatient(patience * _MORE_PATIENCE.get(name, 1.0)):
            attempt = context.with_allowance(climb, start, share)
        context.newton_system = None  # it may be that of a part, or have other signs
        failure = examine(attempt, task)
        if failure.solved or failure.reason is Reason.NO_SOLUTION:
            return failure
    return examine_failure(task) or telling


class _Ladder:
    def __init__(self, task: Task, start: Floats) -> None:
        self._task, self._context = task, task.context
        self._given = task.best.problem._replace(start=start)
        linearizer = Linearizer(self._given, task.context)
        values = linearizer.jacobian(move_inside(self._given, start + 1e-3 * uneven(start.size), 1e-3))
        self._rows, self._columns = linearizer.rows, linearizer.columns
        self._problem = with_signs(
            self._given, monotone_signs(self._given, values, self._rows, self._columns)
        )

    def rungs(self, tried: str, reason: Reason) -> Iterator[Rung]:
        problem, settings, context = self._problem, self._task.settings, self._context
        size, is_large = problem.start.size, context.is_large
        if reason == Reason.COLLAPSE:
            yield from self._numeraires()
        start = Balance(self._given, self._given.start, self._task.best.equations, context)
        is_ill_scaled = start.residual < math.inf and start.units.spread() > _ILL_SCALED
        if is_ill_scaled and not is_large:
            yield "other units", partial(self._in_other_units, start)
        # Whatever led the first method astray, the others start afresh from the user's point.
        for method in ("interior", "miles", "path") if is_large else ("miles", "path", "interior"):
            if method == "path" and problem.linear and sizes.DENSE < size <= sizes.LINEAR_PROGRAMS:
                yield "linear programs", self._linear_programs
            if method != tried or (method == "interior" and not is_large):  # its first run was brief
                yield method, partial(run_method, method, problem, settings, context)
        if problem.linear and size <= sizes.DENSE:  # later here, because it has to import scipy
            yield "linear programs", self._linear_programs
        if is_ill_scaled and is_large:
            yield "other units", partial(self._in_other_units, start)
        if reason != Reason.COLLAPSE:
            yield from self._numeraires()
        yield "proximal continuation", lambda: solve_proximal(problem, context)
        yield "least squares", lambda: solve_least_squares(problem, context)
        yield from self._presolved()
        if not is_large and size <= (sizes.WITHOUT_SCIPY if problem.linear else sizes.MODERATE):
            yield "a homotopy", lambda: self._polish(follow_homotopy(problem, context))
            yield "perturbed starts", lambda: self._perturbed_starts(problem, self._task.best.point)
        if settings.rescue and size <= sizes.RESTARTED:
            yield "an NLP reformulation", self._reformulated

    def _in_other_units(self, point: Balance) -> Attempt:
        """The start may be a poor guide to the units, so they are taken anew from each point reached."""
        self._context.method = "other units"
        for _ in range(3):
            self._context.check()
            z = solve_briefly(point, self._task)
            if z is None or (point := point.at(z)).residual == math.inf:
                break
            if point.error <= BALANCED:
                return Attempt(Reason.SOLVED, z)
        return Attempt(Reason.OTHER_UNITS_FAILED, point.z)

    def _linear_programs(self) -> Attempt:
        from miles_cli.solvers.rescue.linear_programs import solve_by_linear_programs

        return solve_by_linear_programs(self._problem, self._context)

    def _quick(self, problem: MCP) -> Attempt:
        """A short run of the methods that end soonest."""
        attempt = solve_miles(problem, Settings(miles=MilesOptions(itlimt=30, invlog=False)), self._context)
        if not attempt.solved:
            options = _SHORT_PATH
            attempt = solve_path(problem, options, self._context, patience=10)
        return attempt

    def _thorough(self, problem: MCP) -> Attempt:
        attempt = self._quick(problem)
        for method in (solve_proximal, solve_least_squares):
            if not attempt.solved:
                attempt = method(problem, self._context, 100)
        if not attempt.solved:
            attempt = self._quick(problem._replace(start=follow_homotopy(problem, self._context)))
        return attempt if attempt.solved else self._perturbed_starts(problem, attempt.point)

    def _polish(self, z: Floats) -> Attempt:
        """Finish from a point that another method reached; the credit stays with that method."""
        problem, context = self._problem._replace(start=project(self._problem, z)), self._context
        with context.unlogged(context.method):
            attempt = self._quick(problem)
            return attempt if attempt.solved else solve_least_squares(problem, context, 40)

    def _numeraires(self) -> Iterator[Rung]:
        original = self._task.original
        nominal = nominal_variables(original) if original.start.size <= sizes.MODERATE else None
        if nominal is None or user_numeraire(original, nominal).size > 1:
            return

        def change() -> Attempt:
            self._context.method = "numeraire"
            movable = original.lower < original.upper
            # The best numeraire is an important good: one on whose price much depends.
            jacobian = original.jacobian(original.start)
            weights = np.bincount(jacobian.columns, np.nan_to_num(np.abs(jacobian.values)), movable.size)
            prices = (nominal & movable & (original.start > 0)).nonzero()[0]
            attempt = Attempt(Reason.NO_NUMERAIRE, self._given.start)
            for price in prices[np.argsort(-(weights * original.start)[prices], kind="stable")][:4].tolist():
                changed = with_numeraire(original, nominal, price)
                inner = Restriction(changed, (changed.lower < changed.upper).nonzero()[0])
                with self._context.unlogged("numeraire"):
                    found = self._quick(inner.problem)
                if found.solved:
                    found = self._polish(
                        in_user_numeraire(original, nominal, inner.extend(found.point))[movable]
                    )
                    if found.solved:
                        return found
            return attempt

        yield "another numeraire", change

    def _presolved(self) -> Iterator[Rung]:
        """First the variables that singleton rows settle, then each independent block of the rest."""
        size = self._given.start.size
        row_of, settled = singleton_rows(self._given, self._rows, self._columns)
        rows, columns = np.argsort(row_of)[self._rows], self._columns
        live = ~settled[rows] & ~settled[columns]
        labels = np.where(settled, -1, independent_blocks(rows[live], columns[live], size))
        _, block_of = np.unique(labels, return_inverse=True)
        if block_of.max() > 0:
            # Each block costs evaluations of the whole of F, so very many are taken in groups.
            groups = np.where(block_of == 0, 0, 1 + (block_of - 1) % _MOST_BLOCKS)
            blocks = [(groups == group).nonzero()[0] for group in range(groups.max() + 1)]
            yield "presolve", lambda: self._block_by_block(with_rows(self._problem, row_of), blocks)

    def _block_by_block(self, problem: MCP, blocks: list[Ints]) -> Attempt:
        z, context = problem.start, self._context
        with context.unlogged("presolve"):
            for block in blocks:
                part = Restriction(problem._replace(start=z), block)
                attempt = context.with_allowance(partial(self._thorough, part.problem), z, _RESCUE_SHARE)
                if not attempt.solved:
                    return Attempt(Reason.BLOCK_UNSOLVED, z)
                z = part.extend(attempt.point)
        return self._polish(z)

    def _perturbed_starts(self, problem: MCP, best: Floats) -> Attempt:
        context, size = self._context, problem.start.size
        with context.unlogged("perturbed start"):
            for seed in range(16 if size <= sizes.TINY else 8 if size <= sizes.FEW_RESTARTS else 2):
                moved = problem._replace(
                    start=perturbed(problem, best if seed % 3 == 2 else problem.start, seed)
                )
                attempt = self._quick(moved)
                if not attempt.solved:
                    attempt = (solve_proximal if seed % 2 else solve_least_squares)(moved, context, 60)
                if attempt.solved:
                    return attempt
        return Attempt(Reason.NO_START, problem.start)

    def _reformulated(self) -> Attempt:
        original, _, settings, context = self._task
        context.method = "nlp"
        z = settings.rescue(original, context.remaining()) if settings.rescue else None
        if z is None or not np.isfinite(z).all():
            return Attempt(Reason.NLP_UNSOLVED, self._given.start)
        return self._polish(z[original.lower < original.upper])
