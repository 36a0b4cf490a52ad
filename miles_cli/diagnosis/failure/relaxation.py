"""Proofs that rows cannot hold together, from a linear relaxation of the model.

Each nonlinear term becomes a variable of its own within its range, so what the relaxation rules out, the
model rules out too. By Farkas' lemma, linear inequalities have no solution exactly when a weighted sum of
them has none. The vertices of the set of such weights use no row needlessly (Gleeson and Ryan, 1990).
"""

from collections.abc import Sequence
from itertools import combinations, islice
from time import perf_counter
from typing import NamedTuple

import numpy as np

from miles_cli.algebra.model import Block
from miles_cli.core.arrays import Bools, Floats, Ints
from miles_cli.diagnosis.failure.ranges import term_ranges
from miles_cli.diagnosis.subject import Entries, Subject

_NO_BOUND = 1e15
_MOST_PAIRS = 15
_HINT_SHARES = (0.3, 0.03, 1e-3)


class Proof(NamedTuple):
    """The rows times their weights must add up to at least zero, yet the sum is at most `-gap`."""

    rows: Ints
    weights: Floats
    gap: float
    nodes: Ints  # the variables and terms that are left in the sum
    limits: Floats  # the end of its range that each is taken at
    at_upper: Bools


class Relaxation:
    def __init__(self, subject: Subject, tolerance: float) -> None:
        model, body = subject.model, subject.model.body
        self._floors, self._ceilings = subject.floors, subject.ceilings
        self._constants = body.constant
        self._tolerance = tolerance
        kept = (self._floors | self._ceilings)[body.rows]
        columns = ~body.nodes[kept]
        nonlinear = (columns < 0).nonzero()[0]
        twins, lowest, highest = term_ranges(model, ~columns[nonlinear])
        terms, first, places = np.unique(twins, return_index=True, return_inverse=True)
        columns[nonlinear] = len(model.lower) + places
        self._entries = Entries(body.rows[kept], columns, body.weights[kept])
        self._nodes = np.append(~np.arange(len(model.lower)), terms)
        lower, upper = np.append(model.lower, lowest[first]), np.append(model.upper, highest[first])
        self._lower = np.where(np.abs(lower) < _NO_BOUND, lower, -np.inf)
        self._upper = np.where(np.abs(upper) < _NO_BOUND, upper, np.inf)

    def impossible_rows(self) -> Ints:
        """Those that cannot hold even alone."""
        rows, columns, weights = self._entries
        ends = weights * self._lower[columns], weights * self._upper[columns]
        least, most = (
            np.bincount(rows, pick(*ends), len(self._constants)) + self._constants
            for pick in (np.minimum, np.maximum)
        )
        margin = self._tolerance + 1e-12 * np.abs(self._constants)
        return ((self._floors & (most < -margin)) | (self._ceilings & (least > margin))).nonzero()[0]

    def alone(self, row: int) -> Proof | None:
        """For one of `impossible_rows`."""
        signs = [sign for sign, needed in ((1.0, self._floors), (-1.0, self._ceilings)) if needed[row]]
        return next(filter(None, (self._verified(np.array([row]), np.array([s])) for s in signs)), None)

    def totals(self, blocks: Sequence[Block]) -> Proof | None:
        """Two whole blocks added up, as total supply and total demand: cheap at any size."""
        sides = [
            (np.arange(block.first, block.span.stop), sign)
            for block in blocks
            for sign, needed in ((1.0, self._floors), (-1.0, self._ceilings))
            if len(block.codes) > 1 and needed[block.span].all()
        ]
        for (one, sign), (other, other_sign) in islice(combinations(sides, 2), _MOST_PAIRS):
            weights = np.repeat([sign, other_sign], [len(one), len(other)])
            if one[0] != other[0] and (proof := self._verified(np.append(one, other), weights)):
                return proof
        return None

    def search(self, suspects: Ints, most_entries: int, seconds: float) -> Proof | None:
        """Among all rows, or in a large model among the neighbours of the `suspects`."""
        return self._among(self._neighbourhood(suspects, most_entries), seconds)

    def search_by_hints(self, hints: Floats, seconds: float) -> Proof | None:
        """Among the rows whose hints are nearest to the largest, and then among more."""
        hints, count, deadline = hints * (self._floors | self._ceilings), 0, perf_counter() + seconds
        for share in _HINT_SHARES:
            chosen, left = hints > share * hints.max(), deadline - perf_counter()
            if left > 0 and chosen.sum() > 1.5 * count and (proof := self._among(chosen, left)):
                return proof
            count = int(chosen.sum())
        return None

    def _among(self, chosen: Bools, seconds: float) -> Proof | None:
        from scipy.optimize import linprog
        from scipy.sparse import csr_array, eye_array, hstack, vstack

        floors, ceilings = ((chosen & side).nonzero()[0] for side in (self._floors, self._ceilings))
        rows, signs = np.append(floors, ceilings), np.repeat([1.0, -1.0], [len(floors), len(ceilings)])
        entries = self._entries.where(chosen[self._entries.rows])
        if len(rows) < 2 or not len(entries.rows):
            return None
        used, columns = np.unique(entries.columns, return_inverse=True)
        largest = np.zeros(len(chosen))
        np.maximum.at(largest, entries.rows, np.abs(entries.values))
        scales = signs / np.where(largest > 0, largest, 1.0)[rows]
        matrix = csr_array((entries.values, (entries.rows, columns)), shape=(len(chosen), len(used)))
        lower, upper = self._lower[used], self._upper[used]
        has_lower, has_upper = np.isfinite(lower), np.isfinite(upper)
        unit = eye_array(len(used), format="csc")
        cancel = hstack([matrix[rows].multiply(scales[:, None]).T, unit[:, has_lower], -unit[:, has_upper]])
        constants = np.concatenate([scales * self._constants[rows], -lower[has_lower], upper[has_upper]])
        if not constants.any():
            return None
        found = linprog(
            np.append(np.ones(len(rows)), np.full(len(constants) - len(rows), 1e-3)),
            A_eq=vstack(
                [cancel, csr_array(constants[None, :] / np.median(np.abs(constants[constants != 0])))]
            ),
            b_eq=np.append(np.zeros(len(used)), -1.0),
            method="highs-ds",  # its interior method can overrun the time limit by minutes
            options={"time_limit": seconds},
        )
        if found.status != 0:
            return None
        multipliers = found.x[: len(rows)]
        weights = np.bincount(rows, scales * multipliers * (multipliers > 1e-12 * multipliers.max()))
        rows = weights.nonzero()[0]
        return self._verified(rows, weights[rows] / np.abs(weights).max()) if len(rows) else None

    def _neighbourhood(self, suspects: Ints, most_entries: int) -> Bools:
        rows, columns, _ = self._entries
        if len(rows) <= most_entries:
            return self._floors | self._ceilings
        lengths = np.bincount(rows, minlength=len(self._constants))
        chosen = np.zeros(len(lengths), dtype=bool)
        chosen[suspects[lengths[suspects].cumsum() <= most_entries // 2][:100]] = True
        for _ in range(6):
            touched = np.zeros(len(self._lower), dtype=bool)
            touched[columns[chosen[rows]]] = True
            near = np.zeros(len(lengths), dtype=bool)
            near[rows[touched[columns]]] = True
            fresh = (near & ~chosen).nonzero()[0]
            chosen[fresh[lengths[fresh].cumsum() <= most_entries - lengths[chosen].sum()]] = True
        return chosen

    def _verified(self, rows: Ints, weights: Floats) -> Proof | None:
        """Adds the rows up afresh, so that no claim rests on the tolerances of the linear program."""
        factors = np.zeros(len(self._constants))
        factors[rows] = weights
        entries = self._entries.where(factors[self._entries.rows] != 0)
        parts = factors[entries.rows] * entries.values
        sums, sizes = (np.bincount(entries.columns, p, len(self._lower)) for p in (parts, np.abs(parts)))
        left = (np.abs(sums) > 1e-10 * sizes).nonzero()[0]
        limits = np.where(sums[left] > 0, self._upper[left], self._lower[left])
        amounts = np.append(weights * self._constants[rows], sums[left] * limits)
        gap = -float(amounts.sum())
        if not gap > self._tolerance + 1e-10 * np.abs(amounts).sum():
            return None
        return Proof(rows, weights, gap, self._nodes[left], limits, sums[left] > 0)
