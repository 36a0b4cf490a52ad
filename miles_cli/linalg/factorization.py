"""Factorization of a square matrix: one interface, with a dense and a sparse form.

The dense form needs numpy alone, because importing scipy costs a small model more than its whole run.
numpy gives no reusable LU, so that form keeps the inverse. The sparse form is scipy's SuperLU, or our
own Markowitz LU where that might take minutes.
"""

from typing import NamedTuple, Protocol

import numpy as np

from miles_cli.core.arrays import Floats
from miles_cli.core.problem import SparseMatrix
from miles_cli.core.sizes import DENSE, MODERATE
from miles_cli.linalg.matrices import Matrix, add_diagonal, assemble
from miles_cli.linalg.pattern import Pattern, Unsolvable

_LONG_ROWS = 20  # entries in the row of an average entry
_SELDOM_STALLS = 20_000  # rows; below, the prediction would cost more than it is likely to save
_MOST_WORK = 5e10  # multiplications, which take SuperLU some twenty seconds


class Pivoting(NamedTuple):
    """By default only an exactly singular matrix is refused."""

    absolute: float = 0.0  # a pivot this small means singular
    relative: float = 0.0  # likewise, as a share of the largest element
    threshold: float = 0.1  # sparse: the least pivot, as a share of the largest in its column
    dense_above: float = 0.6  # sparse: a matrix with this density is factorized as a dense one
    ordering: str = "COLAMD"  # sparse: SuperLU's permc_spec


DEFAULT_PIVOTING = Pivoting()


class Factors(Protocol):
    def solve(self, rhs: Floats) -> Floats: ...

    def solve_transposed(self, rhs: Floats) -> Floats: ...

    def statistics(self) -> dict[str, float]:
        """Those of the MILES manual's Table 5 that this form can measure, by their names there."""


def factorize(matrix: Matrix | SparseMatrix, pivoting: Pivoting = DEFAULT_PIVOTING) -> Factors:
    """Raises Unsolvable."""
    if isinstance(matrix, SparseMatrix):
        matrix = assemble(matrix.values, matrix.rows(), matrix.columns, matrix.shape)
    if isinstance(matrix, np.ndarray):
        return DenseFactors(matrix, pivoting)
    if matrix.nnz >= pivoting.dense_above * matrix.shape[0] ** 2:
        return DenseFactors(matrix.toarray(), pivoting)
    if _may_stall_superlu(matrix):
        from miles_cli.linalg.kernels.markowitz import MarkowitzFactors

        factors = MarkowitzFactors(matrix.tocsr(copy=True))
        if not factors.pivots().min() > max(pivoting.absolute, pivoting.relative * abs(matrix).max()):
            raise Unsolvable
        return factors
    return SparseFactors(matrix.tocsc(), pivoting)


def _may_stall_superlu(matrix: Matrix) -> bool:
    """Nothing stops SuperLU. With its exchanges of rows, its work is bounded only by that for A'A."""
    size = matrix.shape[0]
    if size <= MODERATE:
        return False
    rows = matrix.tocsr()
    if np.square(np.diff(rows.indptr), dtype=float).sum() > _LONG_ROWS * rows.nnz:
        return True
    if size <= _SELDOM_STALLS:
        return False
    from miles_cli.linalg.ordering import best_plan

    ones = rows.astype(bool)
    normal = (ones.T @ ones).tocoo()
    return (
        best_plan(Pattern(normal.row.astype(np.int64), normal.col.astype(np.int64), size)).work > _MOST_WORK
    )


def solve_once(matrix: Matrix, rhs: Floats) -> Floats:
    """For one right-hand side, which needs neither an inverse nor stable factors. Raises Unsolvable."""
    if isinstance(matrix, np.ndarray):
        try:
            solution = np.asarray(np.linalg.solve(matrix, rhs), float)
        except np.linalg.LinAlgError:
            raise Unsolvable from None
    else:
        from miles_cli.linalg.newton_system import solve_sparse

        solution = solve_sparse(matrix, rhs)
    if not np.isfinite(solution).all():
        raise Unsolvable
    return solution


class DenseFactors:
    def __init__(self, matrix: Floats, pivoting: Pivoting) -> None:
        try:
            self._inverse = np.linalg.inv(matrix)
        except np.linalg.LinAlgError:
            raise Unsolvable from None
        self._largest = float(np.abs(matrix).max(initial=0.0))
        # The reciprocal of the inverse's largest element is the least last pivot of any elimination.
        self._largest_inverse = float(np.abs(self._inverse).max(initial=0.0))
        if not self._largest_inverse * max(pivoting.absolute, pivoting.relative * self._largest) < 1:
            raise Unsolvable

    def solve(self, rhs: Floats) -> Floats:
        return self._inverse @ rhs

    def solve_transposed(self, rhs: Floats) -> Floats:
        return self._inverse.T @ rhs

    def statistics(self) -> dict[str, float]:
        return {"Bmax": self._largest, "InvMax": self._largest_inverse}


class SparseFactors:
    def __init__(self, matrix: Matrix, pivoting: Pivoting) -> None:
        from miles_cli.linalg.superlu import superlu

        self._lu = superlu(matrix, pivoting.ordering, pivoting.threshold)
        self._largest = float(np.abs(matrix.data).max())
        self._nonzeros = matrix.nnz
        least = max(pivoting.absolute, pivoting.relative * self._largest)
        if least and not np.abs(self._lu.U.diagonal()).min() > least:
            raise Unsolvable

    def solve(self, rhs: Floats) -> Floats:
        solution: Floats = self._lu.solve(rhs)
        return solution

    def solve_transposed(self, rhs: Floats) -> Floats:
        solution: Floats = self._lu.solve(rhs, "T")
        return solution

    def statistics(self) -> dict[str, float]:
        lower, upper = self._lu.L, self._lu.U
        below_diagonal = lower.nnz - lower.shape[0]
        largest = float(np.abs(upper.data).max())
        return {
            "LenL": below_diagonal,
            "LenU": upper.nnz,
            "Increase": 100 * ((below_diagonal + upper.nnz) / self._nonzeros - 1),
            "Lmax": float(np.abs(lower.data).max()),
            "Bmax": self._largest,
            "Umax": largest,
            "Umin": float(np.abs(upper.diagonal()).min()),
            "Growth": largest / self._largest,
        }


def column_pivots(matrix: Matrix) -> Floats:
    """How far each column of a well-scaled square matrix is from the span of those eliminated before it.

    The dense form eliminates from left to right. A dependent column gives about 1e-13.
    """
    size, trace = matrix.shape[0], 1e-13
    if size <= DENSE:
        dense = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
        # With the added rows, a dependent column uses up none of the matrix's own directions.
        triangle = np.linalg.qr(np.vstack([dense, trace * np.eye(size)]), mode="r")
        return np.asarray(np.abs(np.diagonal(triangle)), float)
    from miles_cli.linalg.superlu import superlu

    shift = trace * (1 + np.random.default_rng(0).random(size))
    if _may_stall_superlu(matrix):
        from miles_cli.linalg.kernels.markowitz import MarkowitzFactors

        return MarkowitzFactors(add_diagonal(matrix, shift).tocsr()).pivots()
    lu = superlu(add_diagonal(matrix, shift), "COLAMD", 1.0)
    pivots: Floats = np.abs(lu.U.diagonal())[lu.perm_c]
    return pivots


def factorize_bordered(corner: Matrix | None, diagonal: float, border: Matrix, shift: float) -> Factors:
    """Of [corner + diagonal, border'; border, -shift]. The shift copes with rows that repeat each other."""
    rows, columns = border.shape
    shifts = np.repeat([diagonal, -shift], [columns, rows])
    if isinstance(border, np.ndarray):
        matrix = np.diag(shifts)
        matrix[:columns, :columns] += 0.0 if corner is None else corner
        matrix[columns:, :columns], matrix[:columns, columns:] = border, border.T
        return factorize(matrix)
    from scipy.sparse import block_array, diags_array

    return factorize((block_array([[corner, border.T], [border, None]]) + diags_array(shifts)).tocsc())
