"""A vector of expressions as a numerical function with its sparse Jacobian."""

from functools import cached_property

import numpy as np

from miles_cli.algebra.derivative import Jacobian, differentiate
from miles_cli.algebra.indexing import row_starts
from miles_cli.algebra.tape import Tape
from miles_cli.algebra.vector import Vector
from miles_cli.core.arrays import Bools, Floats, uneven
from miles_cli.core.problem import SparseMatrix

_STEEPEST = 1e10
_CANCELLED = 1e-13  # of a row's largest term
_ANY_ROUNDING = 1e-4


class System:
    """Differentiates when the Jacobian is first asked for."""

    def __init__(self, body: Vector, variable_count: int) -> None:
        self.body = body
        self.variable_count = variable_count
        self.tape = Tape(body, variable_count)

    @cached_property
    def derivative(self) -> Jacobian:
        return differentiate(self.body, self.variable_count)

    @cached_property
    def linear(self) -> bool:
        return not len(self.body.nodes) or bool(self.body.nodes.max() < 0)

    @cached_property
    def _entries(self) -> Tape:
        return Tape(self.derivative.entries, self.variable_count)

    @cached_property
    def pattern(self) -> SparseMatrix:
        """Where the Jacobian has entries; the values mean nothing."""
        rows, columns, entries = self.derivative
        size = len(self.body)
        return SparseMatrix(entries.constant, columns, row_starts(rows, size), (size, self.variable_count))

    def prepare(self) -> None:
        """Does now the symbolic work that the first Jacobian would do."""
        _ = self._entries, self.pattern

    def with_constant(self, constant: Floats) -> "System":
        """The same system but for its constant terms; it shares what has been worked out so far."""
        twin = object.__new__(System)
        twin.__dict__.update(self.__dict__)
        body = self.body
        twin.body = Vector(body.graph, constant, body.rows, body.nodes, body.weights, body.single)
        return twin

    def function(self, x: Floats) -> Floats:
        return self.tape.terms(x) + self.body.constant

    def strict_function(self, x: Floats) -> Floats:
        """NaN also in the rows where an illegal operation is hidden, as division by zero is in 1/(1/0)."""
        values = self.function(x)
        if len(illegal := self.tape.illegal_nodes()):
            values[self.body.rows[np.isin(self.body.nodes, illegal)]] = np.nan
        return values

    def term_sizes(self, x: Floats) -> Floats:
        """The magnitude of each row's largest term."""
        body = self.body
        self.tape.terms(x)
        sizes = np.abs(np.nan_to_num(body.constant, posinf=0.0, neginf=0.0))
        np.fmax.at(sizes, body.rows, np.abs(body.weights * self.tape.node_values(body.nodes)))
        return sizes

    def identities(self, x: Floats) -> Bools:
        """The rows whose terms cancel all around x, as those of p*(q/p) - q do."""
        found = np.full(len(self.body), not self.linear)
        for seed, least in enumerate((0.4, 0.7)):
            if found.any():
                point = np.where(x == 0, 0.1, x) * (least + 0.3 * uneven(len(x), seed))
                found &= (values := np.abs(self.function(point))) < _ANY_ROUNDING
            if found.any():
                found &= values < _CANCELLED * self.term_sizes(point)
        return found

    def jacobian(self, x: Floats) -> SparseMatrix:
        """Always finite: a slope that is undefined at x, as that of sqrt at 0, is taken just beside x."""
        values = self._entries(x)
        if not np.isfinite(values).all():
            nudge = 1e-10 * np.maximum(np.abs(x), 1.0)
            for beside in (x + nudge * (x == 0), x + nudge, x - nudge):
                undefined = ~np.isfinite(values)
                if undefined.any():
                    values[undefined] = self._entries(beside, absorbing_zeros=True)[undefined]
            values = np.nan_to_num(values, nan=0.0, posinf=_STEEPEST, neginf=-_STEEPEST)
        return SparseMatrix(values, *self.pattern[1:])
