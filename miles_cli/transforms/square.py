"""A generated MCP or CNS as the square problem that the solvers take: F_k is the row of column k."""

from typing import NamedTuple

import numpy as np

from miles_cli.algebra.model import UNPAIRED, GeneratedModel
from miles_cli.algebra.system import System
from miles_cli.algebra.vector import Vector
from miles_cli.core.arrays import Floats, Ints
from miles_cli.core.problem import MCP


class Square(NamedTuple):
    problem: MCP
    system: System
    row_of_column: Ints  # -1 for a fixed column without a row, whose F is 0

    def leaves_out_rows(self, row_count: int) -> bool:
        """As it does a dropped row, or an inequality of a CNS."""
        return int(np.count_nonzero(self.row_of_column >= 0)) < row_count

    def row_marginals(self, levels: Floats, row_count: int) -> Floats:
        """The way back: a row's marginal is the level of its column."""
        marginals = np.zeros(row_count + 1)
        marginals[self.row_of_column] = levels
        return marginals[:-1]


def match_rows(model: GeneratedModel) -> Ints:
    """The row of each column. Unpaired equations take the unpaired columns in order; the counts agree."""
    row_of_column = np.full(len(model.lower), -1)
    paired = (model.partners >= 0).nonzero()[0]
    row_of_column[model.partners[paired]] = paired
    pool = ((model.partners == UNPAIRED) & (model.relations == "e")).nonzero()[0]
    row_of_column[(row_of_column < 0) & (model.lower < model.upper)] = pool
    return row_of_column


def as_square(model: GeneratedModel, earlier: Square | None = None) -> Square:
    """`earlier` lends its derivatives and tapes if it differs in constant terms and bounds alone."""
    row_of_column = match_rows(model)
    has_row = row_of_column >= 0
    column_of_row = np.full(len(model.body), -1)
    column_of_row[row_of_column[has_row]] = has_row.nonzero()[0]
    body, used = model.body, column_of_row >= 0
    if not used.all():
        body, column_of_row = body.select(used), column_of_row[used]
    body = body.summed(column_of_row, len(row_of_column))
    if earlier is not None and _same_terms(earlier.system.body, body):
        system = earlier.system.with_constant(body.constant)
    else:
        system = System(body, len(row_of_column))
    lower, upper, start = model.lower, model.upper, model.start
    if np.isinf(body.constant).any():  # a row that is infinite everywhere holds its partner at a bound
        upper = np.where(body.constant == np.inf, lower, upper)
        lower = np.where(body.constant == -np.inf, upper, lower)
        start = start.clip(lower, upper)
    problem = MCP(
        lower,
        upper,
        start,
        system.function,
        system.jacobian,
        system.linear,
        system.strict_function,
        system.identities,
    )
    return Square(problem, system, row_of_column)


def _same_terms(old: Vector, new: Vector) -> bool:
    return (
        len(old) == len(new)
        and all(
            getattr(old, part).tobytes() == getattr(new, part).tobytes()
            for part in ("rows", "nodes", "weights")
        )
        and new.graph.is_start_of(old.graph)
    )
