"""GMRES (Saad and Schultz) in place of factorizations that fill in.

The first preconditioner is the diagonal after the permutation that maximises its product. In an equilibrium
model that pairs each market with the activity that supplies it and each activity with its output's price,
which is often enough. Once it fails the matrix is factorized, and those factors precondition later matrices
until they fail in turn.

scipy's gmres orthogonalises one vector at a time in Python, which would take most of the time here.
"""

import math
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np
from scipy import sparse
from scipy.linalg import solve_triangular

from miles_cli.core.arrays import Floats
from miles_cli.linalg.deadline import check_time
from miles_cli.linalg.kernels.fallback import Fallback
from miles_cli.linalg.ordering import largest_diagonal
from miles_cli.linalg.pattern import Kernel, Operator, Pattern, Trait, Unsolvable, equilibrate

STEPS_WITH_MATCHING = 300
STEPS_UNASKED = 110  # after these, it is worth the time to find out what the factors would cost
STEPS_WITH_FACTORS = 30
LOOSEST = 1e-3  # of the relative residuals at which it stops


def gmres(times: Operator, precondition: Operator, right: Floats, accuracy: float, steps: int) -> Floats:
    """x with |right - A x| <= accuracy |right|. Raises Unsolvable as soon as `steps` looks too few."""
    norm = float(np.linalg.norm(right))
    if norm == 0:
        return np.zeros_like(right)
    basis, triangle = np.empty((steps + 1, right.size)), np.zeros((steps, steps))
    directions = np.empty_like(basis)  # kept, since a single-precision preconditioner is not quite linear
    basis[0] = right / norm
    rotations: list[tuple[float, float]] = []
    projection, left = [], 1.0
    for k in range(steps):
        directions[k] = precondition(basis[k])
        vector, known = times(directions[k]), basis[: k + 1]
        weights = known @ vector
        vector -= weights @ known
        length = math.sqrt(vector @ vector)
        if length * length < 1e-4 * (weights @ weights):  # cancellation: orthogonalise once more
            again = known @ vector
            vector -= again @ known
            weights, length = weights + again, math.sqrt(vector @ vector)
        column = weights.tolist()
        for i, (cos, sin) in enumerate(rotations):
            column[i], column[i + 1] = (
                cos * column[i] + sin * column[i + 1],
                cos * column[i + 1] - sin * column[i],
            )
        pivot = math.hypot(column[k], length)
        if not 0 < pivot < math.inf:
            break
        rotations.append((column[k] / pivot, length / pivot))
        triangle[:k, k], triangle[k, k] = column[:k], pivot
        projection.append(rotations[k][0] * left)
        left *= -rotations[k][1]
        if abs(left) <= accuracy:
            weights = solve_triangular(triangle[: k + 1, : k + 1], projection, check_finite=False)
            return np.asarray(norm * weights @ directions[: k + 1], float)
        if 2 * k > steps and abs(left) > accuracy**0.25:
            break
        basis[k + 1] = vector / length
    raise Unsolvable


def _matched_diagonal(matrix: sparse.csr_array) -> Operator:
    row_of = largest_diagonal(matrix)
    inverse = 1 / matrix[row_of, np.arange(row_of.size)]
    return lambda right: right[row_of] * inverse


class Krylov:
    def __init__(self, pattern: Pattern, choose: Callable[[Pattern], Iterator[Kernel]]) -> None:
        """`choose` gives the kernels that factorize, and is asked only if one is needed."""
        self.name, self.traits = "GMRES", Trait.STABLE
        self._pattern = pattern
        self._choose = choose
        self.inner: Fallback | None = None
        self._factors: Operator | None = None
        self._held = np.zeros(pattern.size, bool)  # by those factors
        self._failures = self._rest = 0  # after k failures, old factors are not tried on the next k matrices

    def _direct(self) -> Kernel:
        self.inner = self.inner or Fallback(self._choose(self._pattern))
        return self.inner.kernel

    def _has_wide_factors(self) -> bool:
        """Thin ones are made anew sooner than GMRES does without them, or mends old ones."""
        return Trait.WIDE in self._direct().traits

    def _while_worthwhile(self, precondition: Operator) -> Operator:
        steps = count(1)

        def watched(right: Floats) -> Floats:
            if next(steps) == STEPS_UNASKED and not self._has_wide_factors():
                raise Unsolvable
            return precondition(right)

        return watched

    def factorize(self, values: Floats, shift: Floats, accuracy: float) -> Operator:
        scale, diagonal = equilibrate(self._pattern.row_sums(np.abs(values)), shift)
        matrix = self._pattern.matrix(values * scale[self._pattern.rows])
        matrix += sparse.diags_array(diagonal)
        unscale = np.divide(1, scale, out=np.zeros_like(scale), where=scale > 0)
        accuracy = min(accuracy, LOOSEST)
        matched: Operator | None = None
        fresh: Kernel | None = None  # the kernel that has factorized this very matrix
        self._rest -= 1

        def with_factors(right: Floats) -> Floats:
            assert self._factors is not None
            # A variable that the old factors held would otherwise never move.
            return np.where(self._held | (scale == 0), right, self._factors(right * unscale))

        def iterate(precondition: Operator, right: Floats, steps: int) -> Floats:
            x = gmres(matrix.__matmul__, precondition, right * scale, accuracy, steps)
            # Where the shift dominates, a small error in x is a large one in the multiplier.
            return np.where(diagonal > 0.99, x + right * scale - matrix @ x, x)

        def solve(right: Floats) -> Floats:
            nonlocal matched, fresh
            check_time()
            try:
                if self._factors is None:
                    matched = matched or _matched_diagonal(matrix)
                    return iterate(self._while_worthwhile(matched), right, STEPS_WITH_MATCHING)
                if fresh or (self._rest < 0 and self._has_wide_factors()):
                    return iterate(with_factors, right, STEPS_WITH_FACTORS)
            except Unsolvable:
                if fresh is self._direct():
                    raise
                self._rest, self._failures = self._failures, self._failures + 1
            self._factors = None  # frees their memory before the next ones are made
            fresh = self._direct()
            self._factors, self._held = fresh.factorize(values, shift, accuracy), scale == 0
            self.name, self.traits = f"GMRES + {fresh.name}", Trait.STABLE | fresh.traits & Trait.FRONTS
            return solve(right)

        return solve
