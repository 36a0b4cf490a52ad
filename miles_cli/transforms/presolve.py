"""A problem in some of the variables of another, with the rest held where they are."""

from collections.abc import Callable
from typing import Any

import numpy as np

from miles_cli.core.arrays import Floats, Ints
from miles_cli.core.problem import MCP, SparseMatrix


class Restriction:
    """The pairs `kept`, in rising order, of `whole`; the other variables stay at its start."""

    def __init__(self, whole: MCP, kept: Ints) -> None:
        self.kept = kept
        self._whole = whole
        self._pattern: tuple[Ints, Ints, Ints] | None = None
        lower, upper, start = whole.lower[kept], whole.upper[kept], whole.start[kept]
        strict = whole.strict_function and self._restricted(whole.strict_function)
        identities = whole.identities and self._restricted(whole.identities)
        self.problem = MCP(
            lower,
            upper,
            start,
            self._restricted(whole.function),
            self._jacobian,
            whole.linear,
            strict,
            identities,
        )

    def extend(self, z: Floats) -> Floats:
        whole = self._whole.start.copy()
        whole[self.kept] = z
        return whole

    def _restricted(
        self, function: Callable[[Floats], np.ndarray[Any, Any]]
    ) -> Callable[[Floats], np.ndarray[Any, Any]]:
        return lambda z: function(self.extend(z))[self.kept]

    def _jacobian(self, z: Floats) -> SparseMatrix:
        matrix = self._whole.jacobian(self.extend(z))
        if self._pattern is None:
            place = np.full(self._whole.start.size, -1)
            place[self.kept] = np.arange(z.size)
            rows, columns = place[matrix.rows()], place[matrix.columns]
            entries = ((rows >= 0) & (columns >= 0)).nonzero()[0]
            self._pattern = entries, columns[entries], np.searchsorted(rows[entries], np.arange(z.size + 1))
        entries, columns, row_starts = self._pattern
        return SparseMatrix(matrix.values[entries], columns, row_starts, (z.size, z.size))


def without_fixed(problem: MCP) -> Restriction | None:
    """None if no variable is fixed."""
    movable = (problem.lower < problem.upper).nonzero()[0]
    return None if movable.size == problem.start.size else Restriction(problem, movable)
