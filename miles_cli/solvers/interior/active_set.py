"""Projected Newton steps on a guess of the variables that end at their bounds.

With A the guess and I the rest, a step puts z_A on its bounds and solves

    (J_II + E) dz_I = -F_I - J_IA dz_A,

then projects on the box. The small proximal term E picks the nearest solution where J_II is singular. With
the right guess this converges like Newton's method and its points are exactly complementary, so it both opens
a solve (a warm start needs nothing else) and closes one. With a poor guess it wanders, so it stops as soon as
it fails to gain quickly.
"""

import math

import numpy as np

from miles_cli.core.arrays import Floats
from miles_cli.core.sizes import MODERATE
from miles_cli.linalg.pattern import Trait, Unsolvable
from miles_cli.solvers.frame.context import project
from miles_cli.solvers.interior.search import Point, Search

STEPS = 30
SLOW_STEPS = 2
GAIN = 0.5  # a step is slow unless it leaves at most this share of the scaled residual
# On a mesh the edge of the active set moves by one cell a step, so the changes in the guess hardly fall.
CREEPING, FEW_CHANGES, MESH_CHANGES = 0.6, 30, 100
FAR_OFF = 0.1  # the share of a large problem's variables whose guess may change in one step
REACH = 0.1  # a variable is guessed active if this share of its scaled F would carry it to its bound
PROXIMAL = 1e-10  # in units of the row's norm
PROXIMAL_AS_PIVOT = 1e-7  # where it may be divided by, its square must not be lost in rounding
DAMPING = 0.01  # the share of the barrier that stays in E at each step, in case the guess is wrong


def newton_on_active_set(search: Search, point: Point, barrier: Floats | None = None) -> Point | None:
    """A solution, or None. `barrier` is an interior point's shift, infinite where its bound looks active."""
    problem = search.problem
    lower, upper = problem.lower, problem.upper
    system = search.linearize(point.z)
    row_norms = system.row_norms()
    reach = REACH / row_norms
    proximal = (PROXIMAL if Trait.STABLE in system.traits else PROXIMAL_AS_PIVOT) * row_norms
    damping = 0.0 if barrier is None else np.where(barrier < np.inf, barrier, 0.0)

    def distance(point: Point) -> float:
        scaled = search.natural_residual(point.z, point.f / row_norms)
        return math.sqrt(scaled @ scaled) if point.residual < math.inf else math.inf

    record, slow_steps = distance(point), 0
    # Near a solution, a change of active set may cost something before it pays. Far away, it does not pay.
    rise = 3 if record < 0.1 * math.sqrt(point.z @ point.z) else 1
    guess, changes = None, math.inf
    for _ in range(STEPS):
        z, f, residual = point
        if barrier is None:
            push = reach * f
            at_lower = z - lower < push
            held = at_lower | (z - upper > push)
        else:
            held, at_lower = barrier == np.inf, z - lower < upper - z
        on_mesh = Trait.SLOW_DIGITS in system.traits
        if guess is not None and z.size > MODERATE:
            before, changes = changes, int(np.count_nonzero(held != guess))
            most = MESH_CHANGES if on_mesh else FAR_OFF * z.size
            if changes > min(max(CREEPING * before, FEW_CHANGES), most):
                return None
        guess = held
        barrier, damping = None, DAMPING * damping
        target = np.where(held, np.where(at_lower, lower, upper), z)
        accuracy = min(
            1e-3, max(0.01 * search.tolerance / (residual or 1.0), 1e-3 if on_mesh and changes else 1e-5)
        )
        system = search.factorize(z, np.where(held, np.inf, proximal + damping), accuracy)
        moved = target - z
        try:
            dz = -system.solve_checked(f + system.times(moved) if moved.any() else f, row_norms)
        except Unsolvable:
            return None
        for step in (1.0,) if problem.linear else (1.0, 0.5, 0.25):
            point = search.evaluate(project(problem, np.where(held, target, z + step * dz)))
            if (reached := distance(point)) < rise * record or point.residual <= search.tolerance:
                break
        search.report("active set", point, 0.0, step)
        if search.is_solution(point):
            return point
        if not reached <= GAIN * record:
            slow_steps += 1
            search.stop_at_rounding_floor(point)
        if slow_steps > SLOW_STEPS or not reached < rise * record:
            return None
        record = min(record, reached)
    return None
