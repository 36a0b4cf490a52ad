"""Mehrotra's predictor and corrector, applied to F itself.

Each finite bound has a slack s > 0 (z - lower, or upper - z) and a multiplier w > 0. With B' the signed map
from dz to ds, the central path is

    r = F(z) - B w = 0,    s w = mu,

and each step is Newton's towards s w = t, as `direction` finds it. The predictor has t = 0. The
share of mu that it would remove sets sigma, and the corrector has t = sigma mu - ds dw. z stays strictly
inside its bounds, so F is never evaluated outside them. On a nonlinear F the step is shortened until r is no
larger than it has lately been, or is small beside mu.

A tiny proximal term E is added to J, to keep the matrix regular. On a problem that is not monotone, Newton's
direction can run into a bound again and again. A cautious path then raises E, which turns the step towards -r
as in pseudo-transient continuation (Kelley and Keyes), and lowers it again when steps are long.
"""

import math

import numpy as np

from miles_cli.core.arrays import Floats
from miles_cli.core.sizes import RESTARTED
from miles_cli.linalg.pattern import Trait
from miles_cli.solvers.frame.context import project
from miles_cli.solvers.interior.bounds import Bounds
from miles_cli.solvers.interior.direction import BLOCKED, QUICK, THOROUGH, Direction, Directions
from miles_cli.solvers.interior.search import Point, Search

PROXIMAL = 1e-11  # in units of the row's norm
SHORT_STEP, LONG_STEP = 0.1, 0.5
HOLDS = 6  # halvings of the moves that leave F's domain, before the whole step is shortened
MEMORY = 4  # how many values of r "lately" means


class CentralPath:
    """An interior point, and the step that moves it."""

    def __init__(self, search: Search, bounds: Bounds, point: Point, w: Floats, cautious: bool) -> None:
        self.point = point
        self.predicted_step = 0.0
        self._search, self._bounds, self._cautious = search, bounds, cautious
        # The slacks are carried along, not recomputed: near a large bound, z has too few digits for them.
        self._s, self._w = self._previous = bounds.slacks(point.z), w
        self._row_norms = search.row_norms(point.z)
        self._proximal, self._is_large = PROXIMAL, point.z.size > RESTARTED
        self._count = max(w.size, 1)
        self._mu = float(self._s @ w) / self._count
        self._r = [self._norm(point.f - bounds.scatter(w))]
        self._first_mu = self._mu or 1.0
        # r may start at rounding level by chance, which would make any later r look large.
        self._first_r = max(self._r[0], 0.01 * self._norm(bounds.total(self._mu / self._s))) or 1.0

    def merit(self) -> float:
        """What remains of mu and of r, each as a share of its first value."""
        return self._mu / self._first_mu + self._r[-1] / self._first_r

    def barrier(self) -> Floats:
        """The shift w/s, or infinity where a slack is falling faster than its multiplier (Tapia's test)."""
        s, w = self._previous
        return self._bounds.total(np.where(self._s * w < self._w * s, np.inf, self._w / self._s))

    def advance(self) -> float:
        """Take one step. Returns its length, or 0 if no step along the direction is acceptable."""
        search, problem = self._search, self._search.problem
        _, dz, ds, dw, longest = self._direction()
        to_boundary = min(max(0.99, 1 - self._mu / self._first_mu), 0.9999)
        step = min(1.0, (to_boundary if longest > BLOCKED else 0.9) * longest)
        lately = max(self._r[-MEMORY:])
        while step > 1e-8:
            (point, s), w = self._trial(dz, ds, step), self._w + step * dw
            mu, r = float(s @ w) / self._count, point.f - self._bounds.scatter(w)
            reached = judged = self._norm(r)
            if self._proximal > PROXIMAL:
                judged = self._norm(r + self._proximal * step * self._row_norms * dz)
            allowed = max((1 - 0.01 * step) * lately, 10 * self._first_r * mu / self._first_mu)
            if point.residual < math.inf and (judged <= allowed or problem.linear):
                self._previous = self._s, self._w
                self.point, self._s, self._w, self._mu = point, s, w, mu
                self._r.append(reached)
                search.report("interior", point, mu, step)
                if self._cautious:
                    self._adapt(step, r)
                return step
            step /= 2
        return 0.0

    def _trial(self, dz: Floats, ds: Floats, step: float) -> tuple[Point, Floats]:
        """The point and its slacks. Where a row loses its value, its own variable is the likely cause.

        In a large problem only those are held back, or a few costs near their poles would shorten every step.
        """
        search = self._search
        point = search.evaluate(project(search.problem, self.point.z + step * dz))
        for _ in range(HOLDS if self._is_large else 0):
            if point.residual < math.inf:
                break
            ds = self._bounds.gather(dz := np.where(np.isfinite(point.f), dz, dz / 2))
            point = search.evaluate(project(search.problem, self.point.z + step * dz))
        return point, self._s + step * ds

    def _direction(self) -> Direction:
        bounds, s, w, mu = self._bounds, self._s, self._w, self._mu
        shift = bounds.total(w / s) + self._proximal * self._row_norms
        system = self._search.factorize(self.point.z, shift, accuracy=1e-2)
        directions = Directions(system, self._row_norms, bounds, s, w, self.point.f)
        step, second_order = directions.predictor()
        self.predicted_step = step
        remaining = 1 - step + step * step * float(second_order.sum()) / (self._count * mu or 1.0)
        sigma = min(max(remaining, 0.0), 1.0) ** 3
        # If mu outruns r, the point jams against bounds that it should have left.
        floor = (1.0 if self._cautious else 0.01) * (1 - step) * self._first_mu * self._r[-1] / self._first_r
        goal = max(sigma * mu, min(0.5 * mu, floor))
        # The whole second-order term saves a tenth of the steps, but can mislead where F is not monotone.
        share = 1.0 if self._is_large and not self._cautious else step
        effort = THOROUGH if self._is_large and Trait.DEAR in system.traits else QUICK
        return directions.corrector(goal - share * second_order, goal, effort)

    def _adapt(self, step: float, r: Floats) -> None:
        if step < SHORT_STEP:
            self._proximal = min(max(10 * self._proximal, 0.01), 100.0)
        elif step > LONG_STEP:
            self._proximal = max(self._proximal / (3 if self._proximal > 1e-3 else 30), PROXIMAL)
        self._row_norms = self._search.row_norms(self.point.z)
        self._r[-1] = self._norm(r)

    def _norm(self, r: Floats) -> float:
        scaled = r / self._row_norms
        return math.sqrt(scaled @ scaled)
