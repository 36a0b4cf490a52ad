"""LU by Markowitz's rule, with many pivots at a time (Davis and Yew).

Each round takes entries that are large in their columns, cause little fill, and do not meet one another.
No diagonal is assumed, so the order of rows and columns does not matter. Most rows of an economic model
define one variable by a few others, and go in the first rounds. What is left at the end is dense.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from miles_cli.core.arrays import Floats, Ints
from miles_cli.linalg.deadline import check_time
from miles_cli.linalg.kernels.elimination import independent
from miles_cli.linalg.pattern import NEGLIGIBLE, Costly, Operator, Pattern, Trait, Unsolvable, equilibrate

THRESHOLD = 0.05  # the least pivot, as a share of the largest entry in its column
_DENSE = 0.08  # from this share of entries on, LAPACK is faster than further rounds
_LARGEST_DENSE = 12_000
_GROWTH = 2  # a frugal factorization gives up when what is left has this many times the first entries


class _Round(NamedTuple):
    rows: Ints
    columns: Ints
    inverse: Floats  # of the pivots
    lower: Any  # the other rows' entries in these columns, and these rows' in the other columns,
    upper: Any  # both with the numbering of the whole matrix


class MarkowitzLU:
    name = "Markowitz LU"
    traits = Trait.DEAR  # not stable: a small threshold lets errors grow

    def __init__(self, pattern: Pattern, frugal: bool) -> None:
        """A `frugal` one raises Costly on a matrix that fills in, where dissection does better."""
        self._pattern, self._frugal = pattern, frugal
        self._has_diagonal = pattern.diagonal(np.ones(pattern.rows.size)) > 0
        self._needs_shift = False

    def factorize(self, values: Floats, shift: Floats, accuracy: float) -> Operator:
        rows, columns, _ = self._pattern
        scale, diagonal = equilibrate(self._pattern.row_sums(np.abs(values)), shift)
        entries = self._pattern.matrix(values * scale[rows] * (scale > 0)[columns])
        # A shift that only guards against a singular matrix would tie unrelated rows and columns together.
        needed = self._has_diagonal | (diagonal > NEGLIGIBLE)
        factors = None
        if not self._needs_shift and not needed.all():
            try:
                factors = MarkowitzFactors(entries + sparse.diags_array(diagonal * needed), self._frugal)
            except Costly:
                raise
            except Unsolvable:
                self._needs_shift = True
        factors = factors or MarkowitzFactors(entries + sparse.diags_array(diagonal), self._frugal)
        return lambda right: factors.solve(right * scale)


class MarkowitzFactors:
    def __init__(self, matrix: Any, frugal: bool = False) -> None:
        """Of compressed rows, which it may change. Raises Unsolvable."""
        matrix.eliminate_zeros()
        size, allowed = matrix.shape[0], _GROWTH * matrix.nnz + 50_000
        rows = columns = np.arange(size)
        self._rounds: list[_Round] = []
        generator = np.random.default_rng(0)
        while rows.size > 100 and (matrix.nnz < _DENSE * rows.size**2 or rows.size > _LARGEST_DENSE):
            check_time()
            if frugal and (matrix.nnz > allowed or len(self._rounds) > 200):
                raise Costly
            down, across, pivots = _pivots(matrix, generator)
            other_rows, other_columns = (
                np.bincount(each, minlength=rows.size) == 0 for each in (down, across)
            )
            rest, upper = matrix[other_rows], matrix[down][:, other_columns]
            upper.data /= np.repeat(pivots, np.diff(upper.indptr))
            lower = rest[:, across]
            matrix = rest[:, other_columns] - lower @ upper
            taken = rows[down], columns[across]
            rows, columns = rows[other_rows], columns[other_columns]
            sides = _spread(lower.T.tocsr(), rows, size).T, _spread(upper, columns, size)
            self._rounds.append(_Round(*taken, 1 / pivots, *sides))
        self._rows, self._columns = rows, columns
        if rows.size:
            *self._dense, singular = lapack.dgetrf(matrix.toarray(order="F"), overwrite_a=True)
            if singular:
                raise Unsolvable

    def solve(self, rhs: Floats) -> Floats:
        heads, x = [], np.zeros(rhs.size)
        for each in self._rounds:
            heads.append(rhs[each.rows] * each.inverse)
            rhs = rhs - each.lower @ heads[-1]
        if self._rows.size:
            x[self._columns] = lapack.dgetrs(*self._dense, rhs[self._rows])[0]
        for each, head in zip(reversed(self._rounds), reversed(heads), strict=True):
            x[each.columns] = head - each.upper @ x
        return x

    def solve_transposed(self, rhs: Floats) -> Floats:
        heads, y = [], np.zeros(rhs.size)
        for each in self._rounds:
            heads.append(rhs[each.columns])
            rhs = rhs - each.upper.T @ heads[-1]
        if self._rows.size:
            y[self._rows] = lapack.dgetrs(*self._dense, rhs[self._columns], trans=1)[0]
        for each, head in zip(reversed(self._rounds), reversed(heads), strict=True):
            y[each.rows] = (head - each.lower.T @ y) * each.inverse
        return y

    def pivots(self) -> Floats:
        """The magnitude of each column's."""
        found = np.empty(self._rows.size + sum(each.rows.size for each in self._rounds))
        for each in self._rounds:
            found[each.columns] = 1 / each.inverse
        if self._rows.size:
            found[self._columns] = self._dense[0].diagonal()
        return np.abs(found)

    def statistics(self) -> dict[str, float]:
        return {"Umin": float(self.pivots().min())}


def _spread(matrix: Any, names: Ints, size: int) -> Any:
    return sparse.csr_array((matrix.data, names[matrix.indices], matrix.indptr), (matrix.shape[0], size))


def _pivots(matrix: Any, generator: np.random.Generator) -> tuple[Ints, Ints, Floats]:
    """The rows, columns and values of one round."""
    size, columns, in_row = matrix.shape[0], matrix.indices, np.diff(matrix.indptr)
    in_column = np.bincount(columns, minlength=size)
    if not (in_row.all() and in_column.all()):
        raise Unsolvable
    rows, sizes, largest = np.repeat(np.arange(size), in_row), np.abs(matrix.data), np.zeros(size)
    np.maximum.at(largest, columns, sizes)
    cost = np.repeat(in_row - 1.0, in_row) * (in_column - 1)[columns]
    cost[(sizes < THRESHOLD * largest[columns]) & (cost > 0)] = np.inf
    least = np.minimum.reduceat(cost, matrix.indptr[:-1])
    bound = min(max(2 * np.partition(least, size // 20)[size // 20], 4), 1e18)
    chosen = np.flatnonzero((cost <= bound) & (cost == least[rows]))
    if not chosen.size or not np.isfinite(largest.sum()):
        raise Unsolvable
    # Cheap ones first, in an order mixed enough for a chain of them to lose every other link.
    chosen = chosen[np.argsort((cost[chosen] + 1) * (1 + 0.3 * generator.random(chosen.size)))]
    for lines in (rows, columns):
        first = np.empty(size, np.int64)
        first[lines[chosen[::-1]]] = chosen[::-1]
        chosen = chosen[first[lines[chosen]] == chosen]
    by_row, by_column = np.full((2, size), -1)
    by_row[rows[chosen]] = by_column[columns[chosen]] = np.arange(chosen.size)
    one, other = by_row[rows], by_column[columns]
    meet = (one >= 0) & (other >= 0) & (one != other)
    chosen = chosen[independent(one[meet], other[meet], np.arange(chosen.size), np.ones(chosen.size, bool))]
    return rows[chosen], columns[chosen].astype(np.int64), matrix.data[chosen]
