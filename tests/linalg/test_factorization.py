import numpy as np
import pytest
from scipy import sparse

from miles_cli.linalg.factorization import Pivoting, column_pivots, factorize, solve_once
from miles_cli.linalg.pattern import Unsolvable
from miles_cli.linalg.scaling import scale_factors
from miles_cli.solvers.frame.context import Context
from miles_cli.solvers.frame.outcome import Limits
from miles_cli.solvers.lcp.basis import Basis

FORMS = pytest.mark.parametrize("form", [np.array, sparse.csc_array])


def banded(size, seed=0):
    rng = np.random.default_rng(seed)
    return np.triu(np.tril(rng.normal(size=(size, size)), 2), -2) + 4 * np.eye(size)


@FORMS
def test_both_forms_solve_and_solve_transposed(form):
    matrix, x = banded(30), np.arange(30.0)
    factors = factorize(form(matrix))
    assert factors.solve(matrix @ x) == pytest.approx(x)
    assert factors.solve_transposed(matrix.T @ x) == pytest.approx(x)
    assert solve_once(form(matrix), matrix @ x) == pytest.approx(x)
    assert factors.statistics()["Bmax"] == np.abs(matrix).max()


@FORMS
def test_singular_matrices_are_refused(form):
    empty_column, nearly_dependent = banded(30), banded(30)
    empty_column[:, 3] = 0
    nearly_dependent[:, 3] = nearly_dependent[:, 4] + 1e-13 * nearly_dependent[:, 3]
    with pytest.raises(Unsolvable):
        factorize(form(empty_column))
    with pytest.raises(Unsolvable):
        factorize(form(nearly_dependent), Pivoting(1e-11, 1e-11))


@pytest.mark.parametrize("size", [20, 600])
def test_one_column_of_each_dependent_set_is_found(size):
    matrix = banded(size)
    matrix[:, 0] = 0
    matrix[:, 7] = matrix[:, 5] - matrix[:, 6]
    first, second = np.flatnonzero(column_pivots(sparse.csc_array(matrix)) < 1e-8)
    assert first == 0
    assert second in (5, 6, 7)


@FORMS
def test_an_updated_basis_equals_the_matrix_with_its_columns_replaced(form):
    rng, n = np.random.default_rng(1), 25
    matrix, explicit = banded(n), np.eye(n)
    basis = Basis(form(matrix), Pivoting(), Context(1e-6, Limits(), print))
    structural = np.arange(0, n, 2)
    basis.factorize(structural, structural)
    explicit[:, structural] = -matrix[:, structural]
    for variable in rng.integers(0, 2 * n, 40).tolist():
        column = basis.column(variable)
        position = int(np.abs(column).argmax())
        basis.replace(position, column)
        explicit[:, position] = np.hstack([-matrix, np.eye(n)])[:, variable]
    rhs = rng.normal(size=n)
    assert basis.solve(rhs) == pytest.approx(np.linalg.solve(explicit, rhs))
    assert basis.row(3) == pytest.approx(np.linalg.inv(explicit)[3])


def test_scaling_undoes_wild_units_with_powers_of_two():
    rng = np.random.default_rng(2)
    matrix = rng.uniform(1, 2, (8, 8)) * 10 ** rng.uniform(-8, 8, (8, 1)) * 10 ** rng.uniform(-4, 4, 8)
    rows, columns = matrix.nonzero()
    by_row, by_column = scale_factors(matrix[rows, columns], rows, columns, 8)
    scaled = by_row[:, None] * matrix * by_column
    assert scaled.min() > 0.1
    assert scaled.max() < 1.5
    assert (np.log2([by_row, by_column]) % 1 == 0).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_large_matrix_with_a_long_row_is_solved_both_ways_and_refused_if_singular(seed):
    rng, size = np.random.default_rng(seed), 6000
    matrix = sparse.diags_array([rng.normal(size=size - 1), 3 + rng.random(size)], offsets=[1, 0]).tolil()
    matrix[size - 1, : size - 1] = matrix[: size - 1, 0] = 0.1
    matrix, x = matrix.tocsr()[rng.permutation(size)].tocsc(), rng.normal(size=size)
    factors = factorize(matrix)
    assert factors.solve(matrix @ x) == pytest.approx(x, abs=1e-8)
    assert factors.solve_transposed(matrix.T @ x) == pytest.approx(x, abs=1e-8)
    singular = matrix[:, np.append(np.arange(size - 1), 7)]
    with pytest.raises(Unsolvable):
        factorize(singular, Pivoting(1e-11, 1e-11))
    assert set(np.flatnonzero(column_pivots(singular) < 1e-8)) in ({7}, {size - 1})
