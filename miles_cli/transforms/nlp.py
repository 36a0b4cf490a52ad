"""A generated optimization model as a plain minimization, with or without complementary pairs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from miles_cli.algebra.model import DROPPED, GeneratedModel, of_partners
from miles_cli.algebra.tape import Tape
from miles_cli.algebra.vector import Vector
from miles_cli.core.arrays import Bools, Floats, Ints


class NLP(NamedTuple):
    """Minimise `objective` within the bounds, where each entry of `body` compares with zero as it says.

    Multipliers y make the objective's gradient less y times the body's vanish away from the bounds.
    So y is at least zero on a "g" row and at most zero on an "l" row.
    """

    objective: Vector  # one entry
    body: Vector
    relations: NDArray[np.str_]  # e, g or l
    lower: Floats
    upper: Floats
    start: Floats

    def row_bounds(self) -> tuple[Floats, Floats]:
        return np.where(self.relations == "l", -np.inf, 0.0), np.where(self.relations == "g", np.inf, 0.0)

    def multiplier_bounds(self) -> tuple[Floats, Floats]:
        return np.where(self.relations == "g", 0.0, -np.inf), np.where(self.relations == "l", 0.0, np.inf)


class MPEC(NamedTuple):
    """The NLP, where also the variables `columns` solve the MCP of `functions` over their bounds.

    Each of these variables has a finite bound and is not fixed.
    """

    nlp: NLP
    functions: Vector
    columns: Ints


class Extraction(NamedTuple):
    """A model as an MPEC over the same columns, which has no pairs if the model is an NLP."""

    model: GeneratedModel
    mpec: MPEC
    constraint_rows: Ints  # the model's row for each of the NLP's
    pair_rows: Ints
    # If the objective variable was replaced by its definition: that row, and the variable's weight there.
    definition: int = -1
    weight: float = 1.0

    def levels(self, point: Floats) -> Floats:
        """The way back for a point, which may go on with a reformulation's variables."""
        model = self.model
        levels = point[: len(model.lower)].copy()
        if self.definition >= 0:
            value = model.sense * Tape(self.mpec.nlp.objective, len(levels))(levels)[0]
            levels[model.objective] = value if np.isfinite(value) else model.start[model.objective]
        return levels

    def row_marginals(self, multipliers: Floats) -> Floats:
        """The way back for the multipliers of the constraints, and then of the pairs."""
        marginals = np.zeros(len(self.model.body))
        marginals[np.concatenate([self.constraint_rows, self.pair_rows])] = self.model.sense * multipliers
        if self.definition >= 0:
            marginals[self.definition] = 1 / self.weight
        return marginals + 0.0


def enforced_rows(model: GeneratedModel) -> tuple[Bools, Bools]:
    """The rows that are ordinary constraints, and those that are paired with a variable that can move."""
    paired = model.partners >= 0
    constant, relations = model.body.constant, model.relations
    never_binds = (
        (relations == "n")
        | (relations == "g") & (constant == np.inf)
        | (relations == "l") & (constant == -np.inf)
    )
    movable = of_partners(model.partners, model.lower < model.upper)
    return ~paired & (model.partners != DROPPED) & ~never_binds, movable


def extract(model: GeneratedModel, substitute: bool = True) -> Extraction:
    """With `substitute`, an objective variable that one equation defines gives way to that definition."""
    is_constraint, is_pair = enforced_rows(model)
    lower, upper, relations = model.lower.copy(), model.upper.copy(), model.relations.copy()
    rows = is_pair.nonzero()[0]
    columns, constant = model.partners[rows], model.body.constant[rows]
    free = np.isinf(lower[columns]) & np.isinf(upper[columns])
    is_constraint[rows[free]], relations[rows[free]] = True, "e"
    # An infinite function holds its variable at a bound.
    bound = np.where(constant > 0, lower[columns], upper[columns])
    held = np.isinf(constant) & np.isfinite(bound)
    lower[columns[held]] = upper[columns[held]] = bound[held]
    rows, columns = rows[~free & ~held], columns[~free & ~held]

    graph, definition, weight = model.body.graph, -1, 1.0
    objective = Vector.of_constants(graph, np.zeros(1))
    if model.objective >= 0:
        variable = Vector.of_variables(graph, np.array([model.objective]))
        objective = float(model.sense) * variable
        found = _definition(model) if substitute else None
        if found is not None and is_constraint[found[0]] and relations[found[0]] == "e":
            definition, weight = found
            rest = (model.body.take(np.array([definition])) - weight * variable).merged()
            objective = rest * (-model.sense / weight)
            is_constraint[definition] = False
            lower[model.objective] = upper[model.objective] = 0.0
    start = np.clip(model.start, lower, upper)
    nlp = NLP(objective, model.body.select(is_constraint), relations[is_constraint], lower, upper, start)
    mpec = MPEC(nlp, model.body.take(rows), columns)
    return Extraction(model, mpec, is_constraint.nonzero()[0], rows, definition, weight)


def _definition(model: GeneratedModel) -> tuple[int, float] | None:
    """The row and weight of the objective variable, if it is free and occurs just once, in a linear term."""
    body, column = model.body, model.objective
    terms = (body.nodes == ~column).nonzero()[0]
    if len(terms) != 1 or np.isfinite(model.lower[column]) or np.isfinite(model.upper[column]):
        return None
    if (body.graph.reachable(body.nodes[body.nodes >= 0])[1] == ~column).any():
        return None
    return int(body.rows[terms[0]]), float(body.weights[terms[0]])
