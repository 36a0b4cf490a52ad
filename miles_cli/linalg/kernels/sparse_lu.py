"""SuperLU, on the variables that are not held.

With a plan, the pivots stay on the diagonal. That is safe where A + diag(shift) is positive definite, as it
is for monotone problems. Without one, SuperLU exchanges rows, which is stable on any matrix. But its order
must then allow for any choice of rows, and a few dense rows make that fill in.
"""

import numpy as np

from miles_cli.core.arrays import Floats, Ints
from miles_cli.core.sizes import MODERATE
from miles_cli.linalg.pattern import Operator, Pattern, Trait, away_from_zero, equilibrate
from miles_cli.linalg.prediction import Plan
from miles_cli.linalg.superlu import superlu

_THIN = 60  # multiplications for each entry of the factors


class SparseLU:
    def __init__(self, pattern: Pattern, plan: Plan | None) -> None:
        self._pivots = plan is None
        self.traits = Trait.DEAR | (Trait.STABLE if self._pivots else Trait.NONE)
        self.name = "pivoted sparse LU" if self._pivots else "sparse LU"
        self._pattern = pattern
        self._is_thin = plan is not None and plan.work < _THIN * plan.fill
        self._order: Ints = np.arange(pattern.size) if plan is None else plan.order

    def factorize(self, values: Floats, shift: Floats, accuracy: float) -> Operator:
        rows, columns, size = self._pattern
        scale, diagonal = equilibrate(self._pattern.row_sums(np.abs(values)), shift)
        scaled, free = values * scale[rows], shift < np.inf
        if not self._pivots and size > MODERATE:  # at a pivot of zero SuperLU would leave the plan
            diagonal = away_from_zero(self._pattern, scaled, diagonal)
        unknowns = self._order[free[self._order]]
        if not unknowns.size:
            return np.zeros_like
        position = np.full(size, -1)
        position[unknowns] = np.arange(unknowns.size)
        entries = np.flatnonzero(free[rows] & free[columns] & (values != 0))
        rows, columns = (position[np.concatenate((each[entries], unknowns))] for each in (rows, columns))
        matrix = Pattern(rows, columns, unknowns.size).matrix(
            np.concatenate((scaled[entries], diagonal[unknowns]))
        )
        factors = (
            superlu(matrix, "COLAMD", 0.1)
            if self._pivots
            else superlu(matrix, "NATURAL", 0.0, symmetric=True, thin=self._is_thin)
        )

        def solve(right: Floats) -> Floats:
            x = np.zeros(size)
            x[unknowns] = factors.solve((right * scale)[unknowns])
            return x

        return solve
