import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linear_sum_assignment

from miles_cli.linalg.matching import cheapest_matching, maximum_matching


def layered(depth):
    """The last row is matched only along a chain, beside which lies a blind alley with 2**depth ways in."""
    size = 3 * depth + 1
    matrix = np.zeros((size, size))
    matrix[range(size - 1), range(size - 1)] = 1
    for layer in range(depth - 1):
        matrix[depth + 2 * layer : depth + 2 * layer + 2, depth + 2 * layer + 2 : depth + 2 * layer + 4] = 1
    matrix[range(depth), [*range(1, depth), size - 1]] = 1
    matrix[-1, [0, depth, depth + 1]] = 1
    return sparse.csr_array(matrix)


def test_a_layered_pattern_is_matched():
    matrix = layered(60)
    assert sorted(maximum_matching(matrix)) == list(range(181))
    assert matrix[cheapest_matching(matrix)].all()


@pytest.mark.parametrize("seed", range(30))
def test_matchings_agree_with_the_dense_assignment(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 12, 2)
    costs = rng.integers(1, 50, shape) * (rng.random(shape) < 0.35)
    best = costs[linear_sum_assignment(np.where(costs, costs, 1e6))]
    matrix = (sparse.csc_array if seed % 2 else sparse.csr_array)(costs.astype(float))
    column_of = maximum_matching(matrix)
    rows = (column_of >= 0).nonzero()[0]
    assert len(set(column_of[rows])) == len(rows) == np.count_nonzero(best)
    assert costs[rows, column_of[rows]].all()
    found = cheapest_matching(matrix)
    assert costs[found].sum() == best.sum() if best.all() else found is None
