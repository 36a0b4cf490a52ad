"""Solved but suspicious, and silence where the modeller meant it."""

import numpy as np
import pytest

SOLVE = "solve m using mcp;"


@pytest.mark.parametrize(
    "settings",
    [
        'w.fx("l") = 1;',
        "income.fx = 300;",
        'p.fx("y") = 1; w.fx("l") = 1.2;',  # a fixed real wage
        'p.fx("y") = 1; w.lo("l") = 1.2;',  # a minimum wage
        'w.fx("l") = 1; gift = 5;',  # a nominal constant: the wage is then a real choice
        'w.fx("l") = 1; q.fx("x") = 50;',  # a quota whose rent goes to the factors
        "m.iterlim = 0;",
        't("x") = 0; m.iterlim = 0;',  # a benchmark that replicates, before a numeraire is chosen
    ],
)
def test_a_healthy_economy_is_silent(run, economy, settings):
    done = run(economy + settings + SOLVE)
    assert (done.status, done.said) == (0, "")


@pytest.mark.parametrize(
    "rows",
    [
        "jobs.. 100 =e= l; hire.. l =e= 160/w; model m / jobs.w, hire.l /;",
        "jobs.. 100 =e= l; hire.. l =e= 60; cost.. p =e= 2*w; model m / jobs.w, hire.l, cost.p /;",
    ],
)
def test_a_fixed_wage_in_one_market_is_only_a_note(run, rows):
    done = run(f"positive variables w, l, p; equations jobs, hire, cost; {rows} w.fx = 2; {SOLVE}")
    assert done.said == ""
    assert [message.kind for message in done.messages] == ["redefined-fixed"]


@pytest.mark.parametrize("settings", ["", 't("x") = 0; q.fx("x") = 100;'])
def test_no_numeraire_and_its_cure(findings, run, economy, settings):
    _, said = findings(economy + settings + SOLVE)
    assert list(said) == ["no-numeraire"]
    assert "p (all 2), w (all 2) and income" in said["no-numeraire"]
    assert 'p.fx("x") = 1;' in said["no-numeraire"]
    assert run(economy + settings + 'p.fx("x") = 1;' + SOLVE).said == ""


def test_each_of_two_unconnected_economies_needs_a_numeraire(findings):
    _, said = findings(
        f"""set r / north, south /; positive variables a(r), b(r); equations ma(r), mb(r);
        ma(r).. 3 =g= 0.4*(3*a(r) + 5*b(r))/a(r);  mb(r).. 5 =g= 0.6*(3*a(r) + 5*b(r))/b(r);
        a.l(r) = 1; b.l(r) = 1; a.fx("north") = 1; model m / ma.a, mb.b /; {SOLVE}"""
    )
    assert "a(south) and b(south)" in said["no-numeraire"]


def test_a_marginal_utility_scales_the_other_way(findings):
    _, said = findings(
        f"""positive variables x, y, px, py, mu; equations fx, fy, spend, mx, my;
        fx.. mu*px =g= 0.4/x;  fy.. mu*py =g= 0.6/y;  spend.. 3*px + 5*py =g= px*x + py*y;
        mx.. 3 =g= x;  my.. 5 =g= y;  x.l = 1; y.l = 1; px.l = 1; py.l = 1; mu.l = 1;
        model m / fx.x, fy.y, spend.mu, mx.px, my.py /; {SOLVE}"""
    )
    assert "px and py by any positive number, and mu by a power of it" in said["no-numeraire"]


@pytest.mark.parametrize(("back", "lost"), [(0, 20), (2, -20)])
def test_walras_law_with_a_leak_of_either_sign(findings, economy, back, lost):
    """Out of an income of 200, half goes on x, and a fifth of that is tax."""
    done, said = findings(f"{economy} back = {back}; income.fx = 200; {SOLVE}")
    assert (done.status, list(said)) == (0, ["walras-law"])
    assert f"budget, the row of the numeraire income, is off by {lost} " in said["walras-law"]


@pytest.mark.parametrize("seed", range(12))
def test_random_exchange_economies(findings, seed):
    """Silent with a numeraire, warned without one, and warned when an endowment is nobody's income."""
    rng = np.random.default_rng(seed)
    size = [2, 5, 30, 300][seed % 4]
    shares, unit = rng.dirichlet(np.full(size, 5.0)), 10.0 ** rng.integers(0, 4)
    stocks = unit * rng.uniform(1, 3, size)

    def data(values):
        return "/ " + ", ".join(f"g{k} {value!r}" for k, value in enumerate(values.tolist())) + " /"

    text = f"""set g / g0*g{size - 1} /; alias(g, h); parameter s(g) {data(shares)}, e(g) {data(stocks)};
    parameter own(g); scalar sigma / {rng.uniform(0.6, 2):.2f} /; own(g) = 1;
    positive variables p(g), y, c; equations market(g), budget, index;
    market(g).. e(g) =g= s(g)*y/c*p(g)**(-sigma);
    index..     c =e= sum(h, s(h)*p(h)**(1 - sigma));
    budget..    y =e= sum(h, own(h)*e(h)*p(h));
    p.l(g) = 1; c.l = 1; y.l = sum(g, e(g)); p.lo(g) = 1e-6; model m / market.p, budget.y, index.c /;"""
    numeraire = f'p.fx("g{rng.integers(size)}") = {rng.uniform(0.5, 2):.2f};'
    assert findings(text + numeraire + SOLVE)[1] == {}
    assert "no-numeraire" in findings(text + SOLVE)[1]
    assert list(findings(text + numeraire + 'own("g1") = 0.9;' + SOLVE)[1]) == ["walras-law"]


def test_a_loop_hears_of_a_leak_once_even_if_it_opens_late(run, economy):
    done = run(
        f'{economy} w.fx("l") = 1; set s / 1*8 /; loop(s, back = 1 - 0.01*ord(s)$(ord(s) > 3); {SOLVE});'
    )
    assert [len(solve.findings) for solve in done.solves] == [0, 0, 0, 1, 0, 0, 0, 0]


@pytest.mark.parametrize(
    ("row", "bounds", "words"),
    [
        ("x =g= 7", "x.lo = 0; x.up = 5;", ["upper bound of 5", "2 below", "x.up", "=n="]),
        ("x =l= 1", "x.lo = 4; x.up = 9;", ["lower bound of 4", "3 above", "x.lo"]),
        ("x =e= -3", "x.lo = 0;", ["lower bound of 0", "3 above", "=g="]),
    ],
)
def test_redef_is_explained_once(run, row, bounds, words):
    done = run(
        f"variable x; equation e; e.. {row}; {bounds} model m / e.x /; set k / 1*3 /; loop(k, {SOLVE});"
    )
    (message,) = done.messages
    assert (done.status, message.severity, message.kind) == (0, "warning", "redefined")
    assert [word for word in words if word not in message.text] == []


def test_a_stationarity_row_with_its_bound_multiplier_is_only_a_note(run):
    done = run(
        f"""positive variables x, pi; equations stationary, bound;
        stationary.. 2*(x + 1) - pi =e= 0;  bound.. x =g= 0;  model m / stationary.x, bound.pi /; {SOLVE}"""
    )
    assert [(message.severity, message.kind) for message in done.messages] == [
        ("note", "redefined-multiplier")
    ]


def test_equations_that_repeat_each_other_leave_the_solution_open(findings):
    done, said = findings(
        f"""variables a, b, c; equations one, two, three;
        one.. a + b =e= 1;  two.. 2*a + 2*b =e= 2;  three.. c + a =e= 1;  model m / all /; {SOLVE}"""
    )
    assert done.status == 0
    assert "two is 2 times one" in said["repeated-rows"]


@pytest.mark.parametrize("goods", [3, 300])
def test_a_row_whose_terms_cancel_is_named_and_not_taken_for_inaccuracy(findings, goods):
    done, said = findings(
        f"""set i / 1*{goods} /;  parameter share(i);  share(i) = 0.1 + sqr(sin(ord(i)));
        positive variables p(i), freight, y;  equations supply(i), profit, market;
        supply(i).. p(i) =e= 1 + 0.1*share(i)*y;
        profit..    sum(i, p(i)*share(i)*(freight/p(i))) =e= freight*sum(i, share(i));
        market..    y =e= 2/freight;
        model m / supply.p, profit.y, market.freight /;  p.l(i) = 1;  freight.l = 1.3;  y.l = 1;  {SOLVE}"""
    )
    assert done.status == 0
    assert list(said) == ["repeated-rows"]
    assert "the terms of profit cancel" in said["repeated-rows"]


def test_a_double_root_is_no_repetition(run):
    done = run(f"variables x, y; equations e, f; e.. sqr(x) =e= 0; f.. y =e= x; model m / all /; {SOLVE}")
    assert (done.status, done.said) == (0, "")
