"""A generated model: rows as expressions, columns with bounds, and the user's names for both."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from miles_cli.algebra.vector import Vector
from miles_cli.core.arrays import Bools, Floats, Ints, Letters
from miles_cli.core.endings import Doubt, Reason, Remark
from miles_cli.core.messages import Location, Message
from miles_cli.core.statuses import ModelStatus, SolverStatus


class Block(NamedTuple):
    """The rows of one equation, or the columns of one variable, which are consecutive."""

    name: str
    text: str
    domain: tuple[str, ...]
    subtype: str  # as in records.SymbolData
    at: int  # of the equation's definition or the variable's declaration, for `GeneratedModel.locate`
    first: int
    codes: Ints  # members x indices, in label order

    @property
    def span(self) -> slice:
        return slice(self.first, self.first + len(self.codes))


class Catalog:
    """The names of all rows, or of all columns."""

    def __init__(self, blocks: Sequence[Block], labels: Sequence[str]) -> None:
        self.blocks = blocks
        self.labels = labels
        self._firsts = [block.first for block in blocks]

    def __len__(self) -> int:
        return self.blocks[-1].span.stop if self.blocks else 0

    def block_of(self, position: int) -> Block:
        return self.blocks[bisect_right(self._firsts, position) - 1]

    def block_numbers(self) -> Ints:
        """For each position, that of its block in `blocks`."""
        return np.arange(len(self.blocks)).repeat([len(block.codes) for block in self.blocks])

    def labels_of(self, position: int) -> list[str]:
        block = self.block_of(position)
        return [self.labels[code] for code in block.codes[position - block.first].tolist()]

    def name(self, position: int) -> str:
        labels = self.labels_of(position)
        return self.block_of(position).name + (f"({','.join(labels)})" if labels else "")


class GeneratedModel(NamedTuple):
    name: str
    type: str  # mcp, cns, lp, nlp, mpec...
    body: Vector  # for each row, left side minus right side; column k is the graph's variable k
    relations: Letters  # e, g, l or n: how `body` compares with zero
    # For each row, its column in a complementary pair, or -1. In an MCP the rows without one are equations,
    # for the free columns without one; a row whose partner is fixed and in no row has DROPPED.
    partners: Ints
    lower: Floats
    upper: Floats
    start: Floats  # within the bounds
    rows: Catalog
    columns: Catalog  # the blocks' subtypes tell the discrete variables
    locate: Callable[[int], Location]
    at: int  # of the solve statement
    sense: int = 0  # 1 to minimise, -1 to maximise
    objective: int = -1  # its column


UNPAIRED, DROPPED = -1, -2


class Solution(NamedTuple):
    """What any solve gives back, in the model's rows and columns and with GAMS's codes and signs."""

    solver_status: SolverStatus
    model_status: ModelStatus
    account: tuple[Reason | Remark, ...]  # why the solve ended
    method: str
    solved: bool
    levels: Floats
    column_marginals: Floats
    row_marginals: Floats
    residual: float
    major_iterations: int = 0
    pivots: int = 0
    extra: dict[str, object] | None = None  # further keys for the result file
    # Of an MCP or a CNS: each column's F, and the direction of the last ray that a failed solve met.
    function: Floats = np.zeros(0)
    ray: Floats | None = None
    doubt: Doubt | None = None
    proofs: Sequence[Message] = ()  # that there is no solution, if one ended the search


def violations(model: GeneratedModel, values: Floats) -> Floats:
    """By how much each row's relation, as written, fails when its body has these values."""
    below = np.where((model.relations == "e") | (model.relations == "g"), -values, 0.0)
    above = np.where((model.relations == "e") | (model.relations == "l"), values, 0.0)
    return np.fmax(np.fmax(below, above), 0.0)


def of_partners(partners: Ints, columns: Bools) -> Bools:
    """For each row, whether it has a partner and that is one of these columns."""
    return np.append(columns, False)[np.maximum(partners, -1)]


def infeasibilities(model: GeneratedModel, levels: Floats, values: Floats) -> Floats:
    """The natural residual of each pair, and the violation of any other row."""
    errors = violations(model, values)
    errors[model.partners == DROPPED] = 0
    paired = model.partners >= 0
    columns = model.partners[paired]
    to_upper, to_lower = (levels - model.upper)[columns], (levels - model.lower)[columns]
    errors[paired] = np.abs(np.fmin(np.fmax(values[paired], to_upper), to_lower))
    return errors
