"""Matrices that are dense for a small problem, where scipy's overhead would dwarf the arithmetic."""

from typing import Any

import numpy as np

from miles_cli.core.arrays import Floats, Ints
from miles_cli.core.problem import SparseMatrix
from miles_cli.core.sizes import DENSE

Matrix = Any  # a two-dimensional numpy array, or a scipy sparse array in compressed columns


def as_matrix(matrix: SparseMatrix, dense: bool) -> Matrix:
    if dense:
        return matrix.dense()
    from scipy.sparse import csr_array

    return csr_array((matrix.values, matrix.columns, matrix.row_starts), shape=matrix.shape)


def from_scipy(matrix: Matrix) -> SparseMatrix:
    rows = matrix.tocsr().sorted_indices()
    return SparseMatrix(rows.data, rows.indices.astype(np.int64), rows.indptr.astype(np.int64), rows.shape)


def as_dense(matrix: Matrix) -> Floats:
    dense: Floats = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
    return dense


def scaled(matrix: Matrix, rows: Floats, columns: Floats) -> Matrix:
    """Each row and each column times its factor."""
    if isinstance(matrix, np.ndarray):
        return rows[:, None] * matrix * columns
    from scipy.sparse import diags_array

    return diags_array(rows) @ matrix @ diags_array(columns)


def assemble(values: Floats, rows: Ints, columns: Ints, shape: tuple[int, int]) -> Matrix:
    """The matrix with these entries, none repeated, in the form that suits its size."""
    if max(shape) <= DENSE:
        matrix = np.zeros(shape)
        matrix[rows, columns] = values
        return matrix
    from scipy.sparse import csc_array

    stored = values != 0
    return csc_array((values[stored], (rows[stored], columns[stored])), shape=shape)


def storage_bytes(size: int, nonzeros: int) -> int:
    """What `assemble` takes for a square matrix."""
    return 8 * size**2 if size <= DENSE else 16 * nonzeros + 8 * (size + 1)


def add_diagonal(matrix: Matrix, diagonal: Floats | float) -> Matrix:
    size = matrix.shape[0]
    if isinstance(matrix, np.ndarray):
        total = matrix.copy()
        total.flat[:: size + 1] += diagonal
        return total
    from scipy.sparse import diags_array

    return (matrix + diags_array(np.full(size, diagonal))).tocsc()
