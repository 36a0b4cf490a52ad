"""Each kernel against a dense solve of the same system."""

import numpy as np
import pytest
from scipy import sparse

from miles_cli.core.problem import SparseMatrix
from miles_cli.linalg.deadline import watching
from miles_cli.linalg.kernels.banded import BandedLU
from miles_cli.linalg.kernels.dense import BlockLU, LapackLU, NumpyLU, dense_diagonal_block
from miles_cli.linalg.kernels.elimination import Elimination, diagonal_block
from miles_cli.linalg.kernels.fallback import Fallback
from miles_cli.linalg.kernels.frontal import FrontalLU
from miles_cli.linalg.kernels.krylov import Krylov, gmres
from miles_cli.linalg.kernels.markowitz import MarkowitzLU
from miles_cli.linalg.kernels.matched import Matched
from miles_cli.linalg.kernels.multigrid import Multigrid, is_diffusion
from miles_cli.linalg.kernels.renumbered import Renumbered
from miles_cli.linalg.kernels.sparse_lu import SparseLU
from miles_cli.linalg.newton_system import NewtonSystem
from miles_cli.linalg.ordering import best_plan, minimum_degree, nested_dissection
from miles_cli.linalg.pattern import Pattern, Trait, Unsolvable
from miles_cli.linalg.prediction import predict


def split(matrix):
    rows, columns = np.nonzero(matrix)
    return Pattern(rows, columns, len(matrix)), matrix[rows, columns]


def monotone(rng, n=80):
    entries = rng.normal(size=(n, n)) * (rng.random((n, n)) < 2 / n)
    return entries - entries.T + np.diag(0.1 + rng.random(n))


def diffusion(rng, n=600):
    weights = 10 ** rng.uniform(-2, 2, (n, n)) * (rng.random((n, n)) < 3 / n)
    weights += weights.T
    return np.diag(weights.sum(axis=1) + 0.01) - weights


def check(kernel, matrix, values, rng):
    """With shifts of every size, as near the end of the central path, and then with some variables held."""
    n = len(matrix)
    for held in (0.0, 0.3, 1.0, 0.0):
        shift, right = np.where(rng.random(n) < held, np.inf, 10 ** rng.uniform(-9, 9, n)), rng.normal(size=n)
        free, expected = shift < np.inf, np.zeros(n)
        expected[free] = np.linalg.solve(matrix[free][:, free] + np.diag(shift[free]), right[free])
        found = kernel.factorize(values, shift, 1e-10)(right)
        assert found == pytest.approx(expected, abs=1e-6 * (1 + np.abs(expected).max()))
        assert not found[~free].any()


KERNELS = {
    "numpy": lambda pattern, values: NumpyLU(pattern),
    "lapack": lambda pattern, values: LapackLU(pattern),
    "block": lambda pattern, values: BlockLU(pattern, dense_diagonal_block(pattern, values)),
    "banded": lambda pattern, values: BandedLU(pattern, np.roll(np.arange(pattern.size), 3)),
    "diagonal pivots": lambda pattern, values: SparseLU(pattern, best_plan(pattern)),
    "renumbered": lambda pattern, values: Renumbered(pattern, np.roll(np.arange(pattern.size), 3), NumpyLU),
    "fronts": lambda pattern, values: FrontalLU(pattern, best_plan(pattern)),
    "markowitz": lambda pattern, values: MarkowitzLU(pattern, frugal=False),
    "matched pivots": lambda pattern, values: Matched(pattern, lambda same: SparseLU(same, best_plan(same))),
    "threshold pivots": lambda pattern, values: SparseLU(pattern, None),
    "krylov": lambda pattern, values: Krylov(pattern, lambda same: iter([LapackLU(same, single=True)])),
    "elimination": lambda pattern, values: Elimination(
        pattern, diagonal_block(pattern, np.ones(pattern.size, bool)), lambda rest, _: iter([NumpyLU(rest)])
    ),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", KERNELS)
def test_kernel_agrees_with_a_dense_solve(name, seed):
    rng = np.random.default_rng(seed)
    matrix = monotone(rng)
    pattern, values = split(matrix)
    kernel = KERNELS[name](pattern, values)
    check(kernel, matrix, values, rng)
    check(kernel, 2 * matrix, 2 * values, rng)


@pytest.mark.parametrize("drift", [0, 0.5])
@pytest.mark.parametrize("seed", range(3))
def test_multigrid_agrees_with_a_dense_solve(seed, drift):
    rng = np.random.default_rng(seed)
    matrix = diffusion(rng)
    matrix += drift * (np.triu(matrix, 1) - np.diag(np.triu(matrix, 1).sum(axis=1)))
    pattern, values = split(matrix)
    assert is_diffusion(pattern, values)
    kernel = Multigrid(pattern)
    check(kernel, matrix, values, rng)
    check(kernel, 2 * matrix, 2 * values, rng)


@pytest.mark.parametrize("matrix", [[[2, -3], [-0.5, 2]], [[2, 1], [1, 2]], [[1, -2], [-2, 1]]])
def test_multigrid_is_not_offered_other_matrices(matrix):
    assert not is_diffusion(*split(np.array(matrix, float)))


@pytest.mark.parametrize("seed", range(5))
def test_a_diagonal_block_is_diagonal_and_eligible(seed):
    rng = np.random.default_rng(seed)
    matrix, eligible = rng.random((90, 90)) < 0.03, rng.random(90) < 0.8
    block = diagonal_block(split(matrix)[0], eligible)
    np.fill_diagonal(matrix, False)
    assert block.sum() > 10
    assert eligible[block].all()
    assert not matrix[block][:, block].any()


def test_krylov_factorizes_only_when_the_matched_diagonal_fails():
    rng = np.random.default_rng(0)
    noise, right = rng.normal(size=(400, 400)), rng.normal(size=400)
    for matrix, name in ((noise + 50 * rng.permutation(np.eye(400)), "GMRES"), (noise, "GMRES + dense LU")):
        pattern, values = split(matrix)
        kernel = Krylov(pattern, lambda same: iter([LapackLU(same, single=True)]))
        assert matrix @ kernel.factorize(values, np.zeros(400), 1e-10)(right) == pytest.approx(
            right, abs=1e-7
        )
        assert kernel.name == name


def test_blocks_joined_by_hubs_do_not_fill_in_but_a_random_matrix_does():
    rng = np.random.default_rng(0)
    blocks = np.kron(np.eye(60), np.ones((10, 10)))
    blocks[:3] = blocks[:, :3] = 1
    assert minimum_degree(split(blocks)[0])[-3:].tolist() == [0, 1, 2]
    assert best_plan(split(blocks)[0]).fill < 600**2 / 20
    assert best_plan(split(rng.random((600, 600)) < 0.02)[0]).fill > 600**2 / 3


@pytest.mark.parametrize("seed", range(20))
def test_the_predicted_counts_are_those_of_elimination_by_hand(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 60)
    graph = rng.random((n, n)) < rng.uniform(0, 4) / n
    plan = predict(split(graph)[0], rng.permutation(n))
    graph = (graph | graph.T)[plan.order][:, plan.order]
    for k in range(n):
        later = k + 1 + np.flatnonzero(graph[k, k + 1 :])
        assert (plan.counts[k], plan.parent[k]) == (len(later), min(later, default=n))
        graph[np.ix_(later, later)] = True


@pytest.mark.parametrize("order", [minimum_degree, nested_dissection])
@pytest.mark.parametrize("seed", range(2))
def test_fronts_of_many_shapes(order, seed):
    rng = np.random.default_rng(seed)
    matrix = monotone(rng, 700)
    matrix[:2], matrix[:, :2] = matrix[:2] + 0.1, matrix[:, :2] - 0.1
    pattern, values = split(matrix)
    check(FrontalLU(pattern, predict(pattern, order(pattern))), matrix, values, rng)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", ["markowitz", "matched pivots"])
def test_the_order_of_the_rows_does_not_matter(name, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.permutation(3 * np.eye(900) + rng.normal(size=(900, 900)) * (rng.random((900, 900)) < 0.002))
    (pattern, values), known = split(matrix), rng.normal(size=900)
    solve = KERNELS[name](pattern, values).factorize(values, np.full(900, 1e-12), 1e-10)
    assert solve(matrix @ known) == pytest.approx(known, abs=1e-6)


@pytest.mark.parametrize("name", ["markowitz", "fronts"])
def test_a_long_factorization_heeds_the_time_limit(name):
    pattern, values = split(monotone(np.random.default_rng(0), 400))
    with watching(lambda: 1 / 0), pytest.raises(ZeroDivisionError):
        KERNELS[name](pattern, values).factorize(values, np.zeros(400), 1e-10)


def test_gmres_gives_up_on_a_singular_system():
    with pytest.raises(Unsolvable):
        gmres(lambda x: x * [1, 0], lambda x: x, np.array([0.0, 1.0]), 1e-8, 10)


def test_a_failure_with_variables_held_does_not_use_up_a_kernel():
    pattern, values = split(np.array([[0, 1.0], [1, 0]]))
    first = NumpyLU(pattern)
    kernels = Fallback(iter([first, LapackLU(pattern)]))
    with pytest.raises(Unsolvable):
        kernels.factorize(values, np.array([0, np.inf]), 1e-8)(np.ones(2))
    assert kernels.kernel is first


def test_pivots_that_are_too_small_lead_to_a_kernel_that_pivots():
    rng = np.random.default_rng(0)
    n = 150
    border = rng.normal(size=(2 * n, n)) * (rng.random((2 * n, n)) < 0.02)
    matrix = sparse.block_array([[None, sparse.coo_array(border)], [-border.T, np.eye(n)]], format="csr")
    jacobian = SparseMatrix(matrix.data, matrix.indices.astype(int), matrix.indptr.astype(int), matrix.shape)
    system = NewtonSystem(jacobian, np.arange(3 * n) < 2 * n)
    assert system.name == "elimination"
    shift = np.ones(3 * n)
    shift[np.flatnonzero(border.any(axis=1))[:5]] = 1e-22
    known = rng.normal(size=3 * n)
    system.factorize(shift, 1e-10)
    assert system.solve_checked(matrix @ known + shift * known, system.row_norms()) == pytest.approx(known)
    assert Trait.STABLE in system.traits


def newton_system(matrix):
    rows = sparse.csr_array(matrix).sorted_indices()
    entries = SparseMatrix(rows.data, rows.indices.astype(int), rows.indptr.astype(int), rows.shape)
    return NewtonSystem(entries, np.zeros(rows.shape[0], bool))


def test_dense_blocks_keep_their_diagonal_though_the_pattern_is_not_symmetric():
    rng, n = np.random.default_rng(0), 40
    blocks = [
        np.kron(np.roll(np.eye(3), 1, 0), rng.normal(size=(n, n))) + 20 * np.eye(3 * n) for _ in range(40)
    ]
    matrix = sparse.block_diag(blocks, format="csr")
    matrix.eliminate_zeros()
    system, x = newton_system(matrix), rng.normal(size=matrix.shape[0])
    system.factorize(np.zeros(x.size), 1e-10)
    assert system.solve_checked(matrix @ x, system.row_norms()) == pytest.approx(x)
    assert system.name in ("sparse LU", "frontal LU")
