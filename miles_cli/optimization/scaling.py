"""The units in which a model with an objective is solved, and a test of its solution that needs none."""

import numpy as np

from miles_cli.algebra.model import GeneratedModel, Solution
from miles_cli.algebra.system import System
from miles_cli.core.arrays import Bools, Floats, Ints, uneven
from miles_cli.transforms.nlp import enforced_rows
from miles_cli.transforms.units import Units, fitted_units, own_units

SHARE = 1e-6  # of a row's or a marginal's terms, by which it may be wrong
_ROUNDING = 1e-13  # a marginal this far below the largest, in the rows' units, stands for zero


def units_of_data(model: GeneratedModel, whole: Bools) -> Units:
    """For a linear model. `whole` columns keep their unit."""
    body = model.body
    known = [model.lower, model.upper]
    return fitted_units(np.abs(body.weights), body.rows, ~body.nodes, body.constant, known, whole)


class Weighing:
    """A point of a model, with the size of each row's terms there and close by."""

    def __init__(self, model: GeneratedModel, system: System, levels: Floats, whole: Bools) -> None:
        self._model, self._levels, self._whole = model, levels, whole
        self._values = system.strict_function(levels)
        jacobian = system.jacobian(levels)
        self._rows: Ints = jacobian.rows()
        self._columns, self._entries, self._slopes = (
            jacobian.columns,
            jacobian.values,
            np.abs(jacobian.values),
        )
        if not system.linear:  # at a minimum the slopes vanish, and only those beside it show the sizes
            beside = system.jacobian(
                np.clip(levels * (0.7 + 0.2 * uneven(len(levels))), model.lower, model.upper)
            )
            self._slopes = np.minimum(np.maximum(self._slopes, np.abs(beside.values)), 1e300)
        sizes = np.bincount(self._rows, self._slopes * np.abs(levels)[self._columns], len(self._values))
        self._terms: Floats = np.abs(np.nan_to_num(self._values, posinf=0.0, neginf=0.0)) + sizes
        self._units = own_units(self._slopes, self._rows, self._columns, self._terms, len(levels))

    def units(self) -> Units:
        columns = np.where(self._whole, 1.0, self._units.columns)
        rows = np.bincount(self._rows, self._slopes * columns[self._columns], len(self._terms))
        return Units(
            np.where(rows > 0, np.minimum(rows, self._units.rows), self._units.rows), columns
        ).rounded()

    def is_feasible(self) -> bool:
        """No row is out by more than SHARE of its terms, or of what rounding leaves in its variables."""
        model, values = self._model, self._values
        is_constraint, is_pair = enforced_rows(model)
        relations, partners = model.relations, model.partners
        at_lower, at_upper = self._on(model.lower)[partners], self._on(model.upper)[partners]
        may_rise = np.where(is_pair, at_lower, ~is_constraint | (relations == "g"))
        may_fall = np.where(is_pair, at_upper, ~is_constraint | (relations == "l"))
        wrong = np.where(np.where(values > 0, may_rise, may_fall), 0.0, np.abs(values))
        largest = np.zeros(len(self._levels))  # the largest size at which a row sees each variable
        seen = self._slopes > 0
        np.maximum.at(largest, self._columns[seen], self._terms[self._rows[seen]] / self._slopes[seen])
        noise = np.bincount(self._rows, self._slopes * 1e-13 * largest[self._columns], len(values))
        return bool((wrong <= SHARE * self._terms + noise).all())

    def has_right_signs(self, solution: Solution) -> bool:
        """No marginal says that the objective would gain from a move that is open.

        A wrong one passes if it is lost among its own terms, or a move by one unit gains next to nothing.
        """
        model, (by_row, by_column) = self._model, self._units
        if model.lower[model.objective] == model.upper[model.objective]:
            return True
        y = model.sense * solution.row_marginals
        y = np.where(np.abs(y) * by_row > _ROUNDING * (np.abs(y) * by_row).max(initial=0.0), y, 0.0)
        reduced = 0.0 - np.bincount(self._columns, self._entries * y[self._rows], len(by_column))
        reduced[model.objective] += model.sense
        stake = np.abs(y) @ self._terms + abs(self._levels[model.objective])
        pulls = np.bincount(self._columns, self._slopes * np.abs(y)[self._rows], len(reduced))
        blocked = np.where(reduced > 0, self._on(model.lower), self._on(model.upper)) | self._whole
        paired, partners = model.partners >= 0, model.partners
        at_lower, at_upper = self._on(model.lower)[partners], self._on(model.upper)[partners]
        blocked[partners[paired & (np.abs(self._values) > SHARE * self._terms)]] = True
        room = np.where(reduced > 0, self._levels - model.lower, model.upper - self._levels)
        gain = np.abs(reduced) * np.where(room < np.inf, room, by_column)
        columns_fail = ~blocked & (np.abs(reduced) > SHARE * pulls) & (gain > SHARE * stake / 10)
        side = np.where(model.relations == "g", 1.0, np.where(model.relations == "l", -1.0, 0.0))
        side = np.where(paired, 1.0 * at_lower - at_upper, side)
        loss = np.maximum(-side * y * by_row, np.abs(side * y * np.nan_to_num(self._values)))
        return not (columns_fail.any() or (loss > SHARE * stake).any())

    def _on(self, bounds: Floats) -> Bools:
        return np.abs(self._levels - bounds) <= SHARE * self._units.columns
