"""Evaluation of a vector of expressions, by level and operation.

The nodes are laid out in one buffer so that those of one level and operation are neighbours.
The number of numpy calls then depends on the depth of the model, not on its size.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from miles_cli.algebra.functions import BY_CODE, CONSTANT, FUNCTIONS, MULTIPLY, SUM
from miles_cli.algebra.indexing import row_starts, run_starts
from miles_cli.algebra.vector import Vector
from miles_cli.core.arrays import Floats, Ints

# From this many terms on, scipy's product repays the cost of importing it.
_MANY_TERMS = 10_000
_FEW_USES = 3

Reader = Callable[[Floats], Floats | float]


class _Step(NamedTuple):
    target: slice
    operation: int
    arguments: tuple[Reader, ...]


class Tape:
    """Computes `outputs` from the values of `variable_count` variables."""

    def __init__(self, outputs: Vector, variable_count: int) -> None:
        graph = self._graph = outputs.graph
        self._variable_count = variable_count
        nodes = graph.reachable(outputs.nodes)[0]
        kinds = graph.level[nodes] * np.int64(256) + graph.operation[nodes]
        order = (kinds.astype(np.uint16) if kinds.max() < 2**16 else kinds).argsort(kind="stable")
        self._nodes = nodes = nodes[order]
        # Indexed by id, so that a variable's negative id reads from the far end.
        self._slots = np.zeros(graph.size + variable_count, dtype=np.int64)
        self._slots[nodes] = np.arange(variable_count, variable_count + len(nodes))
        self._slots[graph.size :] = np.arange(variable_count - 1, -1, -1)
        self._buffer = np.concatenate([np.zeros(variable_count), graph.constant[nodes]])
        edges = [*run_starts(kinds[order]).nonzero()[0].tolist(), len(nodes)]
        self._steps = [
            self._step(nodes[start:stop], variable_count + start)
            for start, stop in pairwise(edges[1:])  # the constants come first
        ]
        self._output = self._product(outputs.rows, outputs.nodes, outputs.weights, len(outputs))
        self._constant = outputs.constant

    def __call__(self, x: Floats, absorbing_zeros: bool = False) -> Floats:
        """With `absorbing_zeros`, zero times an undefined value is zero, as in a branch not taken."""
        return self.terms(x, absorbing_zeros) + self._constant

    def terms(self, x: Floats, absorbing_zeros: bool = False) -> Floats:
        """The outputs without their constants."""
        buffer = self._buffer
        buffer[: self._variable_count] = x
        with np.errstate(all="ignore"):
            for target, operation, readers in self._steps:
                if operation == SUM:
                    np.add(readers[0](buffer), readers[1](buffer), out=buffer[target])
                elif operation == MULTIPLY:
                    left, right = readers[0](buffer), readers[1](buffer)
                    np.multiply(left, right, out=buffer[target])
                    if absorbing_zeros:
                        buffer[target][(left == 0) | (right == 0)] = 0
                else:
                    buffer[target] = BY_CODE[operation].value(*[read(buffer) for read in readers])
            return self._output(buffer)

    def illegal_nodes(self) -> Ints:
        """Those whose value at the last evaluation rests on a pole or lies outside a function's domain.

        Infinite data and an overflow are not illegal, and nor is a branch that is not taken.
        """
        buffer, graph, nodes = self._buffer, self._graph, self._nodes
        if np.isfinite(buffer[self._variable_count :]).all():
            return nodes[:0]
        calls = nodes[graph.operation[nodes] > SUM]
        value, left, right = (
            self.node_values(ids) for ids in (calls, graph.first[calls], graph.second[calls])
        )
        illegal = np.zeros(graph.size + self._variable_count, dtype=bool)
        illegal[calls] = np.isnan(value) | (np.isinf(value) & ((left == 0) | (right == 0)))
        illegal[calls[~np.isfinite(left + right)]] = False
        if not illegal.any():
            return nodes[:0]
        is_user = graph.level[: graph.size] > 0
        is_user[calls[(graph.operation[calls] == FUNCTIONS["when"].code) & (left == 0)]] = False
        users = nodes[is_user[nodes]]
        owners, arguments = graph.arguments(users)
        while len(fresh := users[owners[illegal[arguments] & ~illegal[users[owners]]]]):
            illegal[fresh] = True
        return illegal.nonzero()[0]

    def node_values(self, nodes: Ints) -> Floats:
        """The values at the last evaluation of nodes, or variables, that the outputs depend on."""
        return self._buffer[self._slots[nodes]]

    def _step(self, nodes: Ints, start: int) -> _Step:
        graph = self._graph
        operation = int(graph.operation[nodes[0]])
        if operation == SUM:
            constant = graph.constant[nodes]
            readers: tuple[Reader, ...] = (self._product(*graph.terms(nodes), len(nodes)), lambda _: constant)
        else:
            sides = (graph.first, graph.second)[: len(BY_CODE[operation].derivatives)]
            readers = tuple(self._reader(side[nodes]) for side in sides)
        return _Step(slice(start, start + len(nodes)), operation, readers)

    def _reader(self, nodes: Ints) -> Reader:
        graph, slots = self._graph, self._slots[nodes]
        if nodes[0] >= 0 and graph.operation[nodes[0]] == CONSTANT and nodes.min() >= 0:
            if not graph.level[nodes].any():
                values = graph.constant[nodes]
                constant = float(values[0]) if (values == values[0]).all() else values
                return lambda _: constant
        elif slots[-1] - slots[0] == len(slots) - 1 and (slots[1:] > slots[:-1]).all():
            span = slice(slots[0], slots[-1] + 1)
            return lambda buffer: buffer[span]
        return lambda buffer: buffer.take(slots, mode="clip")  # spares the bounds check

    def _product(self, rows: Ints, nodes: Ints, weights: Floats, size: int) -> Callable[[Floats], Floats]:
        slots = self._slots[nodes]
        if not len(slots):
            return lambda _: np.zeros(size)
        if len(slots) < _MANY_TERMS:
            return lambda buffer: _add_up(rows, buffer[slots] * weights, size)
        return _LargeProduct(rows, slots, weights, size)


def _add_up(rows: Ints, terms: Floats, size: int) -> Floats:
    return np.bincount(rows, terms, size)  # type: ignore[return-value]


class _LargeProduct:
    """Turns to scipy only once it is used repeatedly, which a model that is just checked is not."""

    def __init__(self, rows: Ints, slots: Ints, weights: Floats, size: int) -> None:
        self._terms = rows, slots, weights
        self._size = size
        self._uses = 0
        self._multiply: Callable[[Floats], Floats] | None = None

    def __call__(self, buffer: Floats) -> Floats:
        if self._multiply is None:
            rows, slots, weights = self._terms
            self._uses += 1
            if self._uses <= _FEW_USES:
                return _add_up(rows, buffer[slots] * weights, self._size)
            from scipy.sparse import csr_array

            if (rows[1:] < rows[:-1]).any():
                order = rows.argsort(kind="stable")
                slots, weights = slots[order], weights[order]
            index = np.int32 if max(len(slots), len(buffer)) < 2**31 else np.int64
            layout = (weights, slots.astype(index), row_starts(rows, self._size).astype(index))
            self._multiply = csr_array(layout, shape=(self._size, len(buffer))).__matmul__
            del self._terms
        return self._multiply(buffer)
