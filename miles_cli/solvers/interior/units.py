"""Other units for a large problem. The first point, the proximal terms and the path all depend on them."""

import numpy as np

from miles_cli.core import sizes
from miles_cli.core.arrays import Floats
from miles_cli.core.problem import GUARD, MCP
from miles_cli.linalg.choice import suits_multigrid
from miles_cli.linalg.newton_system import STEEPEST
from miles_cli.linalg.pattern import Pattern
from miles_cli.transforms.units import Units, fitted_units, own_units

_INFORMED = 0.8  # the share of the levels that a benchmark sets
_SPREAD = 1e4
_ORDINARY = 4e3  # data within this factor of 1 need no other units
_SAMPLE = 10_000
_ROUNDED = 1e-12  # a number this far below a slope of its row or column is taken for a rounded zero


def units_of_start(problem: MCP) -> Units | None:
    """For a start at a benchmark whose levels are of very different sizes.

    Discounted prices would otherwise be lost beside the proximal terms and the margins.
    """
    z = problem.start
    levels = np.abs(z[z != 0])
    if problem.linear or z.size <= sizes.RESTARTED or levels.size < _INFORMED * z.size:
        return None
    low, high = np.quantile(levels, (0.02, 0.98))
    if high < _SPREAD * low:
        return None
    jacobian = problem.jacobian(z)
    pattern, slopes = Pattern(jacobian.rows(), jacobian.columns, z.size), np.abs(jacobian.values)
    if suits_multigrid(pattern, jacobian.values):
        return None
    terms = np.abs(problem.function(z)) + pattern.row_sums(slopes * np.abs(z)[pattern.columns])
    if not np.isfinite(terms).all():
        return None
    return own_units(slopes, pattern.rows, pattern.columns, terms, z.size).rounded()


def units_of_data(problem: MCP) -> Units | None:
    """Where slopes, constants and bounds are far from 1, as they are in cubic metres or in dollars."""
    z = problem.start
    if z.size <= sizes.PIVOTING_FIRST:
        return None
    jacobian, f = problem.jacobian(z), problem.function(z)
    pattern, slopes = Pattern(jacobian.rows(), jacobian.columns, z.size), np.abs(jacobian.values)
    bounds = [problem.lower * (np.abs(problem.lower) > GUARD), problem.upper]
    if max(map(_far_from_one, (slopes, f, bounds[1]))) < _ORDINARY or suits_multigrid(
        pattern, jacobian.values
    ):
        return None
    constants = f - pattern.row_sums(jacobian.values * z[pattern.columns])
    in_row, in_column = np.zeros((2, z.size))
    slopes[~(slopes < STEEPEST)] = 0.0
    np.maximum.at(in_row, pattern.rows, slopes)
    np.maximum.at(in_column, pattern.columns, slopes)
    constants[~(np.abs(constants) > np.maximum(1e-9 * np.abs(f), _ROUNDED * in_row))] = 0.0
    kept = slopes > _ROUNDED * np.maximum(in_row[pattern.rows], in_column[pattern.columns])
    rows, columns = pattern.rows[kept], pattern.columns[kept]
    units = fitted_units(slopes[kept], rows, columns, constants, bounds, np.zeros(z.size, bool))
    return units if max(map(_far_from_one, (*units, units.rows / units.columns))) > _SPREAD else None


def _far_from_one(values: Floats) -> float:
    """The factor by which all but a few of those that count differ from 1."""
    sample = np.abs(values[:: 2 * (values.size // _SAMPLE) + 1])
    logs = np.abs(np.log2(sample[(sample > 0) & (sample < np.inf)]))
    place = int(0.98 * logs.size)
    return float(2 ** np.partition(logs, place)[place]) if logs.size else 1.0
