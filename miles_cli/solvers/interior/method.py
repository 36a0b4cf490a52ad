"""The phases of the interior method. Each runs only if those before it fail.

1. Newton's method on the active set, which is all that a warm start or a model with few active bounds needs.
2. The central path from near the start, finished on the active set.
3. The same from far inside the bounds, and then with damped steps.
4. A homotopy, unless the problem is large.

A large problem whose start suggests other units has a run of the first two in those.
"""

import math

import numpy as np

from miles_cli.core import sizes
from miles_cli.core.arrays import Floats, uneven
from miles_cli.core.endings import Reason
from miles_cli.core.problem import MCP
from miles_cli.linalg.choice import suits_multigrid
from miles_cli.linalg.pattern import Pattern
from miles_cli.solvers.frame.context import Attempt, Context, move_inside
from miles_cli.solvers.interior.active_set import newton_on_active_set
from miles_cli.solvers.interior.events import InteriorRestarted, InteriorStarted
from miles_cli.solvers.interior.path_following import follow_central_path
from miles_cli.solvers.interior.search import AtRoundingFloor, Point, Search
from miles_cli.transforms.presolve_signs import monotone_signs
from miles_cli.transforms.units import Units, own_units

_INFORMED = 0.8  # the share of the levels that a benchmark sets
_SPREAD = 1e4


def solve_interior(problem: MCP, context: Context, brief: bool = False) -> Attempt:
    """With `brief`, a small problem's slow rescues are left out, for a caller with other methods to try."""
    context.method = "interior"
    context.waive_allowance()
    units = _units_of_start(problem)
    for search in [Search(problem, context, each) for each in ([units, None] if units else [None])]:
        try:
            solution = _run_phases(search, brief)
        except AtRoundingFloor:
            break
        if solution:
            context.newton_system = search.newton_system()
            return Attempt(Reason.SOLVED, search.as_given(solution.z, solution.f)[0])
    return Attempt(Reason.INTERIOR_STALLED if search.met_domain else Reason.UNDEFINED_START, problem.start)


def _units_of_start(problem: MCP) -> Units | None:
    """For a large problem that starts from a benchmark whose levels are of very different sizes.

    Discounted prices would otherwise be lost beside the proximal terms and the margins.
    """
    z = problem.start
    levels = np.abs(z[z != 0])
    if problem.linear or z.size <= sizes.RESTARTED or levels.size < _INFORMED * z.size:
        return None
    low, high = np.quantile(levels, (0.02, 0.98))
    if high < _SPREAD * low:
        return None
    jacobian = problem.jacobian(z)
    pattern, slopes = Pattern(jacobian.rows(), jacobian.columns, z.size), np.abs(jacobian.values)
    if suits_multigrid(pattern, jacobian.values):
        return None
    terms = np.abs(problem.function(z)) + pattern.row_sums(slopes * np.abs(z)[pattern.columns])
    if not np.isfinite(terms).all():
        return None
    return own_units(slopes, pattern.rows, pattern.columns, terms, z.size).rounded()


def _run_phases(search: Search, brief: bool) -> Point | None:
    start = search.evaluate(search.problem.start)
    search.context.emit(InteriorStarted(start.z.size, start.residual))
    if search.is_solution(start):
        return start
    if start.residual < math.inf and (solution := newton_on_active_set(search, start)):
        return solution
    signs = _better_signs(search.problem)
    if signs is not None:
        start = search.turn_rows(signs, start)
    if solution := follow_central_path(search, start, "near"):
        return solution
    if search.is_rescaled:
        return None
    for style in ("wide", "cautious"):
        search.context.emit(InteriorRestarted(style))
        if solution := follow_central_path(search, start, style):
            return solution
        if brief and not search.context.is_large:
            return None
    if search.context.is_large:
        return None
    from miles_cli.solvers.interior.homotopy import solve_by_homotopy

    search.context.emit(InteriorRestarted("homotopy"))
    factorizations = 1000 if start.z.size <= sizes.DENSE else 300
    solution = solve_by_homotopy(search, start, factorizations)
    if solution or signs is None:
        return solution
    # Whether the curve stays bounded depends on the signs far away, of which the start may give a wrong idea.
    search.context.emit(InteriorRestarted("written signs"))
    return solve_by_homotopy(search, search.turn_rows(signs, start), factorizations)


def _better_signs(problem: MCP) -> Floats | None:
    """Signs for the free variables' equations that bring F nearer to monotone, if there are any.

    Newton's method does not mind the signs, but the proximal terms of the later phases do.
    """
    if ((problem.lower > -np.inf) | (problem.upper < np.inf)).all():
        return None
    z = problem.start
    # Entries that vanish at the start, as products with a multiplier do, show at a point beside it.
    jacobian = problem.jacobian(
        z if problem.linear else move_inside(problem, z + 1e-3 * uneven(z.size), 1e-3)
    )
    signs = monotone_signs(problem, np.nan_to_num(jacobian.values), jacobian.rows(), jacobian.columns)
    return signs if signs.min() < 0 else None
