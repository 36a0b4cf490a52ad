"""Elimination of a diagonal block before factorizing.

If the variables I do not meet one another, the system

    [ P  B ] [ x_I ]   [ r_I ]
    [ C  E ] [ x_R ] = [ r_R ]

has a diagonal P, and x_R solves the Schur complement (E - C P^-1 B) x_R = r_R - C P^-1 r_I. Flows on arcs,
slacks and the multipliers of simple constraints are of this kind, and are often most of a model. Each pair of
an entry in C and one in B with the same pivot gives one entry of the complement; the pairs are listed once.
"""

from collections.abc import Callable, Iterator

import numpy as np

from miles_cli.algebra.indexing import ranges
from miles_cli.core.arrays import Bools, Floats, Ints
from miles_cli.linalg.kernels.fallback import Fallback
from miles_cli.linalg.pattern import Kernel, Operator, Pattern, Trait

Choice = Callable[[Pattern, Floats], Iterator[Kernel]]

# A pivot may create at most this many entries for each one that it removes.
GROWTH = 4
ROUNDS = 3


def diagonal_block(pattern: Pattern, eligible: Bools) -> Bools:
    """A large set of eligible variables that do not meet, the smallest first."""
    size = pattern.size
    apart = pattern.rows != pattern.columns
    rows, columns = pattern.rows[apart], pattern.columns[apart]
    across, down = np.bincount(rows, minlength=size), np.bincount(columns, minlength=size)
    undecided = eligible & (across * down <= GROWTH * (across + down))
    # Size beside the neighbours', not size alone: then a network loses all its arcs and keeps its leaves.
    degree = across + down
    relative = (degree + 1) / (np.bincount(rows, degree[columns], size) + degree + 1)
    rank = ((1000 * relative).astype(np.int64) << 32) + (np.arange(size) * 2654435761 & 0xFFFFFFFF)
    return independent(rows, columns, rank, undecided)


def independent(rows: Ints, columns: Ints, rank: Ints, undecided: Bools) -> Bools:
    """Among the undecided, many of which no two are joined by an entry, low ranks first (Luby's rounds)."""
    chosen = np.zeros(rank.size, bool)
    for _ in range(ROUNDS):
        contested = undecided[rows] & undecided[columns]
        rows, columns = rows[contested], columns[contested]
        winners = undecided.copy()
        winners[np.where(rank[rows] > rank[columns], rows, columns)] = False
        chosen |= winners
        if not rows.size:
            break
        undecided &= ~winners
        undecided[rows[winners[columns]]] = undecided[columns[winners[rows]]] = False
    return chosen


class Elimination:
    def __init__(self, pattern: Pattern, block: Bools, choose: Choice) -> None:
        """`choose` gives the kernels for the complement, from its pattern and its first values."""
        self._choose = choose
        self.inner: Fallback | None = None
        self._block, self._rest = _indexer(block), _indexer(~block)
        pivots, others = int(block.sum()), int((~block).sum())
        self._size = pattern.size
        local = np.where(block, np.cumsum(block), np.cumsum(~block)) - 1
        rows, columns = local[pattern.rows], local[pattern.columns]
        in_row, in_column = block[pattern.rows], block[pattern.columns]
        self._p = np.flatnonzero(in_row & in_column)
        self._b = np.flatnonzero(in_row & ~in_column)  # in order of pivot, since the rows are sorted
        self._c = np.flatnonzero(~in_row & in_column)
        self._e = np.flatnonzero(~(in_row | in_column))
        self._p_pattern = Pattern(rows[self._p], columns[self._p], pivots)
        self._b_pattern = b = Pattern(rows[self._b], columns[self._b], pivots)
        self._c_pattern = c = Pattern(rows[self._c], columns[self._c], others)

        lengths = np.bincount(b.rows, minlength=pivots)
        self._from_b, self._from_c = ranges((np.cumsum(lengths) - lengths)[c.columns], lengths[c.columns])
        keys = np.concatenate(
            (
                c.rows[self._from_c] * others + b.columns[self._from_b],
                rows[self._e] * others + columns[self._e],
            )
        )
        keys, places = _distinct(keys, others * others)
        self._complement = Pattern(keys // others, keys % others, others)
        self._pairs = Pattern(places[: self._from_c.size], c.columns[self._from_c], keys.size)
        self._e_places = places[self._from_c.size :]
        self._values: Floats | None = None
        self._border = np.zeros(1), np.zeros(1)

    @property
    def name(self) -> str:
        return f"elimination + {self.inner.kernel.name}" if self.inner else "elimination"

    @property
    def traits(self) -> Trait:
        return self.inner.kernel.traits & ~Trait.STABLE if self.inner else Trait.NONE

    def _load(self, values: Floats) -> None:
        b, c = values[self._b], values[self._c]
        pivots, others = self._b_pattern.size, self._c_pattern.size
        # The border is often constant where the rest of the model is not.
        if self._values is None or not all(map(np.array_equal, (b, c), self._border)):
            self._border = b, c
            self._times_b = self._b_pattern.operator(b, others)
            self._times_c = self._c_pattern.operator(c, pivots)
            self._fill = self._pairs.operator(-c[self._from_c] * b[self._from_b], pivots)
        self._diagonal = self._p_pattern.row_sums(values[self._p])
        self._values = values

    def factorize(self, values: Floats, shift: Floats, accuracy: float) -> Operator:
        if values is not self._values:
            self._load(values)
        inverse = 1 / (self._diagonal + shift[self._block])
        complement = self._fill(inverse)
        complement[self._e_places] += values[self._e]
        if self.inner is None:
            self.inner = Fallback(self._choose(self._complement, complement))
        # Small pivots magnify what an iterative kernel leaves unsolved.
        solve_rest = self.inner.factorize(complement, shift[self._rest], 1e-3 * accuracy)

        def solve(right: Floats) -> Floats:
            x = np.empty(self._size)
            head = right[self._block]
            x[self._rest] = rest = solve_rest(right[self._rest] - self._times_c(inverse * head))
            x[self._block] = inverse * (head - self._times_b(rest))
            return x

        return solve


def _indexer(mask: Bools) -> Ints | slice:
    """A slice where the members are consecutive, since that saves a copy."""
    members = np.flatnonzero(mask)
    if members.size and members[-1] - members[0] + 1 == members.size:
        return slice(members[0], members[-1] + 1)
    return members


def _distinct(keys: Ints, bound: int) -> tuple[Ints, Ints]:
    """np.unique with its inverse, without the sort where the keys fill much of their range."""
    if bound > 16 * keys.size:
        return np.unique(keys, return_inverse=True)
    present = np.zeros(bound, bool)
    present[keys] = True
    distinct = np.flatnonzero(present)
    place = np.empty(bound, np.int64)
    place[distinct] = np.arange(distinct.size)
    return distinct, place[keys]
