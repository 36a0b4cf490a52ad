"""A sparsity pattern, and what every way of solving (A + diag(shift)) x = r has in common."""

from collections.abc import Callable
from enum import Flag, auto
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from miles_cli.core.arrays import Floats, Ints

Operator = Callable[[Floats], Floats]

# Below this many entries a product costs less in numpy than the call into scipy does.
FEW_ENTRIES = 4000
# A shift below this share of its row is there to keep the matrix regular, and not to shape the step.
NEGLIGIBLE = 2e-7
# Pivots in a fixed order are kept above this, in a large matrix. Refinement makes up for it.
LEAST_PIVOT = 1e-8
# The others may still cancel, as they do in a degenerate LP. This leaves them more than rounding errors.
_ABOVE_ROUNDING = 1e-14


class Unsolvable(Exception):
    """The matrix is singular, or beyond the kernel that was tried."""


class Costly(Unsolvable):
    """The kernel gives up on this pattern, whatever the values, since another will be faster."""


class Pattern(NamedTuple):
    """The places of a matrix's entries, in any order. Entries at the same place add up."""

    rows: Ints
    columns: Ints
    size: int  # the number of rows

    def matrix(self, values: NDArray[Any], width: int | None = None) -> Any:
        """As scipy's compressed rows. Narrow indices make its products faster."""
        from scipy import sparse

        places = self.rows.astype(np.int32), self.columns.astype(np.int32)
        return sparse.csr_array((values, places), (self.size, self.size if width is None else width))

    def operator(self, values: Floats, width: int) -> Operator:
        """x -> A x, for a matrix of `width` columns."""
        if values.size < FEW_ENTRIES:
            return lambda x: self.row_sums(values * x[self.columns])
        product: Operator = self.matrix(values, width).__matmul__
        return product

    def diagonal(self, values: Floats) -> Floats:
        return self.row_sums(values * (self.rows == self.columns))

    def row_sums(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.rows, values, self.size), float)


class Trait(Flag):
    """What the methods need to know of a kernel."""

    NONE = 0
    STABLE = auto()  # it pivots for stability, or checks its own residual
    DEAR = auto()  # a factorization costs as much as ten solves or more
    WIDE = auto()  # and as a hundred, since the factors have large dense parts
    FRONTS = auto()  # those parts are the fronts of a sparse matrix, which a better order would shrink
    ROUGH = auto()  # its pivots rest on no property of the matrix, so that any solve may be far off
    SLOW_DIGITS = auto()  # each further digit of a solve costs as much as the first


class Kernel(Protocol):
    """Solves (A + diag(shift)) x = r for one pattern. An infinite shift holds its x at zero."""

    @property
    def name(self) -> str: ...

    @property
    def traits(self) -> Trait: ...

    def factorize(self, values: Floats, shift: Floats, accuracy: float) -> Operator:
        """r -> x. Iterative kernels stop at the relative residual `accuracy`. Either may raise Unsolvable.

        `values` is the same object for as long as A stays the same, and is never written to.
        """


def equilibrate(row_norms: Floats, shift: Floats) -> tuple[Floats, Floats]:
    """Row scales for A + diag(shift), and the scaled shift. A held row becomes a row of the identity.

    Shifts span thirty orders of magnitude, and pivoting on unscaled rows would let them swamp A.
    """
    scale = 1 / (row_norms + shift + 1e-300)
    return scale, np.multiply(shift, scale, out=np.ones(scale.size), where=scale > 0)


def away_from_zero(pattern: Pattern, scaled: Floats, diagonal: Floats) -> Floats:
    """The scaled shift, raised where the whole diagonal entry would be too small a pivot."""
    is_small = np.abs(pattern.diagonal(scaled) + diagonal) < LEAST_PIVOT
    return diagonal + np.where(is_small, LEAST_PIVOT, _ABOVE_ROUNDING)
