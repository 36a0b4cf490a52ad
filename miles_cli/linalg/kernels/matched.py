"""Permutes the rows to put large entries on the diagonal, for a kernel that keeps its pivots there."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from miles_cli.core.arrays import Floats, Ints
from miles_cli.linalg.ordering import largest_diagonal
from miles_cli.linalg.pattern import NEGLIGIBLE, Kernel, Operator, Pattern, Trait, equilibrate

_WORSE = 1e-2  # an old matching serves until one of its entries falls to this share of what it was


class Matched:
    def __init__(self, pattern: Pattern, choose: Callable[[Pattern], Kernel]) -> None:
        self.name, self.traits = "matched", Trait.ROUGH | Trait.WIDE
        self._pattern, self._choose = pattern, choose
        self._has_diagonal = pattern.diagonal(np.ones(pattern.rows.size)) > 0
        self._row_of: Ints = np.arange(pattern.size)
        self._pivots: Floats = np.full(pattern.size, np.inf)
        self._shifted = self._has_diagonal
        self._kernel: Kernel

    def factorize(self, values: Floats, shift: Floats, accuracy: float) -> Operator:
        rows, columns, size = self._pattern
        scale, diagonal = equilibrate(self._pattern.row_sums(np.abs(values)), shift)
        scaled, everyone = values * scale[rows] * (scale > 0)[columns], np.arange(size)
        matrix = self._pattern.matrix(scaled) + sparse.diags_array(diagonal)
        matters = self._has_diagonal | (diagonal > NEGLIGIBLE)
        is_weak = np.abs(matrix[self._row_of, everyone]) < _WORSE * self._pivots
        if is_weak.any() or (matters & ~self._shifted).any():
            self._row_of = largest_diagonal(matrix)
            self._pivots = np.abs(matrix[self._row_of, everyone])
            # Off the new diagonal, a negligible shift would only tie unrelated parts together.
            self._shifted = matters | (self._row_of == everyone)
            place, shifted = np.argsort(self._row_of), np.flatnonzero(self._shifted)
            self._kernel = self._choose(
                Pattern(place[np.append(rows, shifted)], np.append(columns, shifted), size)
            )
            self.name = f"matched {self._kernel.name}"
            self.traits = Trait.ROUGH | Trait.DEAR | self._kernel.traits & (Trait.WIDE | Trait.FRONTS)
        row_of = self._row_of
        solve = self._kernel.factorize(np.append(scaled, diagonal[self._shifted]), np.zeros(size), accuracy)
        return lambda right: solve((right * scale)[row_of])
