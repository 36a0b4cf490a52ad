"""Multifrontal LU on batches of dense fronts. Rows are exchanged within a front, and not between fronts."""

import numpy as np
from scipy.linalg import blas, lapack

from miles_cli.core.arrays import Floats
from miles_cli.linalg.deadline import check_time
from miles_cli.linalg.fronts import Batch, analyse
from miles_cli.linalg.pattern import Operator, Pattern, Trait, Unsolvable, away_from_zero, equilibrate
from miles_cli.linalg.prediction import Plan

_IN_CACHE = 60_000  # entries that are added into the parents at a time
_ONE_BY_ONE = 40  # pivots, from which a call of LAPACK for each front costs less than inverses do


class FrontalLU:
    name = "frontal LU"
    traits = Trait.DEAR | Trait.WIDE | Trait.FRONTS

    def __init__(self, pattern: Pattern, plan: Plan) -> None:
        self._pattern = pattern
        self._levels = analyse(pattern, plan)
        # Two levels are in use at a time. Fresh memory would cost more than the arithmetic.
        self._storage = [np.empty(max((each.size for each in self._levels[k::2]), default=0)) for k in (0, 1)]

    def factorize(self, values: Floats, shift: Floats, accuracy: float) -> Operator:
        pattern = self._pattern
        scale, diagonal = equilibrate(pattern.row_sums(np.abs(values)), shift)
        scaled = values * scale[pattern.rows] * (scale > 0)[pattern.columns]
        entries = np.concatenate((scaled, away_from_zero(pattern, scaled, diagonal)))
        factors: list[tuple[Batch, Operator, Floats, Floats]] = []
        storage = self._assembled(0, entries)
        for number, level in enumerate(self._levels, 1):
            above = self._assembled(number, entries) if number < len(self._levels) else storage
            for batch in level.batches:
                check_time()
                factors.append((batch, *_eliminate(batch, storage, above)))
            storage = above

        def solve(right: Floats) -> Floats:
            x = np.append(right * scale, 0.0)
            for batch, divide, lower, _ in factors:
                solved = divide(x[batch.pivots][..., None])
                x[batch.pivots] = solved[..., 0]
                np.subtract.at(x, batch.border.ravel(), (lower @ solved).ravel())
            for batch, _, _, upper in reversed(factors):
                x[batch.pivots] -= (upper @ x[batch.border][..., None])[..., 0]
            return x[:-1]

        return solve

    def _assembled(self, number: int, entries: Floats) -> Floats:
        level = self._levels[number]
        storage = self._storage[number % 2][: level.size]
        storage.fill(0.0)
        np.add.at(storage, level.places, entries[level.entries])
        storage[level.padding] = 1.0
        return storage


def _eliminate(batch: Batch, storage: Floats, above: Floats) -> tuple[Operator, Floats, Floats]:
    """Of fronts [A B; C D]: division by A, C, and A^-1 B. D - C A^-1 B is added into the level above."""
    (count, pivots), border = batch.pivots.shape, batch.border.shape[1]
    width = pivots + border
    fronts = storage[batch.start : batch.start + count * width * width].reshape(count, width, width)
    divide, upper = _divided(fronts[:, :pivots, :pivots], fronts[:, :pivots, pivots:])
    lower = fronts[:, pivots:, :pivots].copy()
    rows = max(min(border, max(_IN_CACHE // max(border, 1), 128)), 1)
    several = max(_IN_CACHE // (rows * max(border, 1)), 1)
    for first in range(0, count, several):
        some = slice(first, first + several)
        for top in range(0, border, rows):
            part = slice(top, top + rows)
            rest = lower[some, part] @ upper[some]
            np.subtract(fronts[some, pivots:, pivots:][:, part], rest, out=rest)
            places = batch.row_places[some, part, None] + batch.column_places[some, None, :]
            np.add.at(above, places.ravel(), rest.ravel())
    return divide, lower, upper


def _divided(heads: Floats, sides: Floats) -> tuple[Operator, Floats]:
    """Division by each head, and its result for the sides."""
    if heads.shape[1] < _ONE_BY_ONE:
        try:
            inverse = np.asarray(np.linalg.inv(heads), float)
        except np.linalg.LinAlgError:
            raise Unsolvable from None
        quotients = inverse @ sides
        quotients += inverse @ (sides - heads @ quotients)  # a product with an inverse is not backward stable
        return inverse.__matmul__, quotients
    factors = [lapack.dgetrf(head) for head in heads]
    if any(singular for _, _, singular in factors):
        raise Unsolvable

    def divide(rights: Floats) -> Floats:
        return np.array(
            [lapack.dgetrs(*each[:2], right)[0] for each, right in zip(factors, rights, strict=True)]
        )

    quotients = sides.copy()
    for (triangles, exchanges, _), side in zip(factors, quotients, strict=True) if sides.size else ():
        # Rows that lie together in memory are columns to BLAS, which divides them from the right faster.
        order = lapack.dlaswp(np.arange(len(side), dtype=float)[:, None], exchanges)[:, 0].astype(np.int64)
        half = blas.dtrsm(1.0, triangles, side[order].T, side=1, lower=1, trans_a=1, diag=1, overwrite_b=1)
        side[:] = blas.dtrsm(1.0, triangles, half, side=1, trans_a=1, overwrite_b=1).T
    return divide, quotients
