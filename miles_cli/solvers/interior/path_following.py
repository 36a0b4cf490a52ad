"""Follows the central path until the active set shows, and lets Newton's method finish on it."""

import math

from miles_cli.linalg.pattern import Trait, Unsolvable
from miles_cli.solvers.interior.active_set import newton_on_active_set
from miles_cli.solvers.interior.idle import with_idle_lowered
from miles_cli.solvers.interior.predictor_corrector import CentralPath
from miles_cli.solvers.interior.search import Point, Search
from miles_cli.solvers.interior.start import Style, first_point

STEPS = 200
JAMMED = 0.05  # the length of four steps together


def follow_central_path(search: Search, start: Point, style: Style) -> Point | None:
    """A solution, or None after a stall."""
    path = first_point(search, start, style)
    if path is None:
        return None
    if solution := _follow(search, path, style):
        return with_idle_lowered(search, solution)
    search.stalled_at(path.point)
    return None


def _follow(search: Search, path: CentralPath, style: Style) -> Point | None:
    patience = 10 if style == "near" else 20  # steps in which the merit must fall by a fifth
    records, steps = [math.inf] * patience, [1.0]
    residuals, next_try = records.copy(), 1e-2
    for _ in range(STEPS):
        try:
            steps.append(path.advance())
        except Unsolvable:
            return None
        if steps[-1] == 0 or (sum(steps[-4:]) < JAMMED and style != "cautious"):
            return None
        merit = path.merit()
        # A long predictor step shows that few variables are still undecided.
        near = merit < next_try and (path.predicted_step > 0.7 or merit < 1e-6)
        if near or path.point.residual <= search.tolerance:
            if solution := newton_on_active_set(search, path.point, path.barrier()):
                return solution
            next_try = merit * (1e-3 if Trait.SLOW_DIGITS in search.linearize(path.point.z).traits else 1e-2)
        records.append(min(merit, records[-1]))
        residuals.append(min(path.point.residual, residuals[-1]))
        is_closing = merit < 1e-2 and residuals[-1] < 0.2 * residuals[-1 - patience]
        if not (records[-1] < 0.8 * records[-1 - patience] or is_closing):
            break
    return None
