"""Values against plain numpy, and derivatives against central differences."""

import math

import numpy as np
import pytest

from miles_cli.algebra import sharing
from miles_cli.algebra.derivative import differentiate
from miles_cli.algebra.formulas import FORMULAS
from miles_cli.algebra.functions import FUNCTIONS
from miles_cli.algebra.graph import Graph
from miles_cli.algebra.sharing import without_repeats
from miles_cli.algebra.system import System
from miles_cli.algebra.vector import Vector, stacked


def variables(count):
    return Vector.of_variables(Graph(), np.arange(count))


def assert_derivatives(vector, point):
    system = System(vector, len(point))
    steps = 1e-6 * np.eye(len(point))
    differences = [(system.function(point + h) - system.function(point - h)) / 2e-6 for h in steps]
    assert np.isfinite(differences).all()
    np.testing.assert_allclose(
        system.jacobian(point).dense(), np.transpose(differences), rtol=2e-6, atol=2e-7
    )


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name not in ("shapes", "betainc")])
def test_first_and_second_derivatives_of_every_primitive(name):
    point = np.random.default_rng(1).uniform(0.15, 0.85, 8)
    x = variables(8)
    first, second = 0.9 * x.take(np.arange(4)) + 0.01, x.take(np.arange(4, 8))
    if len(FUNCTIONS[name].derivatives) == 1:
        vector = (first + 1.5 * (name == "arccosh")).call(name)
    elif name == "floored":  # the floor is always a constant
        vector = first.call(name, 0.01)
    elif name == "gammainc":  # and so is the shape
        vector = first.call(name, np.array([0.5, 1, 2, 3]))
    elif name in ("power", "polygamma", "round"):
        vector = first.call(name, np.array([0.0, 1, 2, 3]))
    else:
        vector = stacked(
            [first.call(name, second), first.call(name, 0.7), first.lift(0.7).call(name, second)]
        )
    assert_derivatives(vector, point)
    assert_derivatives(differentiate(vector, 8).entries, point)


def arity(name):
    if name in ("logit", "fact", "round"):
        return 1
    return 2 if name[:2] in ("sl", "sq") or name in ("div0", "logbeta", "beta", "binomial") else 3


@pytest.mark.parametrize("name", FORMULAS)
def test_derivatives_of_every_formula(name):
    x = variables(12)
    arguments = [x.take(np.arange(4) + 4 * k) for k in range(arity(name))]
    if name in ("gammareg", "betareg"):
        shapes = [np.array([0.5, 1, 2, 3]), np.array([2, 0.7, 1, 3])][: 1 + (name == "betareg")]
        arguments[1:] = [Vector.of_constants(x.graph, shape) for shape in shapes]
    assert_derivatives(FORMULAS[name](*arguments), np.random.default_rng(2).uniform(0.1, 0.9, 12))


@pytest.mark.parametrize(
    ("name", "arguments", "value"),
    [
        ("poly", (2, 1, 3, 5), 27),
        ("edist", (3, 4), 5),
        ("beta", (2, 3), 1 / 12),
        ("binomial", (5, 2), 10),
        ("fact", (5,), 120),
        ("ncpf", (3, 4), -2),
        ("ncpcm", (1e4, 1, 1e-3), 1),
        ("ncpcm", (1, 1, 2), 1 - 2 * math.log(2)),
        ("ncpvupow", (1, 1, 8), -0.5),
        ("ncpvusin", (1, 5, 2), 1),
        ("slexp", (3, 1), 3 * math.e),
        ("sqrec", (0, 1), 3),
        ("lsemin", (0, 0), -math.log(2)),
        ("div0", (1, 0), 1e299),
    ],
)
def test_formulas_have_their_closed_forms(name, arguments, value):
    graph = Graph()
    result = FORMULAS[name](*(Vector.of_constants(graph, np.array([float(a)])) for a in arguments))
    assert result.constant[0] == pytest.approx(value)


def random_expression(rng, x, point, depth):
    """A vector with positive entries, some of them constant, and its values by numpy."""
    size = len(x)
    if depth == 0:
        order, constant = rng.integers(size, size=size), rng.uniform(0.5, 1.5, size)
        weights = rng.uniform(0.5, 2, size) * (rng.random(size) < rng.choice([0.6, 1]))
        constant *= (weights == 0) | (rng.random() < 0.5)
        return weights * x.take(order) + constant, weights * point[order] + constant
    (u, a), (v, b) = (random_expression(rng, x, point, rng.integers(depth)) for _ in range(2))
    groups, powers = rng.integers(size, size=size), rng.choice([0, 1, 2, -1, 0.5], size)
    products = np.array([a[groups == g].prod() for g in range(size)])
    return [
        lambda: (u + v, a + b),
        lambda: (u * v, a * b),
        lambda: (u / v, a / b),
        lambda: (u**powers, a**powers),
        lambda: (u * u.collapsed().take(groups), a * a[groups]),
        lambda: (u.call("sqrt"), np.sqrt(a)),
        lambda: (u.summed(groups, size) + v, np.bincount(groups, a, size) + b),
        lambda: (u.folded("mul", groups, size, 1.0), products),
        lambda: ((u + v).merged(), a + b),
    ][rng.integers(9)]()


@pytest.mark.parametrize("seed", range(60))
def test_random_expressions(seed):
    rng = np.random.default_rng(seed)
    point = rng.uniform(0.6, 1.4, 6)
    vector, values = random_expression(rng, variables(6), point, 4)
    np.testing.assert_allclose(System(vector, 6).function(point), values, rtol=1e-12)
    assert_derivatives(vector.call("log"), point)


@pytest.mark.parametrize("seed", range(30))
def test_an_expression_that_is_written_three_times_is_kept_once(seed):
    point, x = np.random.default_rng(seed).uniform(0.6, 1.4, 6), variables(6)
    copies = [random_expression(np.random.default_rng(seed), x, point, 4) for _ in range(3)]
    other, other_values = random_expression(np.random.default_rng(seed + 1), x, point, 2)
    logs = [vector.call("log") for vector, _ in copies]
    needed = len(x.graph.reachable(stacked([logs[0], other]).nodes)[0])
    shared = without_repeats(stacked([*logs, other]))
    expected = np.concatenate([*(np.log(values) for _, values in copies), other_values])
    np.testing.assert_allclose(System(shared, 6).function(point), expected, rtol=1e-12, atol=1e-14)
    assert len(x.graph.reachable(shared.nodes)[0]) <= needed
    assert_derivatives(shared, point)


def test_nodes_whose_hashes_collide_stay_apart(monkeypatch):
    monkeypatch.setattr(sharing, "_hashed", lambda *fields: 0 * fields[0])
    monkeypatch.setattr(sharing, "_WORTHWHILE", 0)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        point = rng.uniform(0.6, 1.4, 6)
        vector, values = random_expression(rng, variables(6), point, 4)
        np.testing.assert_allclose(System(without_repeats(vector), 6).function(point), values, rtol=1e-12)


def test_large_products_take_the_sparse_route():
    size = 30_000
    x, point = variables(size), np.linspace(1, 2, size)
    system = System((x * x).summed(np.arange(size) % 7, 7), size)
    for _ in range(6):  # the route changes after a few uses
        np.testing.assert_allclose(system.function(point), np.bincount(np.arange(size) % 7, point**2))
        np.testing.assert_allclose(system.jacobian(point).dense().sum(axis=0), 2 * point)


def test_shared_nodes_do_not_multiply_the_work():
    x = variables(1)
    for _ in range(60):
        x = (0.5 * x * x + 0.5).collapsed()
    assert System(x, 1).jacobian(np.ones(1)).values == pytest.approx([1])
    assert x.graph.size < 1000


def test_a_real_power_has_no_negative_base_and_a_whole_power_no_fraction():
    x = variables(1)
    values = System(stacked([x**2.0, x.call("power", 3.0), x.call("power", 0.5)]), 1).function(
        np.array([-2.0])
    )
    np.testing.assert_equal(values, [np.nan, -8, np.nan])


def test_slopes_stay_finite_at_the_edge_of_the_domain_and_beside_a_branch_not_taken():
    x = variables(1)
    branch = FORMULAS["ifthen"]((x - 1).call(">", 0.0), (x - 1).call("sqrt"), 3 * x)
    slopes = System(stacked([x.call("sqrt"), branch]), 1).jacobian(np.zeros(1)).values
    assert 1e4 < slopes[0] < np.inf
    assert slopes[1] == 3
