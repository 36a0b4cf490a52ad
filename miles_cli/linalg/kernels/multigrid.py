"""Conjugate gradients or GMRES, preconditioned by smoothed aggregation (Vanek, Mandel and Brezina).

For matrices whose rows add up to zero or more, with little that is positive off the diagonal, as diffusion,
drift and contact problems give. Work and memory are linear in the size, where LU on a grid takes n^1.5.

The prolongations P and the coarse matrices P' A P depend on A alone and are kept while it stays the same.
The shift D reaches a coarse level as the diagonal P' D 1, which bounds P' D P from above because P has no
negative entry and row sums of at most 1. So a new shift costs one product on each level, and the cycle stays
positive definite.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from miles_cli.core.arrays import Floats, Ints
from miles_cli.linalg.kernels.krylov import gmres
from miles_cli.linalg.pattern import Operator, Pattern, Trait, Unsolvable

COARSEST = 200
STEPS = 400
STEPS_ON_DIAGONAL = 200  # about the cost of making the levels
STRENGTH = 0.25  # a connection is strong from this share of the strongest in its row
WEAK = 1e-3  # a row is settled by its diagonal if no connection reaches this share of it
RELAXATION = 1.6  # of a Jacobi sweep on the row norms, which converges for anything below 2
CROSS_TERMS = 0.3  # the share of its diagonal that a row's other positive entries may add up to
GMRES_STEPS = 60
HELD = 1e8  # stands for an infinite shift, in units of the diagonal


def is_diffusion(pattern: Pattern, values: Floats, slack: float = 1e-9) -> bool:
    diagonal = pattern.diagonal(values)
    return bool(
        (diagonal >= 0).all()
        and diagonal.any()
        and (pattern.row_sums(values.clip(min=0)) <= (1 + CROSS_TERMS) * diagonal).all()
        and (pattern.row_sums(values) >= -slack * diagonal).all()
    )


def _aggregates(matrix: sparse.csr_array) -> Ints:
    """Roots at least three strong connections apart, each joined by the variables nearest to it.

    A variable that its diagonal all but settles needs no coarse correction, and may be left out as -1.
    """
    size, starts = matrix.shape[0], matrix.indptr[:-1]
    rows = np.repeat(np.arange(size), np.diff(matrix.indptr))
    pull = np.where(rows == matrix.indices, 0.0, -matrix.data)
    strongest = np.maximum.reduceat(pull, starts)
    strong = (pull > 0) & (pull >= STRENGTH * strongest[rows])
    neighbours = np.where(strong, matrix.indices, rows)

    def spread(marks: NDArray[Any]) -> NDArray[Any]:
        return np.maximum.reduceat(marks[neighbours], starts)

    rank = np.random.default_rng(0).permutation(size).astype(np.int32) + 1
    rank[strongest < WEAK * matrix.diagonal()] = 0
    root = np.zeros(size, bool)
    while rank.any():
        root |= (spread(spread(rank)) == rank) & (rank > 0)
        rank[spread(spread(root)) > 0] = 0
    label = np.where(root, np.cumsum(root), 0)
    for _ in range(2):
        label = np.where(label > 0, label, spread(label))
    return label - 1


def _for_products(matrix: sparse.csr_array) -> Any:
    """By diagonals where a grid fills a few: products then read no indices, and take half the time."""
    size = matrix.shape[0]
    offsets = matrix.indices - np.repeat(np.arange(size), np.diff(matrix.indptr))
    diagonals = np.count_nonzero(np.bincount(offsets + size))
    return matrix.todia() if diagonals <= 30 and diagonals * size < 1.5 * matrix.nnz else matrix


class _Level(NamedTuple):
    matrix: Any  # in single precision, like the next two: the cycle is bound by memory traffic
    prolong: sparse.csr_array
    restrict: sparse.csr_array
    row_norms: Floats


class Multigrid:
    def __init__(self, pattern: Pattern) -> None:
        self.name, self.traits = "multigrid CG", Trait.STABLE
        self._pattern = pattern
        self._values: Floats | None = None
        # Where A changes at every step, the diagonal alone preconditions until it first proves too weak.
        self._changing = self._needs_levels = False

    def _load(self, values: Floats) -> None:
        self._changing = self._values is not None
        matrix = self._pattern.matrix(values)
        if self._changing and not is_diffusion(self._pattern, values, slack=0.01):
            raise Unsolvable
        self._unit = float(matrix.diagonal().mean())
        self._matrix = matrix / self._unit
        self._product = _for_products(self._matrix)
        self._values, self._coarsened = values, False
        diagonal = matrix.diagonal()
        self._is_definite = (
            (matrix.data > 0).sum() == (diagonal > 0).sum()
            and (matrix.sum(axis=1) >= -1e-9 * diagonal).all()
            and abs(matrix - matrix.T).max() <= 1e-12 * diagonal.max()
        )
        self.name = "multigrid CG" if self._is_definite else "multigrid GMRES"
        self.traits = Trait.STABLE | (Trait.NONE if self._is_definite else Trait.SLOW_DIGITS)

    def _coarsen(self) -> None:
        matrix = self._matrix
        self._levels: list[_Level] = []
        while (size := matrix.shape[0]) > COARSEST:
            matrix = matrix + sparse.diags_array(np.full(size, 1e-30))  # no row may be empty
            label = _aggregates(matrix).astype(np.int32)
            if label.max() > 0.8 * size:
                raise Unsolvable
            members = np.flatnonzero(label >= 0).astype(np.int32)
            shape = size, max(label.max() + 1, 1)
            prolong = sparse.csr_array((np.ones(members.size), (members, label[members])), shape)
            row_norms, coupled = abs(matrix).sum(axis=1), matrix @ prolong
            # Off a mesh, neighbours seldom share an aggregate, and smoothing would make the next level dense.
            if coupled.nnz < 0.6 * matrix.nnz:
                prolong = (prolong - sparse.diags_array(4 / 3 / row_norms) @ coupled).maximum(0)
            restrict = prolong.T.tocsr()
            single = [
                part.astype(np.float32)
                for part in (matrix if self._levels else self._product, prolong, restrict)
            ]
            self._levels.append(_Level._make([*single, row_norms]))
            matrix = restrict @ (matrix @ prolong)
        self._coarsest = matrix.toarray()
        self._coarsened = True

    def _cycle(self, shift: Floats) -> Operator:
        """One V-cycle, with a damped Jacobi sweep before and after each coarse correction."""
        if not self._coarsened:
            self._coarsen()
        shifts, weights = [], []
        for level in self._levels:
            shifts.append(shift.astype(np.float32))
            weights.append((1 / (level.row_norms / RELAXATION + shift)).astype(np.float32))
            shift = level.restrict @ shift
        coarsest = self._coarsest + np.diag(shift + 1e-10 * self._coarsest.diagonal() + 1e-30)
        inverse = np.linalg.inv(coarsest).astype(np.float32)

        def descend(depth: int, right: Floats) -> Floats:
            if depth == len(self._levels):
                return inverse @ right
            matrix, prolong, restrict, _ = self._levels[depth]
            x = weights[depth] * right
            rest = right - shifts[depth] * x - matrix @ x
            x += prolong @ descend(depth + 1, restrict @ rest)
            x += weights[depth] * (right - shifts[depth] * x - matrix @ x)
            return x

        return lambda right: descend(0, right.astype(np.float32)).astype(float)

    def factorize(self, values: Floats, shift: Floats, accuracy: float) -> Operator:
        if self._values is None or not (values is self._values or np.array_equal(values, self._values)):
            self._load(values)
        diagonal = self._matrix.diagonal()
        free = shift < np.inf
        shift = np.where(free, shift / self._unit, HELD * diagonal)
        cycle: Operator | None = None
        weight = 1 / (diagonal + shift)

        def times(x: Floats) -> Floats:
            return np.asarray(weight * (self._product @ x + shift * x), float)

        def iterate(right: Floats, precondition: Operator, steps: int) -> Floats:
            rest = np.where(free, right, 0.0) / self._unit
            x = np.where(shift > diagonal, weight * rest, 0.0)  # all but exact where the shift dominates
            rest -= self._product @ x + shift * x
            norm = math.sqrt((rest * weight) @ rest)
            if norm == 0:
                return x
            rest /= norm  # keeps single precision in range
            x /= norm
            direction, previous = np.zeros_like(x), 1.0
            for _ in range(steps):
                smoothed = precondition(rest)
                energy = float(rest @ smoothed)
                direction *= energy / previous
                direction += smoothed
                image = self._product @ direction + shift * direction
                length, previous = energy / (direction @ image), energy
                x += length * direction
                rest -= length * image
                if (rest * weight) @ rest <= accuracy**2:
                    return np.where(free, norm * (x + (shift > diagonal) * weight * rest), 0.0)
            raise Unsolvable

        def solve(right: Floats) -> Floats:
            nonlocal cycle
            if not self._is_definite:
                cycle = precondition = cycle or self._cycle(np.minimum(shift, 1e20))
                scaled = weight * np.where(free, right, 0.0) / self._unit
                x = gmres(times, lambda rest: precondition(rest / weight), scaled, accuracy, GMRES_STEPS)
                return np.where(free, x + (shift > diagonal) * (scaled - times(x)), 0.0)
            if self._changing and not self._needs_levels:
                try:
                    return iterate(right, weight.__mul__, STEPS_ON_DIAGONAL)
                except Unsolvable:
                    self._needs_levels = True
            cycle = cycle or self._cycle(np.minimum(shift, 1e20))
            return iterate(right, cycle, STEPS)

        return solve
