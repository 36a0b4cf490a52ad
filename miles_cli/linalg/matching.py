"""Matchings of rows to columns.

scipy's own search for a maximum matching takes exponential time on layered patterns, which the periods of a
dynamic model make. `structural_rank` and its weighted matching call it too.
"""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from miles_cli.core.arrays import Ints
from miles_cli.linalg.matrices import Matrix


def maximum_matching(matrix: Matrix) -> Ints:
    """The column of each row, or -1, among the stored entries: a maximum flow, by Dinic's method."""
    rows, (height, width) = matrix.tocsr(), matrix.shape
    source, sink, count = height + width, height + width + 1, int(rows.indptr[-1])
    heads = np.concatenate([height + rows.indices[:count], np.full(width, sink), np.arange(height)])
    starts = np.concatenate([rows.indptr, count + 1 + np.arange(width), [len(heads)] * 2])
    arcs = np.ones(len(heads), np.int32), heads.astype(np.int32), starts.astype(np.int32)
    network = sparse.csr_array(arcs, shape=(sink + 1, sink + 1))
    flow = csgraph.maximum_flow(network, source, sink, method="dinic").flow
    used = (flow.data[: flow.indptr[height]] > 0).nonzero()[0]
    column_of = np.full(height, -1)
    column_of[flow.indptr.searchsorted(used, "right") - 1] = flow.indices[used] - height
    return column_of


def cheapest_matching(costs: Matrix) -> tuple[Ints, Ints] | None:
    """Rows and columns that take up the shorter side, if any do. The costs are positive."""
    size = min(costs.shape)
    column_of = np.arange(size) if costs.diagonal().all() else maximum_matching(costs)
    if len(matched := (column_of >= 0).nonzero()[0]) < size:
        return None
    # With a full diagonal, scipy's search ends in its first pass.
    rows, columns = (
        np.append(first, np.setdiff1d(np.arange(count), first, assume_unique=True))
        for first, count in zip((matched, column_of[matched]), costs.shape, strict=True)
    )
    found = csgraph.min_weight_full_bipartite_matching(costs.tocsr()[rows][:, columns].sorted_indices())
    return rows[found[0]], columns[found[1]]
