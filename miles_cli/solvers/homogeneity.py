"""Finding the nominal variables of a model: those that can all be doubled without changing anything real.

If e marks them, Euler's theorem gives (F'(z) diag(z) e)_i / F_i(z) = the degree of row i, at every z.
So e is in the null space of the difference of that matrix between two points.
"""

import numpy as np

from miles_cli.core.arrays import Bools, Floats, uneven
from miles_cli.core.problem import MCP
from miles_cli.linalg.factorization import factorize
from miles_cli.linalg.matrices import add_diagonal, assemble
from miles_cli.linalg.pattern import Unsolvable

_RIDGE = 1e-11
_LONGEST_ROW = 500  # a longer one would fill the normal matrix; it is still checked at the end


def nominal_variables(problem: MCP) -> Bools | None:
    """None unless every row is homogeneous, of degree 0 or 1, in some of the variables."""
    n, movable = problem.start.size, problem.lower < problem.upper
    base = np.where(movable & (problem.start == 0), 1.0, problem.start)
    points = [base * (0.7 + 0.2 * uneven(n, seed)) for seed in range(4)]
    jacobians = [problem.jacobian(z) for z in points]
    rows, columns = jacobians[0].rows(), jacobians[0].columns
    used = movable & (np.diff(jacobians[0].row_starts) <= _LONGEST_ROW)
    first, *others = (
        np.where(used[rows], jacobian.values * z[columns] / problem.function(z)[rows], 0.0)
        for z, jacobian in zip(points, jacobians, strict=True)
    )
    normal = None
    for elasticities in others:
        change = np.nan_to_num(elasticities - first, nan=0.0, posinf=0.0, neginf=0.0)
        lengths = np.sqrt(np.bincount(rows, change**2, n))
        matrix = assemble(change / np.maximum(lengths, 1e-6)[rows], rows, columns, (n, n))
        normal = matrix.T @ matrix if normal is None else normal + matrix.T @ matrix
    try:
        factors = factorize(add_diagonal(normal, _RIDGE))
    except Unsolvable:
        return None
    marks = np.ones(n)
    for _ in range(2):  # projects on the null space
        marks = _RIDGE * factors.solve(marks)
    nominal = (marks > 0.5) & (np.bincount(columns, first != 0, n) > 0)
    return nominal if nominal.sum() > 1 and _is_homogeneous(problem, nominal, points[0]) else None


def _is_homogeneous(problem: MCP, nominal: Bools, z: Floats) -> bool:
    movable = problem.lower < problem.upper
    f, doubled = problem.function(z)[movable], problem.function(np.where(nominal, 2 * z, z))[movable]
    return bool((np.isclose(doubled, f, 1e-7, 1e-10) | np.isclose(doubled, 2 * f, 1e-7, 1e-10)).all())
