"""LU with partial pivoting on the full matrix."""

import numpy as np

from miles_cli.core.arrays import Bools, Floats
from miles_cli.linalg.pattern import Operator, Pattern, Trait, Unsolvable, equilibrate

_DEAR = 800


class NumpyLU:
    """For small problems, which must not pay for importing scipy. numpy keeps no factors between solves."""

    name = "dense LU"
    traits = Trait.STABLE

    def __init__(self, pattern: Pattern) -> None:
        self._pattern = pattern
        self._places = pattern.columns * pattern.size + pattern.rows  # LAPACK stores by columns

    def _assemble(self, values: Floats, shift: Floats) -> tuple[Floats, Floats]:
        size = self._pattern.size
        scale, diagonal = equilibrate(self._pattern.row_sums(np.abs(values)), shift)
        flat = np.asarray(np.bincount(self._places, values * scale[self._pattern.rows], size * size), float)
        flat[:: size + 1] += diagonal
        return flat.reshape(size, size).T, scale

    def factorize(self, values: Floats, shift: Floats, accuracy: float) -> Operator:
        matrix, scale = self._assemble(values, shift)

        def solve(right: Floats) -> Floats:
            try:
                return np.asarray(np.linalg.solve(matrix, right * scale), float)
            except np.linalg.LinAlgError:
                raise Unsolvable from None

        return solve


class LapackLU(NumpyLU):
    """Keeps its factors. In single precision they take half the time, and serve as a preconditioner."""

    def __init__(self, pattern: Pattern, single: bool = False) -> None:
        from scipy.linalg import lapack

        super().__init__(pattern)
        self.traits = Trait.STABLE | (Trait.DEAR | Trait.WIDE if pattern.size > _DEAR else Trait.NONE)
        self._type = np.float32 if single else np.float64
        self._getrf = lapack.sgetrf if single else lapack.dgetrf
        self._getrs = lapack.sgetrs if single else lapack.dgetrs

    def factorize(self, values: Floats, shift: Floats, accuracy: float) -> Operator:
        matrix, scale = self._assemble(values, shift)
        factors, pivots, singular = self._getrf(matrix.astype(self._type, copy=False), overwrite_a=True)
        if singular:
            raise Unsolvable
        return lambda right: np.asarray(self._getrs(factors, pivots, right * scale)[0], float)


def dense_diagonal_block(pattern: Pattern, values: Floats) -> Bools:
    """Variables with a positive diagonal that do not meet one another, taken greedily in their order."""
    meets = np.zeros((pattern.size, pattern.size), bool)
    meets[pattern.rows, pattern.columns] = meets[pattern.columns, pattern.rows] = True
    available = pattern.diagonal(values) > 0
    block = np.zeros(pattern.size, bool)
    for variable in range(pattern.size):
        if available[variable]:
            block[variable] = True
            available &= ~meets[variable]
    return block


class BlockLU:
    """Removes a diagonal block P from [P B; C E] by one matrix product, and factorizes E - C P^-1 B.

    With two halves, as a bipartite network gives, that is half the work of a plain LU, at a higher rate.
    """

    name = "dense block LU"
    traits = Trait.NONE

    def __init__(self, pattern: Pattern, block: Bools) -> None:
        self._order = np.argsort(~block, kind="stable")
        position = np.argsort(self._order)
        self._pivots = int(block.sum())
        self._places = position[pattern.rows] * pattern.size + position[pattern.columns]

    def factorize(self, values: Floats, shift: Floats, accuracy: float) -> Operator:
        from scipy.linalg import lapack

        size, k = self._order.size, self._pivots
        matrix = np.bincount(self._places, values, size * size).reshape(size, size)
        shift = shift[self._order]
        inverse = 1 / (matrix.diagonal()[:k] + shift[:k])
        b, c = matrix[:k, k:], matrix[k:, :k] * inverse
        complement = matrix[k:, k:] - c @ b
        scale, diagonal = equilibrate(np.abs(complement).sum(axis=1), shift[k:])
        complement *= scale[:, None]
        complement.flat[:: size - k + 1] += diagonal
        factors, pivots, singular = lapack.dgetrf(complement, overwrite_a=True)
        if singular:
            raise Unsolvable

        def solve(right: Floats) -> Floats:
            head, tail = np.split(right[self._order], [k])
            rest = lapack.dgetrs(factors, pivots, (tail - c @ head) * scale)[0]
            x = np.empty(size)
            x[self._order] = np.concatenate((inverse * (head - b @ rest), rest))
            return x

        return solve
