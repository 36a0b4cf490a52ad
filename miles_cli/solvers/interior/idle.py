"""Brings back the variables that a solution leaves open, which the central path sends far out.

The rent on a capacity of zero may be anything above the plant's margin. Modellers expect the least, which is
what a pivoting method gives.
"""

import numpy as np

from miles_cli.solvers.frame.context import project
from miles_cli.solvers.interior.search import Point, Search

_UNFELT = 0.02  # of the tolerance


def with_idle_lowered(search: Search, solution: Point) -> Point:
    """Those that occur only in slack rows move towards zero, as far as the slack allows."""
    (z, f, _), tolerance = solution, search.row_tolerances()
    (rows, columns, size), slopes = search.last_slopes()
    wanted = project(search.problem, np.zeros(size)) - z
    effects, is_slack = slopes * wanted[columns], np.abs(f) > tolerance
    wanted[columns[(np.abs(effects) > _UNFELT * tolerance[rows]) & ~is_slack[rows]]] = 0
    if not wanted[~is_slack].any():
        return solution
    wanted[is_slack] = 0
    using = np.flatnonzero((wanted != 0)[columns] & is_slack[rows] & (effects * f[rows] < 0))
    rows, columns = rows[using], columns[using]
    shares = np.ones(size)
    np.minimum.at(shares, columns, -f[rows] / np.bincount(rows, effects[using], size)[rows])
    lowered = search.evaluate(project(search.problem, z + shares * wanted))
    return lowered if search.is_solution(lowered) else solution
