"""Points that solve a problem only in the limit: at infinity, or where all prices are zero."""

import numpy as np

from miles_cli.core.arrays import Bools, Floats, uneven
from miles_cli.solvers.frame.context import largest_residual, project, without_bounds
from miles_cli.solvers.verdict.balance import Balance

_TINY = 1e-3  # prices of this size make the tolerance a thousand times looser than it was meant
_HALVINGS = 80


def fades(point: Balance, far: Bools) -> bool:
    """Whether F is zero only to rounding, as 1 - tanh(x) is at 20 and 1 - x/(1 + x) at 1e17.

    It is then zero further out as well. So it is along a true ray of solutions, but coming back in tells the
    two apart: a ray ends with a plain residual, while one that fades first shows as a tiny one.
    """
    problem, z, tolerance = point.problem, point.z, point.context.tolerance
    judged = without_bounds(problem) if point.equations else problem

    def residual(moving: Bools, factor: float) -> float:
        moved = project(problem, np.where(moving, factor * z, z))
        return largest_residual(judged, moved, problem.function(moved))

    candidates = [far] if far.any() else []
    if (zero := (point.f == 0) & (z != 0)).any():
        flat = zero & (problem.function(project(problem, z * (1 + uneven(z.size)))) == 0)
        if flat.any():
            candidates.append(point.variables_of(flat) & (np.abs(z) > 1))
    for moving in candidates:
        if (further := residual(moving, 4.0)) > tolerance:
            continue
        exact = 4 * max(point.residual, further)
        inward = (residual(moving, 0.5**count) for count in range(1, _HALVINGS) if moving.any())
        first = next((value for value in inward if value > exact), np.inf)
        if first <= tolerance and next((True for value in inward if value > tolerance), False):
            return True
    return False


def has_collapsed(point: Balance) -> bool:
    """Whether the rows are small only because they are homogeneous in prices that are all tiny."""
    raised = with_prices_raised(point, point.z, np.ones(point.z.size))
    return raised is not None and raised.residual > point.context.tolerance


def with_prices_raised(point: Balance, z: Floats, usual: Floats) -> Balance | None:
    """z, with its largest price as large as is usual. None unless all are tiny and none is fixed."""
    if np.count_nonzero(z[np.abs(z) < _TINY * usual]) < max(2, z.size // 20):  # a model has more prices
        return None
    from miles_cli.solvers.homogeneity import nominal_variables

    nominal = nominal_variables(point.problem)
    if nominal is None or not z[nominal].any():
        return None
    factor = usual[nominal].max() / np.abs(z[nominal]).max()
    return point.at(np.where(nominal, factor * z, z)) if factor * _TINY > 1 else None
