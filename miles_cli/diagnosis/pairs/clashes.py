"""Slopes beside their mirror images. In optimality conditions, a multiplier's are minus one another."""

from typing import NamedTuple

import numpy as np

from miles_cli.core.arrays import Floats, Ints
from miles_cli.diagnosis.pairs.couplings import MOST_BLOCKS
from miles_cli.diagnosis.subject import Entries, Subject

_LONGEST_CHAIN = 8


class Clash(NamedTuple):
    """One entry of a block in which the slopes and their mirror images have the same sign."""

    row: int
    multiplier: int
    slope: float
    mirror: float
    is_plain: bool  # the two are equal in size, and either are 1 or the multiplier is not in its own row


def _with_mirrors(subject: Subject, partners: Ints) -> tuple[Entries, Ints, Floats]:
    """The slopes among the pairs, the partner of each one's row, and its mirror image."""
    model, count = subject.model, len(subject.model.start)
    entries = subject.slopes(subject.generic_point(model.start, 0))
    owners = partners[entries.rows]
    kept = (
        (owners >= 0)
        & subject.movable[owners]
        & subject.movable[entries.columns]
        & (np.nan_to_num(entries.values) != 0)
    )
    (rows, columns, values), owners = entries.where(kept), owners[kept]
    keys, mirrored = owners * count + columns, columns * count + owners
    order = keys.argsort()
    places = order[keys[order].searchsorted(mirrored).clip(max=len(keys) - 1)]
    mirrors = np.where(keys[places] == mirrored, values[places], 0.0)
    return Entries(rows, columns, values), owners, mirrors


def is_skew(subject: Subject, partners: Ints) -> bool:
    """Whether, with these partners, every slope between two blocks is exactly minus its mirror image."""
    (_, columns, values), owners, mirrors = _with_mirrors(subject, partners)
    blocks = subject.model.columns.block_numbers()
    return bool(np.isclose(values, -mirrors, 1e-6, 0)[blocks[owners] != blocks[columns]].all())


def clashes(subject: Subject) -> list[Clash]:
    model = subject.model
    if model.type != "mcp" or not (model.partners >= 0).any():
        return []
    (rows, columns, values), owners, mirrors = _with_mirrors(subject, model.partners)
    blocks, size = model.columns.block_numbers(), len(model.columns.blocks)
    has_own = np.bincount(blocks[columns[owners == columns]], minlength=size) > 0
    # The equation of a free variable may be written either way round, so most of its entries show which.
    is_free, agreement = np.isinf(model.lower) & np.isinf(model.upper), np.sign(values * mirrors)
    is_across = (blocks[owners] != blocks[columns]) & (mirrors != 0)
    votes = np.bincount(blocks[owners], agreement * (is_across & ~is_free[columns]), size)
    is_settled = ~is_free | (votes != 0)[blocks]
    turns = np.where(is_free & (votes > 0)[blocks], -1, 1)
    same = (
        is_across
        & is_settled[owners]
        & is_settled[columns]
        & (agreement * turns[owners] * turns[columns] > 0)
    )
    same &= ~(is_free[owners] & is_free[columns]) & (agreement > 0)
    cells = blocks[owners] * size + blocks[columns]
    opposite = np.bincount(blocks[owners], is_across & ~same, size)
    opposed = np.unique(cells[is_across & ~same])
    found = {}
    for cell in np.setdiff1d(cells[same], opposed)[:MOST_BLOCKS].tolist():
        members, (first, second) = (same & (cells == cell)).nonzero()[0], divmod(cell, size)
        # Of the two, the multiplier is absent from its own row, or else has fewer members.
        rank = [
            (has_own[each], len(model.columns.blocks[each].codes), opposite[each], -each)
            for each in (first, second)
        ]
        if rank[1] < rank[0] and not _on_one_side(opposed, size, first, second):
            sizes = np.abs(values[members])
            is_plain = np.allclose(sizes, np.abs(mirrors[members]), 1e-6, 0)
            is_plain &= bool(not has_own[second] or (sizes == 1).all())
            at = members[0]
            found[not is_plain, cell] = Clash(
                int(rows[at]), int(columns[at]), values[at], mirrors[at], is_plain
            )
    return [found[key] for key in sorted(found)]


def _on_one_side(opposed: Ints, size: int, first: int, second: int) -> bool:
    """Opposed slopes join a quantity to a multiplier, so an even chain of them joins two quantities.

    Their slopes in each other are second derivatives, which are rightly equal.
    """
    tails, heads = np.divmod(opposed, size)
    reached = np.arange(size) == first
    for length in range(1, _LONGEST_CHAIN + 1):
        reached[heads[reached[tails]]] = True
        if reached[second]:
            return length % 2 == 0
    return False
