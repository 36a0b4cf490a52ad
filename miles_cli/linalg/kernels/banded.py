"""LU with partial pivoting in a band: 4 n b^2 operations for half-bandwidth b, so linear on staircases."""

import numpy as np
from scipy.linalg import lapack

from miles_cli.core.arrays import Floats, Ints
from miles_cli.linalg.pattern import Operator, Pattern, Trait, Unsolvable, equilibrate


class BandedLU:
    name = "banded LU"
    traits = Trait.STABLE

    def __init__(self, pattern: Pattern, position: Ints) -> None:
        """`position` is each variable's place in an order that keeps the entries near the diagonal."""
        self._pattern = pattern
        self._position = position
        self._order = np.argsort(position)
        columns = position[pattern.columns]
        offsets = position[pattern.rows] - columns
        self._below, self._above = int(offsets.max(initial=0)), -int(offsets.min(initial=0))
        self._height = 2 * self._below + self._above + 1
        self._places = columns * self._height + self._below + self._above + offsets

    def factorize(self, values: Floats, shift: Floats, accuracy: float) -> Operator:
        pattern, below, above = self._pattern, self._below, self._above
        scale, diagonal = equilibrate(pattern.row_sums(np.abs(values)), shift)
        flat = np.bincount(self._places, values * scale[pattern.rows], pattern.size * self._height)
        band = np.asarray(flat, float).reshape(pattern.size, self._height).T
        band[below + above] += diagonal[self._order]
        factors, pivots, singular = lapack.dgbtrf(band, below, above, overwrite_ab=True)
        if singular:
            raise Unsolvable

        def solve(right: Floats) -> Floats:
            x: Floats = lapack.dgbtrs(factors, below, above, (right * scale)[self._order], pivots)[0]
            return x[self._position]

        return solve
