"""How well a point solves a problem, in measures that no change of units can alter.

The terms of row k have the size T_k = |F_k| + sum_j |J_kj z_j|. The backward error |F_k| / T_k is the share
by which they would have to change for the row to hold exactly (Oettli and Prager). The Newton correction is
how far each variable would have to move, which is compared with the variable's own unit.

What should be zero is seldom exactly so, and a row that holds nothing but such dust has no balance at all.
"""

import math
from functools import cached_property

import numpy as np

from miles_cli.core.arrays import Bools, Floats, uneven
from miles_cli.core.problem import MCP, natural_residual
from miles_cli.linalg.pattern import Operator, Unsolvable
from miles_cli.solvers.frame.context import Context, project
from miles_cli.transforms.units import Units, own_units

BALANCED = 1e-6  # the default tolerance, read as a share
DUST = 1e-4  # a level that should be zero is left below this by a method that meets that tolerance
_UNSEEN = 1e-12
_REACH = 10  # rows, through which dust passes its size on to other dust
NOISE = 2e-15  # the backward error that rounding leaves in a sum of a few terms
# A singular Jacobian is shifted by this much, in own units, so that the correction is the shortest one.
_PROXIMAL = 1e-9
_MIXED = 1e12  # units that span this much would cost a factorization most of its digits


class Balance:
    """With `equations`, F must be zero whatever the bounds."""

    def __init__(self, problem: MCP, z: Floats, equations: bool, context: Context) -> None:
        self.problem, self.z, self.equations, self.context = problem, z, equations, context
        self.f = f = (problem.strict_function or problem.function)(z)
        self._to_lower: Floats | float = np.inf if equations else z - problem.lower
        self._to_upper: Floats | float = np.inf if equations else problem.upper - z
        self.residuals = np.abs(np.minimum(np.maximum(f, -self._to_upper), self._to_lower))
        self.residual = float(self.residuals.max()) if math.isfinite(f.sum()) else math.inf
        self.error = self.residual
        self.errors = self.residuals
        if 0 < self.residual < math.inf:
            # A pair also holds if its variable is on the bound towards which F pushes it.
            self.errors = np.fmin(np.abs(f) / self.terms, self._gaps / np.abs(z))
            self.errors[self.residuals == 0] = 0.0
            if (self._gaps[self.errors > 0] < context.tolerance).any():
                self.errors = np.minimum(self.errors, self._gaps / self.units.columns)
            self.error = float(self.errors.max())

    def at(self, z: Floats) -> "Balance":
        return Balance(self.problem, project(self.problem, z), self.equations, self.context)

    @cached_property
    def terms(self) -> Floats:
        self._jacobian = jacobian = self.problem.jacobian(self.z)
        self._rows, self._slopes = jacobian.rows(), np.abs(jacobian.values)
        if not math.isfinite(self._slopes.sum()):
            self._jacobian = jacobian._replace(values=np.nan_to_num(jacobian.values, posinf=0.0, neginf=0.0))
            self._slopes = np.abs(self._jacobian.values)
        rows, columns, slopes, sizes = self._rows, jacobian.columns, self._slopes, np.abs(self.z)
        terms: Floats = np.abs(self.f) + np.bincount(rows, slopes * sizes[columns], sizes.size)
        if not ((self.residuals > 0) & (np.abs(self.f) > BALANCED * terms)).any():
            return terms
        # A small level that is lost in some row counts as a zero of the size that would matter there.
        small = ((sizes < DUST)[columns] & (slopes > 0)).nonzero()[0]
        for _ in range(_REACH):
            seen_at = terms[rows[small]] / slopes[small]
            lost = sizes[columns[small]] < BALANCED * seen_at
            raised = np.full(sizes.size, np.inf)
            np.minimum.at(raised, columns[small[lost]], seen_at[lost])
            is_dust = (raised < np.inf) & (sizes > 0)
            if not is_dust.any():
                break
            sizes = np.where(is_dust, np.minimum(raised, 1 / DUST), sizes)
            small = small[~is_dust[columns[small]]]
            terms = np.abs(self.f) + np.bincount(rows, slopes * sizes[columns], sizes.size)
        return self._with_zeros(terms)

    def _with_zeros(self, terms: Floats) -> Floats:
        """Data such as sin(pi) may ask a zero to move by less than would show in its other rows."""
        is_open = (self.residuals > 0) & (np.abs(self.f) > BALANCED * terms)
        entries = (
            (self.z == 0)[self._jacobian.columns] & (self._slopes > 0) & (terms > 0)[self._rows]
        ).nonzero()[0]
        rows, columns, slopes = self._rows[entries], self._jacobian.columns[entries], self._slopes[entries]
        seen_at = np.full(terms.size, np.inf)
        np.minimum.at(seen_at, columns, np.where(is_open[rows], np.inf, terms[rows] / slopes))
        unseen = np.bincount(rows, slopes * np.where(seen_at < np.inf, seen_at, 0.0)[columns], terms.size)
        is_lost = is_open & (np.abs(self.f) < _UNSEEN * unseen)
        return np.where(is_lost, unseen, terms)

    @cached_property
    def units(self) -> Units:
        terms = self.terms
        return own_units(self._slopes, self._rows, self._jacobian.columns, terms, self.z.size)

    @cached_property
    def _gaps(self) -> Floats:
        return np.where(self.f > 0, self._to_lower, self._to_upper)

    def intercepts(self) -> Floats:
        """The constant of each row's tangent."""
        _ = self.terms
        return self.f - np.bincount(
            self._rows, self._jacobian.values * self.z[self._jacobian.columns], self.z.size
        )

    def on_its_bounds(self) -> Floats | None:
        """The point with each variable that F pushes hard against a bound exactly on it, unless all are."""
        beside = (
            (self.residuals > 0) & (np.abs(self.f) > self.context.tolerance) & (self._gaps < np.abs(self.f))
        )
        return np.where(beside, np.where(self.f > 0, *self.problem[:2]), self.z) if beside.any() else None

    def variables_of(self, rows: Bools) -> Bools:
        """Those that occur in these rows, or are paired with them."""
        _ = self.terms
        found = rows.copy()
        found[self._jacobian.columns[rows[self._rows]]] = True
        return found

    def distance(self, other: "Balance") -> float:
        """The natural residual of `other` in this point's units, less what rounding explains."""
        by_row, by_column = self.units
        f, lower, upper = other.f / by_row, -other._to_lower / by_column, other._to_upper / by_column
        errors = np.maximum(np.abs(natural_residual(0 * f, f, lower, upper)) - NOISE, 0.0)
        return math.sqrt(errors @ errors) if other.residual < math.inf else math.inf

    @cached_property
    def _held(self) -> Bools:
        held: Bools = self._gaps / self.units.columns <= np.abs(self.f) / self.units.rows
        held &= self.f != 0
        return held

    @cached_property
    def correction(self) -> Floats | None:
        """Newton's step, with the variables that F pushes onto a bound put there. None if there is none."""
        moved = np.where(self._held, -np.sign(self.f) * self._gaps, 0.0)
        right = np.where(self.errors > NOISE, self.f, 0.0)
        right += np.bincount(self._rows, self._jacobian.values * moved[self._jacobian.columns], moved.size)
        try:
            step = np.where(self._held, moved, -self._solve(right))
        except Unsolvable:
            return None
        return step if np.isfinite(step).all() else None

    def shares(self) -> Floats:
        """How far each variable is from where it belongs, in its own unit."""
        if self.correction is None:
            return self.errors
        return np.abs(project(self.problem, self.z + self.correction) - self.z) / self.units.columns

    def condition(self) -> float:
        """By how much a change in the terms is magnified in the variables, each in own units (Skeel)."""
        try:
            change = self._solve(self.units.rows * (2 * uneven(self.z.size) - 3))
        except Unsolvable:
            return math.inf
        return float(np.nan_to_num(np.abs(change / self.units.columns), nan=np.inf).max())

    @cached_property
    def _solve(self) -> Operator:
        from miles_cli.linalg.newton_system import NewtonSystem

        (by_row, by_column), problem, context = self.units, self.problem, self.context
        shift = np.where(self._held, np.inf, _PROXIMAL * by_row / by_column)
        system, *factors = context.newton_system or (None, 1.0, 1.0)
        rows, columns = (np.full(by_row.size, each) for each in factors)
        # As it is, the matrix keeps any symmetry, and the method's own analysis of it still serves.
        if (by_column / columns).max() > _MIXED * (by_column / columns).min():
            system, rows, columns = None, 1 / by_row, by_column
        shift = shift * np.abs(rows) * columns
        values = self._jacobian.values * rows[self._rows] * columns[self._jacobian.columns]
        if system is None:
            system = NewtonSystem(self._jacobian._replace(values=values), np.zeros(problem.start.size, bool))
        else:
            system.update(self._jacobian._replace(values=values))
        system.factorize(shift, 1e-4)
        return lambda right: columns * system.solve_checked(rows * right, system.row_norms())
