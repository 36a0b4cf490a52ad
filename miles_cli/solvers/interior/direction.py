"""The direction of one interior step, from one factorization and a few solves.

Newton's step towards products s w = t solves (J + B (w/s) B' + E) dz = B (t/s) - F. Where a few products
block the step, Gondzio's correctors pull them back towards the rest, each for one more solve. The direction
is linear in t, so a share of a corrector costs no solve (Colombo and Gondzio).
"""

from typing import NamedTuple

import numpy as np

from miles_cli.core.arrays import Floats
from miles_cli.linalg.newton_system import NewtonSystem
from miles_cli.linalg.pattern import Trait
from miles_cli.solvers.interior.bounds import Bounds

BLOCKED = 0.4  # a step up to this length is a short one


class Effort(NamedTuple):
    recentrings: int
    enough: float  # the step that ends them
    least_gain: float
    shares: tuple[float, ...] = ()  # of a corrector, tried in turn while they lengthen the step


QUICK = Effort(2, BLOCKED, 1.1)
THOROUGH = Effort(5, 0.8, 1.03, (0.75, 0.5, 0.25))


class Direction(NamedTuple):
    products: Floats  # that it aims at
    dz: Floats
    ds: Floats
    dw: Floats
    longest: float  # the step at which a slack or a multiplier reaches zero


class Directions:
    """From the point with slacks `s`, multipliers `w` and values `f`, where `system` is factorized."""

    def __init__(
        self, system: NewtonSystem, row_norms: Floats, bounds: Bounds, s: Floats, w: Floats, f: Floats
    ) -> None:
        self._system, self._row_norms, self._bounds = system, row_norms, bounds
        self._s, self._w, self._f, self._ratio = s, w, f, w / s

    def predictor(self) -> tuple[float, Floats]:
        """The length of the step towards products of zero, and its second-order term ds dw."""
        system, right = self._system, -self._f
        dz = (
            system.solve_checked(right, self._row_norms)
            if Trait.ROUGH in system.traits
            else system.solve(right)
        )
        ds = self._bounds.gather(dz)
        dw = -self._w - self._ratio * ds
        return min(1.0, self._longest(ds, dw)), ds * dw

    def corrector(self, products: Floats, goal: float, effort: Effort) -> Direction:
        """Towards `products`, with those that would block the step drawn to `goal`."""
        direction = self._towards(products)
        for _ in range(effort.recentrings):
            if not direction.longest < effort.enough:
                break
            aim = 1.5 * direction.longest + 0.2
            reached = (self._s + aim * direction.ds) * (self._w + aim * direction.dw)
            pull = np.maximum(np.clip(reached, 0.1 * goal, 10 * goal) - reached, -10 * goal) / aim
            recentred = self._best_between(direction, self._towards(direction.products + pull), effort.shares)
            if not recentred.longest > effort.least_gain * direction.longest:
                break
            direction = recentred
        return direction

    def _towards(self, products: Floats) -> Direction:
        target = products / self._s
        dz = self._system.solve_checked(self._bounds.scatter(target) - self._f, self._row_norms)
        ds = self._bounds.gather(dz)
        dw = target - self._w - self._ratio * ds
        return Direction(products, dz, ds, dw, self._longest(ds, dw))

    def _best_between(self, old: Direction, new: Direction, shares: tuple[float, ...]) -> Direction:
        best = new
        for share in shares:
            ds, dw = old.ds + share * (new.ds - old.ds), old.dw + share * (new.dw - old.dw)
            if not (longest := self._longest(ds, dw)) > best.longest:
                break
            products, dz = (a + share * (b - a) for a, b in zip(old[:2], new[:2], strict=True))
            best = Direction(products, dz, ds, dw, longest)
        return best

    def _longest(self, ds: Floats, dw: Floats) -> float:
        return -1 / float(np.minimum(ds / self._s, dw / self._w).min(initial=-1e-9))
