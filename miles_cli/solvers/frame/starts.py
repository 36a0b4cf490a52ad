"""Repeatable start points, other than the user's."""

import math

import numpy as np

from miles_cli.core.arrays import Floats, uneven
from miles_cli.core.problem import MCP
from miles_cli.solvers.frame.context import move_inside, project


def scattered_start(centre: Floats, lower: Floats, upper: Floats, rng: "np.random.Generator") -> Floats:
    """Over the sizes that the levels suggest, and off the bounds, on which poles so often lie."""
    count = len(centre)
    factor = np.exp(rng.choice([0.5, 1.0, 2.0]) * rng.standard_normal(count))
    from_lower = centre - lower <= upper - centre
    bound = np.where(from_lower, lower, upper)
    with np.errstate(invalid="ignore"):
        gap = np.abs(centre - bound)
        one_sided = bound + np.where(from_lower, 1.0, -1.0) * np.where(gap > 1e-6, gap, 1.0) * factor
        anywhere = lower + (upper - lower) * rng.random(count)
    unit = np.maximum(np.abs(centre), 1.0)
    free = centre + unit * factor * rng.standard_normal(count)
    # A very distant bound says nothing of where a solution may be.
    x = np.where(upper - lower <= 100 * unit, anywhere, np.where(gap <= 100 * unit, one_sided, free))
    return np.clip(x, lower, upper)


def defined_start(problem: MCP) -> Floats | None:
    """The start or, if F is not defined there, a point further inside the bounds where it is."""
    z = problem.start
    shifted = (move_inside(problem, z + size * uneven(z.size) * (z == 0), size) for size in (1e-2, 1.0))
    for candidate in (z, *shifted, *(perturbed(problem, z, seed) for seed in range(6))):
        if math.isfinite(problem.function(candidate).sum()):
            return candidate
    return None


def perturbed(problem: MCP, z: Floats, seed: int) -> Floats:
    """A repeatable point near z; further away for a higher seed."""
    spread = 0.3 * 1.5 ** (seed % 8)
    factors = np.exp(min(spread, 2.0) * (2 * uneven(z.size, 2 * seed) - 3))
    moved = z * factors + spread * (2 * uneven(z.size, 2 * seed + 1) - 3)
    # Reflecting at the bounds, rather than projecting, keeps clear of the poles that so often sit there.
    moved = np.where(moved < problem.lower, 2 * problem.lower - moved, moved)
    return project(problem, np.where(moved > problem.upper, 2 * problem.upper - moved, moved))
