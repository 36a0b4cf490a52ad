"""Quick tests that spare nearly every solved model the analyses, and the import of them."""

import numpy as np

from miles_cli.algebra.model import UNPAIRED, GeneratedModel
from miles_cli.core.arrays import Bools, Floats
from miles_cli.core.problem import GUARD
from miles_cli.transforms.square import Square

MOST_DENSE = 250


def may_scale(square: Square) -> Bools:
    """The columns that might be prices or incomes, in which every row is homogeneous.

    The others are added to a constant in some row, or to a variable that is.
    """
    body, problem = square.system.body, square.problem
    linear = (body.nodes < 0) & (problem.lower < problem.upper)[body.rows]
    rows, columns = body.rows[linear], ~body.nodes[linear]
    anchored = np.abs(body.constant) > 1e-9
    possible = np.ones(len(anchored), dtype=bool)
    possible[columns[anchored[rows]]] = False
    anchored[rows[~possible[columns]]] = True
    possible[columns[anchored[rows]]] = False
    return possible


def doubts(
    model: GeneratedModel, square: Square, levels: Floats, f: Floats, tolerance: float
) -> tuple[Bools | None, bool]:
    """The columns that may lack a numeraire, if any, and whether equations may repeat each other.

    The second is asked only of a small model with unpaired equations or without bounds. Elsewhere, as among
    optimality conditions, a redundant row is common and leaves nothing open but a multiplier.
    """
    lower, upper, possible = model.lower, model.upper, may_scale(square)
    movable = lower < upper
    scalable = possible & movable & (levels != 0)
    if len(levels) > MOST_DENSE:
        return possible if np.count_nonzero(scalable) > 1 else None, False
    bounded = movable & ((lower > -np.inf) | (upper < np.inf))
    plain = not bounded.any() or bool((model.partners == UNPAIRED).any())
    if not plain and np.count_nonzero(scalable) < 2:
        return None, False
    binding = np.abs(f) <= 10 * tolerance
    direction = _null_direction(square, levels, movable & binding & ~(bounded & (levels == 0)))
    # Prices without a numeraire may have sunk until one of them met its tiny lower bound.
    scales = (scalable & ~binding & (np.abs(levels) <= GUARD)).any()
    if direction is not None and not scales:  # or else two of them change in the same proportion
        rates = np.sort(np.abs(direction[scalable] / levels[scalable]))
        scales = ((rates[:-1] > 0.9999 * rates[1:]) & (rates[1:] > 1e-4 * rates[-1:])).any()
    return possible if scales else None, plain and direction is not None


def _null_direction(square: Square, levels: Floats, active: Bools) -> Floats | None:
    """A way for the active variables to move that hardly changes their rows, by inverse iteration."""
    kept = active.nonzero()[0]
    slopes = square.system.jacobian(levels).dense()[kept][:, kept]
    units = np.abs(slopes).max(axis=0, initial=1e-150)
    slopes /= units
    slopes /= np.abs(slopes).max(axis=1, initial=1e-150)[:, None]
    uneven = np.sqrt(kept + 2.5) * 1e3 % 1
    slopes.flat[:: len(kept) + 1] += 1e-11 * (1 + uneven)
    try:
        step = np.linalg.solve(slopes, uneven)
    except np.linalg.LinAlgError:
        return None
    if np.abs(step).max(initial=0.0) < 1e3:
        return None
    direction = np.zeros(len(levels))
    direction[kept] = step / units
    return direction
