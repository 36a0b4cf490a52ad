"""The Newton system (J + diag(shift)) x = r, on the fastest kernel that proves accurate enough."""

from typing import Any

import numpy as np

from miles_cli.core.arrays import Bools, Floats
from miles_cli.core.problem import SparseMatrix
from miles_cli.core.sizes import MODERATE, WITHOUT_SCIPY
from miles_cli.linalg.choice import kernels
from miles_cli.linalg.kernels.fallback import Fallback
from miles_cli.linalg.matrices import as_matrix, from_scipy
from miles_cli.linalg.pattern import FEW_ENTRIES, Pattern, Trait, Unsolvable

STEEPEST = 1e10  # stands for an infinite slope, as that of a square root at zero
REFINEMENTS = 3
DEAR_SHARE = 1e-3  # of the error that is allowed: where steps are dear, none should be lost to a rough solve


class NewtonSystem:
    def __init__(self, jacobian: SparseMatrix, bounded: Bools) -> None:
        self._pattern = Pattern(jacobian.rows(), jacobian.columns, jacobian.shape[0])
        self._product = None
        if self._pattern.size > WITHOUT_SCIPY and jacobian.values.size >= FEW_ENTRIES:
            self._product = as_matrix(jacobian, dense=False)
        self._filled = np.flatnonzero(np.diff(jacobian.row_starts))
        self._starts = jacobian.row_starts[self._filled]
        self.update(jacobian)
        self._kernels = Fallback(kernels(self._pattern, self._values, bounded))

    @property
    def name(self) -> str:
        return self._kernels.kernel.name

    @property
    def traits(self) -> Trait:
        return self._kernels.kernel.traits

    @property
    def entries(self) -> tuple[Pattern, Floats]:
        return self._pattern, self._values

    def update(self, jacobian: SparseMatrix) -> None:
        values = jacobian.values
        if not np.isfinite(values.sum()):
            values = np.nan_to_num(values, posinf=STEEPEST, neginf=-STEEPEST)
        self._values = values
        self._row_norms: Floats | None = None
        if self._product is not None:
            self._product.data = values

    def times(self, x: Floats) -> Floats:
        """J x"""
        if self._product is None:
            return self._pattern.row_sums(self._values * x[self._pattern.columns])
        product: Floats = self._product @ x
        return product

    def term_sizes(self, x: Floats) -> Floats:
        """|J| |x|"""
        return self._pattern.row_sums(np.abs(self._values * x[self._pattern.columns]))

    def row_norms(self) -> Floats:
        """The sum of each row's magnitudes, or 1 for a row of zeros."""
        if self._row_norms is None:
            self._row_norms = norms = np.zeros(self._pattern.size)
            norms[self._filled] = np.add.reduceat(np.abs(self._values), self._starts)
            norms[norms == 0] = 1
        return self._row_norms

    def factorize(self, shift: Floats, accuracy: float) -> None:
        """Makes `solve`, r -> x. An infinite shift holds its x at zero; `accuracy` is a relative residual."""
        self._shift, self._accuracy = shift, accuracy
        self.solve = self._kernels.factorize(self._values, shift, accuracy)

    def solve_checked(self, right: Floats, row_norms: Floats) -> Floats:
        """`solve`, refined if pivots in a fixed order have spoilt it, and on a safer kernel if that fails."""
        x = self.solve(right)
        while Trait.STABLE not in self.traits:
            weight = 1 / (row_norms + self._shift)
            shift = np.where(weight > 0, self._shift, 0.0)
            allowed = self._accuracy * np.abs(right * weight).max() + 1e-13 * np.abs(x).max()
            wanted = allowed * (DEAR_SHARE if self.traits & (Trait.WIDE | Trait.ROUGH) else 1.0)
            least, best = np.inf, x
            for _ in range(REFINEMENTS):
                error = right - self.times(x) - shift * x
                if (size := np.abs(error * weight).max()) <= wanted:
                    return x
                least, best = (size, x) if size < least else (least, best)
                x = x + self.solve(error)
            if (better := self._iterated(right, best, weight, shift, wanted)) is not None:
                return better
            if least <= allowed:
                return best
            if not (weight.all() and self._kernels.step_down()):
                break
            x = self.solve(right)
        return x

    def _iterated(
        self, right: Floats, x: Floats, weight: Floats, shift: Floats, allowed: float
    ) -> Floats | None:
        """Where the factors are wrong in only a few directions, GMRES mends what refinement cannot."""
        if x.size <= MODERATE:  # a safer kernel costs little
            return None
        from miles_cli.linalg.kernels.krylov import STEPS_WITH_FACTORS, gmres

        def times(v: Floats) -> Floats:
            return weight * (self.times(v) + shift * v)

        unweigh = np.divide(1, weight, out=np.zeros_like(weight), where=weight > 0)
        x = x if np.abs(weight * right - times(x)).max() < np.abs(weight * right).max() else np.zeros_like(x)
        error = weight * right - times(x)
        share = min(allowed, self._accuracy * np.abs(weight * right).max()) / float(np.linalg.norm(error))
        try:
            return x + gmres(times, lambda v: self.solve(v * unweigh), error, share, STEPS_WITH_FACTORS)
        except Unsolvable:
            return None


def solve_sparse(matrix: Any, right: Floats) -> Floats:
    """One system, given as scipy's sparse matrix, on the kernel that suits it."""
    system = NewtonSystem(from_scipy(matrix), np.zeros(right.size, bool))
    system.factorize(np.zeros(right.size), 1e-11)
    return system.solve_checked(right, system.row_norms())
