"""Signs that no optimality conditions can have, and the single changes that would put them right.

Two blocks of rows are linked where each holds the other's partner. A link agrees if the slopes have the same
sign. Second derivatives agree. A multiplier and a quantity disagree, unless one of the rows is written the
other way round, as an equation may be. So, in the terms of Harary's balance of signed graphs:

- every cycle of links has an even number that disagree, and
- along a path of multipliers' links between two rows whose direction is given, an even number agree.
"""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from miles_cli.algebra.model import of_partners
from miles_cli.core.arrays import Bools, Ints
from miles_cli.diagnosis.pairs.mirrors import Mirrors
from miles_cli.diagnosis.subject import Subject

_GROUND = -1  # joined to the blocks whose direction is given
_NEARLY_ALL = 0.9
_MOST_LINKS, _MOST_CLASHES, _LONGEST_CYCLE = 20_000, 3, 40


class Link(NamedTuple):
    quantity: int  # the block of rows that seems to belong to a quantity
    multiplier: int
    agrees: bool
    members: Ints  # places in the Mirrors, of the slopes in the quantity's rows


class Clash(NamedTuple):
    """Each of these changes removes it."""

    links: list[Link]  # whose sign to change
    blocks: list[int]  # of rows to turn round
    convex: list[bool]  # for each link, whether the problem then curves one way throughout


class _Edge(NamedTuple):
    one: int
    other: int
    is_odd: bool
    link: int  # -1 for an edge to the ground


class Reading(NamedTuple):
    """How much is taken as evidence."""

    directs_equations: bool = False  # an =e= row has a direction too, if its partner has a bound
    doubts_curves: bool = False  # slopes of 1 may be a multiplier's, though both rows hold their partners
    takes_inexact: bool = False  # a mirror image may have another size


def clashes(subject: Subject, mirrors: Mirrors, reading: Reading) -> list[Clash]:
    """None are given unless the signs are all in order once they are removed."""
    model = subject.model
    blocks = model.rows.block_numbers()
    has_own = np.zeros(len(model.rows.blocks), dtype=bool)
    has_own[blocks[mirrors.rows[mirrors.rows == mirrors.mirror_rows]]] = True
    links = _links(subject, mirrors, has_own, reading)
    is_bounded = (np.isfinite(model.lower) | np.isfinite(model.upper)) & subject.movable
    is_directed = of_partners(model.partners, is_bounded)
    is_directed &= (model.relations != "e") | reading.directs_equations
    directed = np.unique(blocks[is_directed]).tolist()
    in_triangle = _in_triangles(links)

    def is_curvature(link: Link) -> bool:
        is_doubted = reading.doubts_curves and (np.abs(mirrors.slopes[link.members]) == 1).all()
        return bool(has_own[link.multiplier] and not is_doubted)

    every = [_Edge(each.quantity, each.multiplier, not each.agrees, k) for k, each in enumerate(links)]
    priced = [_Edge(_GROUND, block, False, -1) for block in directed] + [
        edge._replace(is_odd=not edge.is_odd)
        for edge in every
        if not in_triangle[edge.link] and not is_curvature(links[edge.link])
    ]

    def is_mended(changed: Iterable[int], turned: int = _GROUND) -> bool:
        changed = set(changed)
        return not any(_odd_cycle(_with_changes(edges, changed, turned)) for edges in (every, priced))

    cycle = (_odd_cycle(every) or _odd_cycle(priced))[:_LONGEST_CYCLE]
    suspects = [edge.link for edge in cycle if edge.link >= 0 and is_mended([edge.link])]
    suspects.sort(key=lambda k: bool(has_own[links[k].multiplier]))
    turns = [edge.other for edge in cycle if edge.link < 0 and is_mended((), edge.other)]
    if suspects or turns:
        curved = priced + _curvatures(blocks, mirrors)
        convex = [not _odd_cycle(_with_changes(curved, {k}, _GROUND)) for k in suspects]
        return [Clash([links[k] for k in suspects], turns, convex)]
    direct = [edge.link for edge in priced if edge.is_odd and edge.one in directed and edge.other in directed]
    return (
        [Clash([links[k]], [], [True]) for k in direct]
        if len(direct) <= _MOST_CLASHES and is_mended(direct)
        else []
    )


def _links(subject: Subject, mirrors: Mirrors, has_own: Bools, reading: Reading) -> list[Link]:
    catalog = subject.model.rows
    blocks, size = catalog.block_numbers(), len(catalog.blocks)
    ones, others = blocks[mirrors.rows], blocks[mirrors.mirror_rows]
    counts = (mirrors.mirrors != 0 if reading.takes_inexact else mirrors.is_exact) & (ones != others)
    # Where many slopes between two blocks have no mirror image, the few that have are coincidences.
    cells = np.unique(np.minimum(ones, others) * size + np.maximum(ones, others), return_inverse=True)[1]
    counts &= (np.bincount(cells, counts) >= _NEARLY_ALL * np.bincount(cells))[cells]
    neighbours = np.bincount(np.unique((ones * size + others)[counts]) // size, minlength=size)
    # Of the two, the multiplier is absent from its own row, or else has fewer members.
    members = np.bincount(blocks, minlength=size)
    rank = np.lexsort((-np.arange(size), neighbours, members, has_own)).argsort()
    places = (counts & (rank[ones] > rank[others])).nonzero()[0]
    keys = 2 * (ones * size + others)[places] + (mirrors.slopes * mirrors.mirrors > 0)[places]
    order = keys.argsort(kind="stable")
    kinds, firsts = np.unique(keys[order], return_index=True)
    if not 0 < len(kinds) <= _MOST_LINKS:
        return []
    groups = np.split(places[order], firsts[1:])
    return [
        Link(key // 2 // size, key // 2 % size, bool(key % 2), group)
        for key, group in zip(kinds.tolist(), groups, strict=True)
    ]


def _curvatures(blocks: Ints, mirrors: Mirrors) -> list[_Edge]:
    """In a convex problem, the slope of a row in its own partner gives the row's direction."""
    is_own = mirrors.rows == mirrors.mirror_rows
    rising, falling = (
        set(blocks[mirrors.rows[is_own & (way * mirrors.slopes > 0)]].tolist()) for way in (1, -1)
    )
    return [_Edge(_GROUND, block, block in falling, -1) for block in rising ^ falling]


def _in_triangles(links: list[Link]) -> list[bool]:
    """A product of two quantities in a constraint links them to each other and to its multiplier."""
    neighbours = defaultdict(set)
    for link in links:
        neighbours[link.quantity].add(link.multiplier)
        neighbours[link.multiplier].add(link.quantity)
    return [not neighbours[link.quantity].isdisjoint(neighbours[link.multiplier]) for link in links]


def _with_changes(edges: list[_Edge], changed: set[int], turned: int) -> list[_Edge]:
    return [
        edge._replace(is_odd=not edge.is_odd)
        if edge.link in changed or (edge.link < 0 and edge.other == turned)
        else edge
        for edge in edges
    ]


def _odd_cycle(edges: list[_Edge]) -> list[_Edge]:
    """One with an odd number of odd edges, from a breadth-first search; empty if there is none."""
    around = defaultdict(list)
    for edge in edges:
        around[edge.one].append((edge.other, edge))
        around[edge.other].append((edge.one, edge))
    reached: dict[int, tuple[bool, int, _Edge | None]] = {}  # the parity, and the way back

    def way_back(node: int) -> set[_Edge]:
        way = set()
        while (step := reached[node][2]) is not None:
            way.add(step)
            node = reached[node][1]
        return way

    for root in around:
        queue = [root] * (root not in reached)
        reached.setdefault(root, (False, root, None))
        for node in queue:
            for neighbour, edge in around[node]:
                parity = reached[node][0] != edge.is_odd
                if neighbour not in reached:
                    reached[neighbour] = parity, node, edge
                    queue.append(neighbour)
                elif reached[neighbour][0] != parity:
                    return sorted({edge} | (way_back(node) ^ way_back(neighbour)))
    return []
