"""The phases of the interior method. Each runs only if those before it fail.

1. Newton's method on the active set, which is all that a warm start or a model with few active bounds needs.
2. The central path from near the start, finished on the active set.
3. The same from far inside the bounds, and then with damped steps.
4. A homotopy, unless the problem is large.

Where the start or the data of a large problem suggest other units, the central path is first tried in those.
"""

import contextlib
import math
from collections.abc import Iterator

import numpy as np

from miles_cli.core import sizes
from miles_cli.core.arrays import Floats, uneven
from miles_cli.core.endings import Reason
from miles_cli.core.problem import MCP
from miles_cli.solvers.frame.context import Attempt, Context, move_inside
from miles_cli.solvers.interior.active_set import newton_on_active_set
from miles_cli.solvers.interior.events import InteriorRestarted, InteriorStarted
from miles_cli.solvers.interior.path_following import follow_central_path
from miles_cli.solvers.interior.search import AtRoundingFloor, Point, Search
from miles_cli.solvers.interior.units import units_of_data, units_of_start
from miles_cli.transforms.presolve_signs import monotone_signs
from miles_cli.transforms.units import Units


def solve_interior(problem: MCP, context: Context, brief: bool = False) -> Attempt:
    """With `brief`, a small problem's slow rescues are left out, for a caller with other methods to try."""
    context.method = "interior"
    context.waive_allowance()
    search = Search(problem, context)
    with contextlib.suppress(AtRoundingFloor):
        for used, solution in _phases(search, brief):
            if solution:
                context.newton_system = used.newton_system()
                return Attempt(Reason.SOLVED, used.as_given(solution.z, solution.f)[0])
    return Attempt(Reason.INTERIOR_STALLED if search.met_domain else Reason.UNDEFINED_START, problem.start)


def _phases(search: Search, brief: bool) -> Iterator[tuple[Search, Point | None]]:
    problem, context = search.problem, search.context
    start = search.evaluate(problem.start)
    context.emit(InteriorStarted(start.z.size, start.residual))
    if search.is_solution(start):
        yield search, start
    if start.residual < math.inf:
        if units := units_of_start(problem):
            yield from _in_other_units(search, units, is_benchmark=True)
        yield search, newton_on_active_set(search, start)
        if not units and (units := units_of_data(problem)):
            yield from _in_other_units(search, units, is_benchmark=False)
    signs = _better_signs(problem)
    if signs is not None:
        start = search.turn_rows(signs, start)
    yield search, follow_central_path(search, start, "near")
    for style in ("wide", "cautious"):
        context.emit(InteriorRestarted(style))
        yield search, follow_central_path(search, start, style)
        if brief and not context.is_large:
            return
    if context.is_large:
        return
    from miles_cli.solvers.interior.homotopy import solve_by_homotopy

    context.emit(InteriorRestarted("homotopy"))
    factorizations = 1000 if start.z.size <= sizes.DENSE else 300
    yield search, solve_by_homotopy(search, start, factorizations)
    if signs is not None:
        # Whether the curve stays bounded depends on the signs far away, which the start may misjudge.
        context.emit(InteriorRestarted("written signs"))
        yield search, solve_by_homotopy(search, search.turn_rows(signs, start), factorizations)


def _in_other_units(given: Search, units: Units, is_benchmark: bool) -> Iterator[tuple[Search, Point | None]]:
    search = given.in_units(units)
    start = search.evaluate(search.problem.start)
    if is_benchmark:
        yield search, newton_on_active_set(search, start)
    if (signs := _better_signs(search.problem)) is not None:
        start = search.turn_rows(signs, start)
    yield search, follow_central_path(search, start, "near")
    given.context.emit(InteriorRestarted("written units"))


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
