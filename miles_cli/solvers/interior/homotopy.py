"""A probability-one homotopy (Chow, Mallet-Paret and Yorke; for complementarity, Watson and Billups).

Write z = p(x, t) for the smoothed projection on the box of Chen, Harker, Kanzow and Smale: z - x acts as the
multiplier of a barrier whose mu is proportional to t. With R scaling F's rows and a the start, the zeros of

    H(x, t) = R F(z) + t (z - a) + x - z    or, with `pulls_x`,    R F(z) + t (x - a) + x - z

form a curve that begins near a when t is large, and reaches a solution as t falls to 0. For almost every a
the curve neither ends nor branches, so it can only fail by running off to infinity. It is followed by arc
length in (x, log t), with tangent steps and Newton's corrections, so t is free to rise for a while: that is
how it climbs out of the hollows in which descent on a residual stops. Its linear systems are those of the
central path. The two curves differ where bounds are active, and each passes places where the other is lost.
"""

import math
from typing import NamedTuple

import numpy as np

from miles_cli.core.arrays import Floats, uneven
from miles_cli.core.problem import MCP
from miles_cli.linalg.pattern import Unsolvable
from miles_cli.solvers.frame.context import Context, move_inside
from miles_cli.solvers.interior.active_set import newton_on_active_set
from miles_cli.solvers.interior.search import Point, Search
from miles_cli.solvers.interior.start import leave_bounds

FIRST_T = 10.0
GROWTH = (2.0, 1.6, 1.1, 0.8, 0.6)  # of the step's length, by the number of corrections that it needed
RUNAWAY = 1e9


class _Local(NamedTuple):
    """H near one y = (x, log t)."""

    point: Point
    step: Floats  # Newton's, at fixed t
    tangent: Floats  # its last entry is 1


class _Curve:
    def __init__(self, search: Search, anchor: Point, pulls_x: bool) -> None:
        self._search, self._pulls_x = search, pulls_x
        self._lower, self._upper = search.problem.lower, search.problem.upper
        self._anchor = anchor.z
        self.units = np.maximum(np.abs(anchor.z), 1.0)
        self._row_norms = search.row_norms(anchor.z) + np.abs(anchor.f) / self.units
        self._mu_per_t = np.minimum(self._room(anchor.z), self.units) ** 2
        self.furthest = math.inf, anchor.z  # the least log t so far, and z there

    def _room(self, z: Floats) -> Floats:
        return np.minimum(z - self._lower, self._upper - z)

    def _project(self, y: Floats) -> tuple[Floats, Floats, Floats]:
        """z, and its derivatives in x and in log t."""
        x, mu = y[:-1], self._mu_per_t * np.exp(y[-1])
        z = np.clip(x, self._lower, self._upper)
        slope, drift = (z == x).astype(float), np.zeros(x.size)
        for sign, gap in ((1, x - self._lower), (-1, self._upper - x)):
            root = np.sqrt(gap * gap + 4 * mu)
            lift = 2 * mu / (root + np.abs(gap))  # (root - |gap|) / 2, without the cancellation
            z += sign * lift
            slope += np.where(gap < 0, lift, -lift) / root
            drift += sign * mu / root
        return np.clip(z, self._lower, self._upper), np.maximum(slope, 1e-100), drift

    def local(self, y: Floats) -> _Local:
        z, slope, drift = self._project(y)
        point = self._search.evaluate(z)
        if point.residual == math.inf:
            raise Unsolvable
        t, norms = np.exp(y[-1]), self._row_norms
        pulled, pulled_by_z, pulled_by_t = (y[:-1], 1 / slope, 0.0) if self._pulls_x else (z, 1.0, drift)
        system = self._search.factorize(z, norms * (t * pulled_by_z + (1 / slope - 1)), accuracy=1e-6)
        pull = t * (pulled - self._anchor)
        value = point.f + norms * (pull + (y[:-1] - z))
        rate = system.times(drift) + norms * (pull + t * pulled_by_t - drift)
        step, tangent = (system.solve_checked(right, norms) / -slope for right in (value, rate))
        return _Local(point, np.append(step, 0.0), np.append(tangent, 1.0))

    def beginning(self) -> tuple[Floats, Floats]:
        """The curve's point at the first t, where H is nearly linear, and the way on from it."""
        a, mu = self._anchor, self._mu_per_t * FIRST_T
        x = a if self._pulls_x else a - mu / (a - self._lower) + mu / (self._upper - a)
        y = np.append(x, math.log(FIRST_T))
        for _ in range(20):
            _, step, tangent = self.local(y)
            y += step
            if np.abs(step[:-1] / (self.units + np.abs(y[:-1]))).max() < 1e-3:
                break
        return y, -tangent

    def advance(self, y: Floats, heading: Floats, length: float) -> tuple[Floats, Floats, Point, int] | None:
        """The next y, the way on, the last point evaluated and the number of corrections."""
        # Lengths are relative, so that the curve is resolved finely only where it turns at a bound.
        z, slope, _ = self._project(y)
        scales = np.append(np.minimum(self._room(z) / slope, self.units + np.abs(y[:-1])) + 1e-100, 1.0)

        def norm(v: Floats) -> float:
            return float(np.linalg.norm(v / scales))

        heading = heading / np.float64(norm(heading))
        normal = heading / scales**2
        y, previous = y + length * heading, 2 * length + 1e-3
        for corrections in range(len(GROWTH)):
            try:
                point, step, tangent = self.local(y)
            except Unsolvable:
                break
            step -= (normal @ step) / (normal @ tangent) * tangent
            if not norm(step) < 0.6 * previous:
                break
            y, previous = y + step, norm(step)
            if previous < 0.05 * min(length, 1):
                cosine = (normal @ tangent) / norm(tangent)
                return (y, cosine * tangent, point, corrections) if abs(cosine) > 0.7 else None
        return None

    def barrier(self, y: Floats) -> Floats:
        x = y[:-1]
        return np.where((x < self._lower) | (x > self._upper), np.inf, np.exp(y[-1]) * self._row_norms)


def solve_by_homotopy(search: Search, start: Point, factorizations: int) -> Point | None:
    anchor = leave_bounds(search, start, 1.0)
    return (
        _follow(search, _Curve(search, anchor, False), factorizations) if anchor.residual < math.inf else None
    )


def follow_homotopy(problem: MCP, context: Context) -> Floats:
    """From close beside the start, with the pull on x: a solution, or the curve's nearest point to one."""
    context.method = "homotopy"
    search, z = Search(problem, context), problem.start
    anchor = search.evaluate(move_inside(problem, z + 1e-3 * np.abs(z) * (uneven(z.size) - 1.5), 1e-2))
    if anchor.residual == math.inf:
        return z
    curve = _Curve(search, anchor, True)
    solution = _follow(search, curve, 1000)
    return solution.z if solution else curve.furthest[1]


def _follow(search: Search, curve: _Curve, factorizations: int) -> Point | None:
    """A solution, or None if the curve is lost, runs away, or takes more than `factorizations`."""
    last = search.context.factorizations + factorizations
    try:
        y, heading = curve.beginning()
    except Unsolvable:
        return None
    length, next_try = 0.5, -3.0
    while search.context.factorizations < last and length > 1e-7 and -30 < y[-1] < 10:
        advanced = curve.advance(y, heading, length)
        if advanced is None:
            length /= 2.5
            continue
        y, heading, point, corrections = advanced
        if y[-1] < curve.furthest[0]:
            curve.furthest = y[-1], point.z
        search.report("homotopy", point, math.exp(y[-1]), length)
        length = min(length * GROWTH[corrections], 3 * math.sqrt(y.size))
        if y[-1] < next_try:
            if solution := newton_on_active_set(search, point, curve.barrier(y)):
                return solution
            next_try = y[-1] - 2
        if np.abs(point.z / curve.units).max() > RUNAWAY:
            break
    return None
