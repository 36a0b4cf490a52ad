"""The mixed complementarity problem as the solvers see it: arrays, F and its Jacobian."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from miles_cli.core.arrays import Bools, Floats, Ints

GUARD = 0.02  # a lower bound up to this only keeps a price away from zero, and is no price floor


class SparseMatrix(NamedTuple):
    """Compressed rows with sorted columns. Plain arrays, so that small models never import scipy."""

    values: Floats
    columns: Ints
    row_starts: Ints
    shape: tuple[int, int]

    def rows(self) -> Ints:
        """The row of each stored value."""
        return np.repeat(np.arange(self.shape[0]), np.diff(self.row_starts))

    def dense(self) -> Floats:
        matrix = np.zeros(self.shape)
        matrix[self.rows(), self.columns] = self.values
        return matrix


def natural_residual(z: Floats, f: Floats, lower: Floats, upper: Floats) -> Floats:
    """z - clip(z - F), zero exactly at a solution, written so that a huge z cannot swallow F."""
    return np.minimum(np.maximum(f, z - upper), z - lower)


class MCP(NamedTuple):
    """Find z in [lower, upper] with F_i >= 0 where z_i is below upper_i, F_i <= 0 where above lower_i.

    A variable may be fixed (lower = upper); its F_i may then be anything, NaN included.
    """

    lower: Floats
    upper: Floats
    start: Floats  # within the bounds
    function: Callable[[Floats], Floats]  # a new array; NaN or infinite outside F's domain
    jacobian: Callable[[Floats], SparseMatrix]  # the same pattern at every call
    linear: bool = False  # F is known to be affine
    # F, but NaN also where a row has a value only by way of an illegal operation, as 1/(1/0) has.
    strict_function: Callable[[Floats], Floats] | None = None
    identities: Callable[[Floats], Bools] | None = None  # the rows that are zero all around a point

    def natural_residual(self, z: Floats, f: Floats) -> Floats:
        """A fixed variable's F does not count, even if it is NaN."""
        residual = natural_residual(z, f, self.lower, self.upper)
        return np.where(self.lower == self.upper, z - self.lower, residual)
