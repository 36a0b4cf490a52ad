"""Orders of rows and columns, and what they foretell of the factors."""

from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from miles_cli.core.arrays import Bools, Ints
from miles_cli.linalg.matching import cheapest_matching
from miles_cli.linalg.pattern import Pattern, Unsolvable
from miles_cli.linalg.prediction import Plan, predict

HUB = 8  # a variable is a hub if it meets this many times more others than the average
_WORTH_DISSECTING = 20_000  # entries
_LONG_ROWS = 12
_WORK_PER_ENTRY = 1000  # from here on, a few factorizations take longer than METIS


def _without_hubs(pattern: Pattern) -> tuple[Pattern, Bools]:
    rows, columns, size = pattern
    degree = np.bincount(rows, minlength=size) + np.bincount(columns, minlength=size)
    hub = degree > HUB * max(degree.mean(), 10)
    ordinary = ~(hub[rows] | hub[columns])
    return Pattern(rows[ordinary], columns[ordinary], size), hub


def cuthill_mckee(pattern: Pattern) -> Ints:
    """Each variable's place in the reverse Cuthill-McKee order."""
    return np.argsort(csgraph.reverse_cuthill_mckee(pattern.matrix(np.ones(pattern.rows.size, bool))))


def minimum_degree(pattern: Pattern) -> Ints:
    """The variables in an order with little fill. Hubs go last unexamined: they would make it quadratic."""
    from scipy.sparse.linalg import spilu

    ordinary, hub = _without_hubs(pattern)
    # scipy gives SuperLU's ordering only with a factorization, so ask for one that drops everything.
    matrix = ordinary.matrix(np.full(ordinary.rows.size, 1e-9)) + sparse.eye_array(pattern.size)
    factors = spilu(matrix.tocsc(), 0.5, 1, None, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    order = np.argsort(factors.perm_c)
    return np.concatenate((order[~hub[order]], np.flatnonzero(hub)))


def nested_dissection(pattern: Pattern) -> Ints:
    """By METIS (Karypis and Kumar), which needs pymetis."""
    import pymetis

    (rows, columns, size), hub = _without_hubs(pattern)
    apart = rows != columns
    graph = Pattern(rows[apart], columns[apart], size).matrix(np.ones(apart.sum(), bool))
    graph = graph + graph.T
    adjacency = pymetis.CSRAdjacency(graph.indptr, graph.indices)
    order = np.array(pymetis.nested_dissection(adjacency)[0]) if graph.nnz else np.arange(size)
    return np.concatenate((order[~hub[order]], np.flatnonzero(hub)))


def best_plan(pattern: Pattern) -> Plan:
    """Minimum degree is the quicker to find, except where rows are long. Dissection may have less work."""
    entries = pattern.rows.size
    can_dissect = entries > _WORTH_DISSECTING and find_spec("pymetis") is not None
    if can_dissect and entries > _LONG_ROWS * pattern.size:
        return predict(pattern, nested_dissection(pattern))
    plan = predict(pattern, minimum_degree(pattern))
    if can_dissect and plan.work > _WORK_PER_ENTRY * entries:
        return min(plan, predict(pattern, nested_dissection(pattern)), key=lambda each: each.work)
    return plan


def symmetry(pattern: Pattern) -> float:
    """The share of the entries off the diagonal that have a mirror image."""
    apart = pattern.rows != pattern.columns
    graph = Pattern(pattern.rows[apart], pattern.columns[apart], pattern.size).matrix(
        np.ones(apart.sum(), bool)
    )
    return float(graph.multiply(graph.T).nnz / graph.nnz) if graph.nnz else 1.0


def largest_diagonal(matrix: Any) -> Ints:
    """The row for each column that maximises the diagonal's product (Olschowka and Neumaier).

    No entry may exceed 1 in magnitude.
    """
    cost = abs(matrix)
    cost.data[~(cost.data > 1e-14)] = 0
    cost.eliminate_zeros()
    # Whole numbers keep rounding errors from prolonging the search for augmenting paths.
    cost.data = np.rint(8 - 4 * np.log(cost.data))
    if (matching := cheapest_matching(cost)) is None:
        raise Unsolvable
    rows, columns = matching
    return np.asarray(rows[np.argsort(columns)], np.int64)


def may_fill_in(pattern: Pattern) -> bool:
    """A quick guess whether the factors will be nearly dense, by the envelope with the hubs last."""
    (rows, columns, size), hub = _without_hubs(pattern)
    position = cuthill_mckee(Pattern(rows, columns, size))
    rows, columns = position[rows], position[columns]
    widths = np.zeros(size, np.int64)
    np.maximum.at(widths, np.maximum(rows, columns), np.abs(rows - columns))
    return bool(np.mean(((widths + hub.sum()) / size) ** 2) > 0.03)
