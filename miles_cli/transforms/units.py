"""Changes of units. Each row is divided by its unit, and each variable counted in its own."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from miles_cli.algebra.model import GeneratedModel, Solution
from miles_cli.algebra.vector import Vector
from miles_cli.core.arrays import Bools, Floats, Ints
from miles_cli.core.problem import MCP, SparseMatrix
from miles_cli.core.values import EPS

_PASSES = 40


class Units(NamedTuple):
    rows: Floats
    columns: Floats

    def rounded(self) -> "Units":
        """To powers of two, by which numbers can be multiplied and divided exactly."""
        return Units(*(np.exp2(np.log2(part).round().clip(-300, 300)) for part in self))

    def spread(self) -> float:
        """The largest factor by which one differs from 1."""
        return float(np.exp2(np.abs(np.log2(np.concatenate(self))).max(initial=0.0)))


def own_units(slopes: Floats, rows: Ints, columns: Ints, terms: Floats, count: int) -> Units:
    """The units that a point suggests. They change with the model's units, and so undo any such change.

    `slopes` are the Jacobian's magnitudes and `terms` the size of each row's terms. A variable's unit is the
    least change that would double the terms of a row. A row whose terms are all zero takes its unit from its
    variables, and passes it on to those that have none yet.
    """
    by_row, by_column = terms.copy(), np.full(count, np.inf)
    for _ in range(8):
        usable = (slopes > 0) & (by_row > 0)[rows] & (by_column == np.inf)[columns]
        np.minimum.at(by_column, columns[usable], by_row[rows[usable]] / slopes[usable])
        if by_row.all() or not usable.any():
            break
        known = np.where(by_column < np.inf, by_column, 0.0)
        by_row = np.where(by_row > 0, by_row, np.bincount(rows, slopes * known[columns], len(terms)))
    return Units(*(np.where((part > 1e-300) & (part < 1e300), part, 1.0) for part in (by_row, by_column)))


def fitted_units(
    slopes: Floats, rows: Ints, columns: Ints, constants: Floats, levels: list[Floats], whole: Bools
) -> Units:
    """Those that bring positive slopes, the rows' constants, and levels such as the bounds nearest to 1.

    They minimize the sum of the squared logarithms (Curtis and Reid). `whole` columns keep their unit.
    """
    logs = np.log2(slopes)

    def sizes(values: Floats) -> tuple[Floats, Floats]:
        known = (values != 0) & (np.abs(values) < np.inf)
        return np.log2(np.abs(values), where=known, out=np.zeros(len(values))), 1.0 * known

    (constant, has_constant), bounds = sizes(constants), np.sum([sizes(each) for each in levels], axis=0)
    in_row = np.maximum(np.bincount(rows, minlength=len(constants)) + has_constant, 1)
    in_column = np.maximum(np.bincount(columns, minlength=len(whole)) + bounds[1], 1)
    by_row, by_column = np.zeros(len(constants)), np.zeros(len(whole))
    for _ in range(_PASSES):
        by_row = (np.bincount(rows, logs + by_column[columns], len(constants)) + constant) / in_row
        by_column = (np.bincount(columns, by_row[rows] - logs, len(whole)) + bounds[0]) / in_column * ~whole
        # The passes are slow to move all units together, which only constants and bounds decide.
        if not whole.any() and (anchors := has_constant.sum() + bounds[1].sum()):
            by_column += (
                (constant - by_row) @ has_constant + (bounds[0] - bounds[1] * by_column).sum()
            ) / anchors
    return Units(np.exp2(by_row), np.exp2(by_column)).rounded()


def problem_in(units: Units, problem: MCP) -> MCP:
    """The way back is z = units.columns * z."""
    by_row, by_column = units
    factors: list[Floats] = []

    def original(z: Floats) -> Floats:
        return np.clip(z * by_column, problem.lower, problem.upper)

    def scaled(function: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
        return lambda z: function(original(z)) / by_row

    def jacobian(z: Floats) -> SparseMatrix:
        matrix = problem.jacobian(original(z))
        if not factors:
            factors.append(by_column[matrix.columns] / by_row[matrix.rows()])
        return matrix._replace(values=matrix.values * factors[0])

    lower, upper, start = (part / by_column for part in problem[:3])
    strict = problem.strict_function and scaled(problem.strict_function)
    given = problem.identities
    identities = None if given is None else lambda z: given(original(z))
    return MCP(lower, upper, start, scaled(problem.function), jacobian, problem.linear, strict, identities)


def levels_from(units: Units, z: Floats, lower: Floats, upper: Floats) -> Floats:
    """The way back for a point. What is on a bound stays exactly on it."""
    unit = units.columns
    return np.where(z == lower / unit, lower, np.where(z == upper / unit, upper, z * unit))


def model_in(units: Units, model: GeneratedModel) -> GeneratedModel:
    by_row, by_column = units
    body, graph = model.body, model.body.graph.copy()
    if graph.size > 1:
        graph.scale_variables(by_column)
    weights = body.weights * np.where(body.nodes < 0, by_column.take(~body.nodes, mode="clip"), 1.0)
    return model._replace(
        body=Vector(graph, body.constant / by_row, body.rows, body.nodes, weights / by_row[body.rows]),
        lower=model.lower / by_column,
        upper=model.upper / by_column,
        start=model.start / by_column,
    )


def solution_from(units: Units, solution: Solution, model: GeneratedModel) -> Solution:
    """The way back for a model with an objective."""
    worth = float(units.columns[model.objective])

    def per(marginals: Floats, unit: Floats) -> Floats:
        return np.where(marginals == EPS, EPS, marginals * worth / unit)

    extra = solution.extra and {key: worth * v for key, v in solution.extra.items() if isinstance(v, float)}
    return solution._replace(
        levels=levels_from(units, solution.levels, model.lower, model.upper),
        column_marginals=per(solution.column_marginals, units.columns),
        row_marginals=per(solution.row_marginals, units.rows),
        extra=dict(extra) if extra else None,
    )
