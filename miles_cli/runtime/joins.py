"""Extends a frame by the indices of a sum, an assignment, a loop or a definition.

Small and dense cases take the product of the sets. Otherwise the sets, and the stored entries that the
statement depends on, are joined as relations, so that the cost follows the entries and not the product.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from miles_cli.algebra.indexing import distinct, ranges, run_starts
from miles_cli.core.arrays import Ints
from miles_cli.core.messages import ExecutionError, error
from miles_cli.language.symbols import Set
from miles_cli.language.syntax import Index, Label, Reference, SameAs, SetIndex
from miles_cli.runtime.frame import Frame
from miles_cli.runtime.store import Column
from miles_cli.runtime.support import ANYWHERE, Driver, Support, shifted_position
from miles_cli.runtime.workspace import Workspace

MOST_TUPLES = 100_000_000
_SMALL = 4096


class _Relation(NamedTuple):
    codes: Ints  # distinct rows in order
    slots: list[int | None]  # for each column; None where any label will do


class _Table(NamedTuple):
    origin: Ints
    columns: dict[int, Column]  # by slot


def extend(
    workspace: Workspace,
    frame: Frame,
    indices: Sequence[Index],
    at: int,
    support: Callable[[bool], Support] | None = None,
) -> Frame:
    """Rows in label order. Those outside `support` may be left out; it is told if the product is too large.

    A set whose parts have a lag is not applied here: `lagged_filters` lists those.
    """
    plan = _Plan(workspace, frame, at)
    for index in indices:
        plan.slots_of(index, extending=True)
    count = frame.size * math.prod(len(relation.codes) for relation in plan.relations)
    alternatives: list[list[_Relation]] = [[]]
    if count > _SMALL and support is not None:
        found = support(count > MOST_TUPLES)
        if found is not ANYWHERE:
            alternatives = [[r for driver in drivers if (r := plan.driver(driver))] for drivers in found]
    if not all(alternatives):
        table = plan.product(count) if plan.is_product else plan.union([[]])
    else:
        table = plan.union(alternatives)
    columns = {index: tuple(table.columns[slot] for slot in plan.slots[index]) for index in plan.new}
    return Frame(len(table.origin), columns, frame, table.origin)


def lagged_filters(indices: Sequence[Index]) -> list[SetIndex]:
    return [index for index in indices if isinstance(index, SetIndex) and _has_lag(index.parts)]


def _has_lag(indices: Sequence[Index]) -> bool:
    return any(isinstance(i, SetIndex) and (i.shift is not None or _has_lag(i.parts)) for i in indices)


class _Plan:
    """Gives each index position a slot. The relations say which labels the slots may take together."""

    def __init__(self, workspace: Workspace, frame: Frame, at: int) -> None:
        self.workspace = workspace
        self.frame = frame
        self.at = at
        self.slots: dict[Set, list[int]] = {}
        self.known: dict[int, Column] = {}
        self.new: list[Set] = []
        self.relations: list[_Relation] = []
        self.is_product = True
        self._slot_count = 0

    def slots_of(self, index: Index, extending: bool) -> list[int | None]:
        if isinstance(index, Label):
            return [self._slot(index.code)]
        named = index.set
        if extending and not index.parts and self.frame.controls(named):
            return list(self._controlled(named)) if not self.is_product else []
        if index.parts:
            self.is_product &= not extending
            if extending and self.frame.controls(named):
                self._bind_parts(index)
            slots = [slot for part in index.parts for slot in self.slots_of(part, extending)]
            if extending and not _has_lag(index.parts):
                self.relations.append(_Relation(self.workspace.members(named), slots))
                if named not in self.slots and not self.frame.controls(named):
                    self.slots[named] = [slot for slot in slots if slot is not None]
                    self.new.append(named)
            return slots
        width = len(named.base.domain)
        if named not in self.slots:
            if self.frame.controls(named):
                self._controlled(named)
            elif extending:
                self.slots[named] = [self._slot() for _ in range(width)]
                self.new.append(named)
                self.relations.append(_Relation(self.workspace.members(named), list(self.slots[named])))
        if named not in self.slots or (index.shift is not None and not extending):
            return [None] * width
        return list(self.slots[named])

    def driver(self, driver: Driver) -> _Relation | None:
        if isinstance(driver, Reference):
            store = self.workspace.store(driver.symbol, driver.attribute)
            # A well-filled table would prune too little to repay a join.
            if 2 * len(store.keys()) > store.space.size and not isinstance(driver.symbol, Set):
                return None
            codes, indices = store.codes(), driver.indices
        elif isinstance(driver, SameAs):
            codes = np.arange(len(self.workspace.labels))[:, None].repeat(2, axis=1)
            indices = (driver.left, driver.right)
        else:
            sets, shifts = zip(*filter(None, map(shifted_position, (driver.left, driver.right))), strict=True)
            members = [
                self.workspace.members(s)[max(shifts) - k :] for s, k in zip(sets, shifts, strict=True)
            ]
            codes = np.hstack([part[: min(map(len, members))] for part in members])
            indices = tuple(SetIndex(named, driver.at) for named in sets)
        slots = [slot for index in indices for slot in self.slots_of(index, extending=False)]
        if len(slots) != codes.shape[1] or (len(codes) and all(slot is None for slot in slots)):
            return None
        return _Relation(codes, slots)

    def product(self, count: int) -> _Table:
        self._check(count)
        columns: dict[int, Column] = {}
        outer, inner = self.frame.size, count // max(self.frame.size, 1)
        origin = np.arange(outer).repeat(inner)
        for codes, slots in self.relations:
            inner //= max(len(codes), 1)
            for place, slot in enumerate(slots):
                assert slot is not None
                column = codes[:, place]
                if outer * inner != 1:
                    spread = np.empty((outer, len(codes), inner), dtype=np.int64)
                    spread[:] = column[:, None]
                    column = spread.ravel()
                columns[slot] = column
            outer *= len(codes)
        return _Table(origin, columns)

    def union(self, alternatives: list[list[_Relation]]) -> _Table:
        wanted = list(dict.fromkeys(slot for index in self.new for slot in self.slots[index]))
        parts: list[list[Ints]] = [[np.zeros(0, dtype=np.int64)] * (len(wanted) + 1)]
        for drivers in alternatives:
            origin, columns = self._join_all(self.relations + drivers)
            parts.append([origin, *(np.broadcast_to(columns[slot], origin.shape) for slot in wanted)])
        stacked = [np.concatenate(column) for column in zip(*parts, strict=True)]
        keys = _row_keys(stacked)
        order = keys.argsort(kind="stable")
        order = order[run_starts(keys[order])]
        return _Table(stacked[0][order], {s: c[order] for s, c in zip(wanted, stacked[1:], strict=True)})

    def _slot(self, column: Column | None = None) -> int:
        self._slot_count += 1
        if column is not None:
            self.known[self._slot_count] = column
        return self._slot_count

    def _controlled(self, named: Set) -> list[int]:
        if named not in self.slots:
            self.slots[named] = [self._slot(column) for column in self.frame.columns(named) or ()]
        return self.slots[named]

    def _bind_parts(self, index: SetIndex) -> None:
        """In `loop(arc, p(arc(i,j)) = ...)` the parts name the labels of the current member."""
        slots = self._controlled(index.set)
        for part, slot in zip(index.parts, slots, strict=False):
            simple = isinstance(part, SetIndex) and len(index.parts) == len(slots)
            if simple and isinstance(part, SetIndex) and not self.frame.controls(part.set):
                self.slots[part.set] = [slot]
                self.new.append(part.set)
                self.relations.append(_Relation(self.workspace.members(part.set), [slot]))

    def _join_all(self, relations: list[_Relation]) -> _Table:
        table = _Table(np.arange(self.frame.size), dict(self.known))
        waiting = [self._narrow(relation) for relation in relations]
        while waiting:
            place = min(range(len(waiting)), key=lambda k: _matches_per_row(waiting[k], table))
            table = self._join(table, waiting.pop(place))
        return table

    def _narrow(self, relation: _Relation) -> _Relation:
        """Applies single labels and repeated slots, and drops the columns that are then of no use."""
        codes, slots = relation
        places: dict[int, int] = {}
        for place, slot in enumerate(slots):
            if slot is None:
                continue
            label = self.known.get(slot)
            if isinstance(label, int) and place == 0:
                codes = codes[codes[:, 0].searchsorted(label) : codes[:, 0].searchsorted(label + 1)]
            elif isinstance(label, int):
                codes = codes[codes[:, place] == label]
            elif places.setdefault(slot, place) != place:
                codes = codes[codes[:, place] == codes[:, places[slot]]]
        codes = codes[:, list(places.values())]
        if None in slots and places:
            codes = codes[np.unique(_row_keys(list(codes.T)), return_index=True)[1]]
        elif None in slots:
            codes = codes[:1]
        return _Relation(codes, list(places))

    def _join(self, table: _Table, relation: _Relation) -> _Table:
        codes, slots = relation
        size = len(table.origin)
        shared = [(place, slot) for place, slot in enumerate(slots) if slot in table.columns]
        keys = _row_keys(
            [np.zeros(size + len(codes), dtype=np.int64)]
            + [np.append(table.columns[slot], codes[:, place]) + 1 for place, slot in shared if slot]
        )
        order = keys[size:].argsort(kind="stable")
        ordered = keys[size:][order]
        starts = ordered.searchsorted(keys[:size])
        counts = ordered.searchsorted(keys[:size], side="right") - starts
        self._check(int(counts.sum()))
        matches, rows = ranges(starts, counts)
        columns = {slot: c if isinstance(c, int) else c[rows] for slot, c in table.columns.items()}
        for place, slot in enumerate(slots):
            if slot is not None and slot not in columns:
                columns[slot] = codes[order[matches], place]
        return _Table(table.origin[rows], columns)

    def _check(self, count: int) -> None:
        if count > min(MOST_TUPLES, self.workspace.tuples_at_once):
            names = ", ".join(index.name for index in self.new)
            text = (
                f"running over {names} here takes {count:,} index tuples, past the limit of {MOST_TUPLES:,}\n"
                "Restrict it with a $ condition on a set or parameter that holds the tuples that matter."
            )
            raise ExecutionError(error(text, self.workspace.program.locate(self.at), "too-many-tuples"))


def _matches_per_row(relation: _Relation, table: _Table) -> float:
    """An estimate, which takes the columns to be independent."""
    shared = [place for place, slot in enumerate(relation.slots) if slot in table.columns]
    if len(shared) == len(relation.slots) or not len(relation.codes):
        return 0.0
    variety = math.prod(int(np.count_nonzero(np.bincount(relation.codes[:, place]))) for place in shared)
    return len(relation.codes) / variety


def _row_keys(columns: list[Ints]) -> Ints:
    """One number for each row of these non-negative columns, in the rows' order."""
    keys = columns[0]
    for column in columns[1:]:
        radix = int(column.max(initial=0)) + 1
        if (int(keys.max(initial=0)) + 1) * radix >= 2**62:
            keys = distinct(keys)[1]
        keys = keys * radix + column
    return keys
