"""What the phases of one solve share: the problem, and its Newton system."""

import math
from importlib.util import find_spec
from itertools import count
from time import perf_counter
from typing import NamedTuple

import numpy as np

from miles_cli.core.arrays import Floats
from miles_cli.core.problem import MCP, natural_residual
from miles_cli.core.sizes import MODERATE, is_large
from miles_cli.linalg.newton_system import NewtonSystem
from miles_cli.linalg.pattern import Pattern, Trait
from miles_cli.solvers.frame.context import Analysed, Context, largest_residual
from miles_cli.solvers.interior.events import DissectionMissed, InteriorStep
from miles_cli.transforms.presolve_signs import with_signs
from miles_cli.transforms.units import Units, problem_in

ROUNDING = 1e-15
WORTH_ADVICE = 5.0  # seconds


class Point(NamedTuple):
    z: Floats
    f: Floats
    residual: float  # the largest natural residual; infinite outside F's domain


class AtRoundingFloor(Exception):
    """Every row that is above the tolerance is as near to zero as its terms allow."""


class Search:
    """The state of a solve of a problem that has no fixed variables."""

    def __init__(self, problem: MCP, context: Context, units: Units | None = None) -> None:
        """With `units`, powers of two, the search is in those. Residuals are always in the problem's own."""
        self.problem = problem_in(units, problem) if units else problem
        self._given, self._units = problem, units
        self.tolerance = context.tolerance
        self.context = context
        self.met_domain = False  # F had a value somewhere
        self._steps = count(1)
        self._began = perf_counter()
        self._signs: Floats | float = 1.0  # of F's rows, against those of the problem as given
        self._system: NewtonSystem | None = None
        self._linearized_at: Floats | None = None

    def in_units(self, units: Units) -> "Search":
        """Another search, whose steps are counted with those of this one."""
        other = Search(self.problem, self.context, units)
        other._steps = self._steps
        return other

    def turn_rows(self, signs: Floats, start: Point) -> Point:
        """Multiply rows of free variables by -1, which changes no solution. Returns `start` to match."""
        self.problem, self._system = with_signs(self.problem, signs), None
        self._signs = self._signs * signs
        return start._replace(f=start.f * signs)

    def newton_system(self) -> Analysed | None:
        rows, columns = self._units or (1.0, 1.0)
        return Analysed(self._system, self._signs / rows, columns) if self._system else None

    def as_given(self, z: Floats, f: Floats) -> tuple[Floats, Floats]:
        return (z * self._units.columns, f * self._units.rows) if self._units else (z, f)

    def row_tolerances(self) -> Floats:
        return self.tolerance / (self._units.rows if self._units else np.ones(self.problem.start.size))

    def evaluate(self, z: Floats) -> Point:
        f = self.problem.function(z)
        point = Point(z, f, largest_residual(self._given, *self.as_given(z, f)))
        self.met_domain |= point.residual < math.inf
        return point

    def natural_residual(self, z: Floats, f: Floats) -> Floats:
        return natural_residual(z, f, self.problem.lower, self.problem.upper)

    def is_solution(self, point: Point) -> bool:
        """Within the tolerance, and every variable whose F is not zero lies exactly on its bound."""
        if point.residual > self.tolerance:
            return False
        z, f = self.as_given(point.z, point.f)
        off_lower = (f > self.tolerance) & (z > self._given.lower)
        off_upper = (f < -self.tolerance) & (z < self._given.upper)
        return not (off_lower | off_upper).any()

    def stop_at_rounding_floor(self, point: Point) -> None:
        """For a large problem, where the later phases would spend minutes on getting here again."""
        if point.z.size > MODERATE and self._system and self.tolerance < point.residual < math.inf:
            wrong = np.abs(self._given.natural_residual(*self.as_given(point.z, point.f))) > self.tolerance
            if (np.abs(point.f) <= ROUNDING * self._system.term_sizes(point.z))[wrong].all():
                raise AtRoundingFloor

    def linearize(self, z: Floats) -> NewtonSystem:
        self.context.check()
        if self._system is None:
            bounded = (self.problem.lower > -np.inf) | (self.problem.upper < np.inf)
            self._system = NewtonSystem(jacobian := self.problem.jacobian(z), bounded)
            self.context.is_large |= is_large(z.size, jacobian.values.size)
        elif not self.problem.linear and z is not self._linearized_at:
            self._system.update(self.problem.jacobian(z))
        self._linearized_at = z
        return self._system

    def stalled_at(self, point: Point) -> None:
        if self.context.is_large and self.context.on_stall:
            self.context.on_stall(self.as_given(point.z, point.f)[0])

    def last_slopes(self) -> tuple[Pattern, Floats]:
        """The Jacobian of the last step."""
        assert self._system is not None
        return self._system.entries

    def row_norms(self, z: Floats) -> Floats:
        """The Jacobian's, at z: they turn a value of F into a distance in z."""
        return self.linearize(z).row_norms()

    def factorize(self, z: Floats, shift: Floats, accuracy: float) -> NewtonSystem:
        system = self.linearize(z)
        self.context.spend_factorization()
        system.factorize(shift, accuracy)
        return system

    def report(self, phase: str, point: Point, barrier: float, step: float) -> None:
        self.context.major_iterations += 1
        linear_solver = self._system.name if self._system else ""
        self.context.emit(
            InteriorStep(next(self._steps), phase, point.residual, barrier, step, linear_solver)
        )
        if (
            self._system
            and Trait.FRONTS in self._system.traits
            and perf_counter() - self._began > WORTH_ADVICE
        ):
            self._began = math.inf
            if find_spec("pymetis") is None:
                self.context.emit(DissectionMissed())
