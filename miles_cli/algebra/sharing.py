"""One node for each subexpression, however often a model writes it out (value numbering).

A macro for a price index is expanded in every demand function, tax and market that uses it.
"""

import numpy as np

from miles_cli.algebra.functions import SUM
from miles_cli.algebra.graph import Graph
from miles_cli.algebra.indexing import ranges, run_starts
from miles_cli.algebra.vector import Vector
from miles_cli.core.arrays import Bools, Ints

_TRIAL_LEVELS = 2  # a repeated subexpression repeats all that is under it, so it shows in the lowest levels
_WORTHWHILE = 0.2  # the share of their nodes that must be repeats


def without_repeats(vector: Vector) -> Vector:
    """Also changes the nodes of the graph, but not their values."""
    graph = vector.graph
    levels, stand_in = graph.level[: graph.size], np.arange(graph.size)

    def redirected(ids: Ints) -> Ints:
        return np.where(ids < 0, ids, stand_in.take(ids, mode="clip"))

    order = (levels.astype(np.uint16) if levels.max() < 2**16 else levels).argsort(kind="stable")
    seen = repeats = 0
    for level, nodes in enumerate(np.split(order, np.bincount(levels).cumsum()[:-1])):
        is_sum = graph.operation[nodes] == SUM
        calls, sums = nodes[~is_sum], nodes[is_sum]
        graph.first[calls], graph.second[calls] = (
            redirected(graph.first[calls]),
            redirected(graph.second[calls]),
        )
        stand_in[calls] = _equal_calls(graph, calls)
        if len(sums):
            places, owners = ranges(graph.first[sums], graph.second[sums])
            graph.term_node[places] = redirected(graph.term_node[places])
            stand_in[sums] = _equal_sums(graph, sums, places, owners)
        if level:
            seen, repeats = seen + len(nodes), repeats + int((stand_in[nodes] != nodes).sum())
        if level == _TRIAL_LEVELS and repeats < _WORTHWHILE * seen:
            return vector
    return Vector(
        graph, vector.constant, vector.rows, redirected(vector.nodes), vector.weights, vector.single
    )


def _equal_calls(graph: Graph, nodes: Ints) -> Ints:
    """For each function or constant, the first of these nodes that is the same."""
    parts = graph.operation[nodes].astype(np.int64), graph.first[nodes], graph.second[nodes]
    fields = (*parts, graph.constant[nodes].view(np.int64))
    first = _first_with_hash(_hashed(*fields))
    return np.where(_agree(first, *fields), nodes[first], nodes)


def _equal_sums(graph: Graph, sums: Ints, places: Ints, owners: Ints) -> Ints:
    counts, constants = graph.second[sums], graph.constant[sums].view(np.int64)
    terms, starts = (
        (graph.term_node[places], graph.term_weight[places].view(np.int64)),
        counts.cumsum() - counts,
    )
    first = _first_with_hash(_hashed(np.add.reduceat(_hashed(*terms), starts), constants))
    first = np.where(_agree(first, counts, constants), first, np.arange(len(sums)))
    twins = np.arange(len(places)) + (starts[first] - starts)[owners]
    return np.where(np.logical_and.reduceat(_agree(twins, *terms), starts), sums[first], sums)


def _agree(others: Ints, *fields: Ints) -> Bools:
    """Equal hashes prove nothing."""
    same: Bools = np.logical_and.reduce([field == field[others] for field in fields])
    return same


def _hashed(*fields: Ints) -> Ints:
    mixed = np.zeros(len(fields[0]), np.uint64)
    for field in fields:
        mixed ^= field.view(np.uint64)
        mixed ^= mixed >> np.uint64(32)
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(29)
    return mixed.view(np.int64)


def _first_with_hash(hashes: Ints) -> Ints:
    """With each position in the low bits of its hash, a plain sort serves, and is the fastest."""
    bits = len(hashes).bit_length()
    ordered = np.sort(hashes << bits | np.arange(len(hashes)))
    positions, starts = ordered & (1 << bits) - 1, run_starts(ordered >> bits)
    first = np.empty(len(hashes), np.int64)
    first[positions] = positions[starts][starts.cumsum() - 1]
    return first
