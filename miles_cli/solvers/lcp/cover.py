"""Cover vectors. Each is given by the values that the basic variables take when z0 = 1.

With x^ for their values when z0 = 0, the transformed artificial column is h~ = x^ - (those values).
"""

import numpy as np

from miles_cli.core.arrays import Floats, uneven
from miles_cli.solvers.lcp.tableau import Tableau


def manual_cover(tableau: Tableau) -> tuple[Floats, int]:
    """The MILES manual's rules I to III, and the position p of the most infeasible variable."""
    x, lower, upper = tableau.x, tableau.lower, tableau.upper
    options = tableau.rules.options
    infeasibility = tableau.infeasibility()
    inside = np.where(upper == np.inf, lower + 1, np.where(lower == -np.inf, upper - 1, (lower + upper) / 2))
    least = max(options.ztolz0, 0.0) * tableau.tolerance / options.ztolze
    target = np.where(infeasibility > least, inside, x)
    p = int(infeasibility.argmax())
    target[p] = lower[p] if x[p] < lower[p] else upper[p]
    return target, p


def ray_cover(tableau: Tableau, seed: int = 0) -> Floats:
    """Lemke's own start: as z0 grows, every variable with one bound moves away from it.

    The uneven rates leave no ties in the ratio test, so the path cannot cycle.
    """
    x, lower, upper = tableau.x, tableau.lower, tableau.upper
    rates = uneven(tableau.size, seed)
    away = (upper == np.inf).astype(float) - (lower == -np.inf)
    infeasibility = tableau.infeasibility()
    target: Floats = x + away * rates * 2 * infeasibility.max()
    boxed = (away == 0) & (infeasibility > -tableau.tolerance)
    target[boxed] = (lower + (upper - lower) * rates / 3)[boxed]
    return target


def point_cover(tableau: Tableau) -> Floats:
    """PATH's start: the current point, so that the residual there is the cover vector.

    A variable on its bound is moved a little inside, which breaks the ties of a degenerate point.
    """
    n, head, lower, upper = tableau.size, tableau.head, tableau.lower, tableau.upper
    current = np.where(head < n, 0.0, tableau.lcp.constant[head % n])
    margin = uneven(n) * np.minimum(1e-4 * tableau.infeasibility().max(), (upper - lower) / 8)
    target: Floats = np.minimum(np.maximum(current, lower + margin), upper - margin)
    return target
