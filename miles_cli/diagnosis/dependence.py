"""Rows that are not independent of each other, from the left null space of the Jacobian."""

import time

import numpy as np

from miles_cli.core.arrays import Bools, Floats, Ints
from miles_cli.core.messages import Message, warning
from miles_cli.diagnosis.subject import Entries, Subject
from miles_cli.generation.wording import by_block, counted, number

_MOST_ENTRIES = 2_000_000
_MOST_CELLS = 1_500_000  # of one dense matrix
_SECONDS = 2.0
_DEPENDENT = 1e-11  # a pivot this small, after scaling
_MOST_FOUND = 20

Combination = tuple[Ints, Floats]  # rows, and weights that cancel their gradients; the last weight is -1


def repeated_rows(subject: Subject, levels: Floats, solved: bool) -> list[Message]:
    """Equations whose gradients are dependent not just at `levels` but all around it."""
    model = subject.model
    point = subject.generic_point(levels, 0)
    values = subject.values(point)
    equations = subject.floors & subject.ceilings & np.isfinite(values)
    slopes = subject.slopes(point)
    found = _combinations(subject, slopes, equations)
    if found:  # slopes that underflow, or lie on a flat piece, are dependent by accident
        other = subject.slopes(subject.generic_point(np.ones(len(levels)), 1))
        found = [c for c in found if _combinations(subject, other, _mask(c[0], len(values)))]
    found = [combination for combination in found if not subject.jumps(combination[0])]
    if not found:
        return []
    rows, weights = min(found, key=lambda combination: len(combination[0]))
    names = [model.rows.name(row) for row in rows[:4].tolist()]
    repeats = abs(weights @ values[rows]) <= 1e-9 * (np.abs(weights) @ subject.term_sizes(point)[rows])
    how = "repeat" if repeats or solved else "repeat or contradict"
    lines = [f"{by_block(model.rows, rows)} {how} each other"]
    if len(rows) == 1:
        lines = [f"{names[0]} does not change with any variable that can move"]
    elif repeats and len(rows) <= 4:
        parts = [f"{number(w, 4)} times {name}" for w, name in zip(weights[:-1], names, strict=False)]
        lines.append(f"{names[-1]} is {' plus '.join(part.removeprefix('1 times ') for part in parts)}.")
    else:
        lines.append("Once all but one of them hold, no variable can change the last.")
    lines[0] += ", so the solution is not unique" if solved else ", which leaves a variable undetermined"
    if len(found) > 1:
        others = [by_block(model.rows, other) for other, _ in found[:3] if other is not rows][:2]
        lines.append(f"So it is with at least {counted(len(found) - 1, 'more set')}: {'; '.join(others)}.")
    lines.append("Put an independent equation in the place of one, or pair it with a variable and fix that.")
    return [warning("\n".join(lines), subject.place(rows.item(-1)), "repeated-rows")]


def identities(subject: Subject, rows: Ints) -> Message:
    """`rows` hold whatever the levels are."""
    model = subject.model
    text = (
        f"the terms of {by_block(model.rows, rows)} cancel at any levels, so the solution is not unique\n"
        "Such a row determines nothing. Look for a price that stands where its cost function should."
    )
    return warning(text, subject.place(rows.item(0)), "repeated-rows")


def _mask(positions: Ints, size: int) -> Bools:
    mask = np.zeros(size, dtype=bool)
    mask[positions] = True
    return mask


def _combinations(subject: Subject, slopes: Entries, rows: Bools) -> list[Combination]:
    """Each dependent row as a combination of independent ones, in the parts that are small enough."""
    if len(slopes.rows) > _MOST_ENTRIES:
        return []
    slopes = slopes.where(rows[slopes.rows] & subject.movable[slopes.columns] & (slopes.values != 0))
    flat = (rows & ~_mask(slopes.rows, len(rows))).nonzero()[0]
    found = [(flat[k : k + 1], -np.ones(1)) for k in range(min(len(flat), _MOST_FOUND))]
    for _ in range(20):  # a row with a column to itself depends on no other
        private = _mask(slopes.rows[np.bincount(slopes.columns)[slopes.columns] == 1], len(rows))
        slopes = slopes.where(~private[slopes.rows])
    if not len(slopes.rows):
        return found

    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    size = len(rows) + len(subject.movable)
    ends = slopes.rows.astype(np.int32), (len(rows) + slopes.columns).astype(np.int32)
    parts = connected_components(csr_array((np.ones(len(ends[0])), ends), (size, size)), directed=False)[1]
    order = parts[slopes.rows].argsort(kind="stable")
    edges = [0, *(np.diff(parts[slopes.rows[order]]).nonzero()[0] + 1).tolist(), len(order)]
    deadline = time.perf_counter() + _SECONDS
    for place in range(len(edges) - 1):
        if len(found) >= _MOST_FOUND or time.perf_counter() > deadline:
            break
        part = order[edges[place] : edges[place + 1]]
        found += _dense_combinations(Entries(*(side[part] for side in slopes)))
    return found[:_MOST_FOUND]


def _dense_combinations(slopes: Entries) -> list[Combination]:
    from scipy.linalg import qr, solve_triangular

    (rows, down), (columns, across) = (np.unique(side, return_inverse=True) for side in slopes[:2])
    if len(rows) * len(columns) > _MOST_CELLS:
        return []
    gradients = np.zeros((len(columns), len(rows)))
    gradients[across, down] = slopes.values
    scales = np.ones(len(rows))
    for _ in range(3):  # so that units of measurement do not pass for dependence
        gradients /= np.sqrt(np.abs(gradients).max(axis=1))[:, None]
        lengths = np.abs(gradients).max(axis=0)
        gradients, scales = gradients / lengths, scales / lengths
    triangle, order = qr(gradients, mode="r", pivoting=True)
    rank = int(np.count_nonzero(np.abs(triangle.diagonal()) > _DEPENDENT))
    found = []
    for place in range(rank, min(len(rows), rank + _MOST_FOUND)):
        weights = np.append(solve_triangular(triangle[:rank, :rank], triangle[:rank, place]), -1.0)
        members = np.append(order[:rank], order[place])
        kept = np.abs(weights) > 100 * _DEPENDENT
        members, weights = members[kept], (weights * scales[members])[kept]
        weights = weights[members.argsort()]
        found.append((rows[np.sort(members)], weights / -weights[-1]))
    return found
