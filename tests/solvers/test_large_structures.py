"""Models of a few thousand variables, whose structure or units decide how they are solved."""

import numpy as np
import pytest


def solved(run, text):
    done = run(text)
    assert done.status == 0
    return done.result.solves[0]


def levels(solve, name):
    return next(block.data.columns["level"] for block in solve.variables if block.data.name == name)


def test_prices_that_are_discounted_by_ten_orders_take_a_few_newton_steps(run):
    solve = solved(
        run,
        """set t / 1*600 /;  parameter worth(t), size(t);  worth(t) = 0.96**ord(t);  size(t) = 1.01**ord(t);
        positive variables p(t), y(t);  equations profit(t), market(t);
        profit(t).. 1.44*worth(t)*y(t)/size(t) =g= p(t);
        market(t).. y(t) =g= size(t)*worth(t)/p(t);
        p.l(t) = worth(t);  y.l(t) = size(t);
        model m / profit.y, market.p /;  solve m using mcp;""",
    )
    assert levels(solve, "p") == pytest.approx(1.2 * 0.96 ** np.arange(1, 601), rel=1e-5, abs=0)
    assert solve.major_iterations <= 6


def test_costs_near_their_poles_do_not_shorten_the_steps_of_the_rest(run):
    solve = solved(
        run,
        """set i / 1*1500 /;  parameter worth(i);  worth(i) = 6*sin(ord(i)) + 9$(mod(ord(i), 100) = 0);
        positive variable q(i);  equation profit(i);
        profit(i).. 1 - log(1 - q(i)/50) =g= worth(i);
        model m / profit.q /;  solve m using mcp;""",
    )
    place = np.arange(1, 1501)
    worth = 6 * np.sin(place) + 9 * (place % 100 == 0)
    assert levels(solve, "q") == pytest.approx(np.maximum(0, 50 * (1 - np.exp(1 - worth))), abs=1e-4)
    assert solve.major_iterations <= 20


@pytest.mark.parametrize("zero", ["0", "sin(pi)"])
def test_the_rent_on_a_capacity_of_zero_is_the_least_that_keeps_the_plant_idle(run, zero):
    solve = solved(
        run,
        f"""set t / 1*200 /, plant / sun, gas /;
        parameter cost(plant) / sun 5, gas 40 /, most(plant,t);
        most('gas',t) = 500;  most('sun',t) = 9*max(mod(ord(t), 2), {zero});
        positive variables x(plant,t), rent(plant,t), p(t);
        equations profit(plant,t), limit(plant,t), market(t);
        profit(plant,t).. cost(plant) + rent(plant,t) =g= p(t);
        limit(plant,t)..  most(plant,t) =g= x(plant,t);
        market(t)..       sum(plant, x(plant,t)) =g= 100 + ord(t);
        model m / profit.x, limit.rent, market.p /;  solve m using mcp;""",
    )
    assert (solve.method, solve.findings) == ("interior", [])
    assert levels(solve, "rent") == pytest.approx([35] * 200 + [0] * 200, abs=1e-5)


@pytest.mark.parametrize("first", ["", "option mcp = miles;"])
def test_a_shortage_over_several_hours_ends_the_search_with_its_proof(run, first):
    done = run(
        f"""{first}
        set t / 1*2500 /;  parameter need(t);  need(t) = 80 + 90$(ord(t) >= 1000 and ord(t) < 1003);
        positive variables make(t), stock(t), p(t);  equations cost(t), keep(t), market(t);
        cost(t)..   10 + 0.01*make(t) =n= p(t);
        keep(t)..   p(t) + 0.1 =n= p(t+1);
        market(t).. make(t) + stock(t-1) =g= need(t) + stock(t);
        make.up(t) = 100;  stock.up(t) = 200;
        model m / cost.make, keep.stock, market.p /;  solve m using mcp;"""
    )
    assert "market(1000), market(1001) and market(1002) contradict each other" in done.said
    assert "miss by at least 10," in done.said
    assert done.result.solves[0].message.startswith("There is no solution")


@pytest.mark.parametrize("solver", ["miles", "path"])
def test_pivoting_methods_cope_with_a_long_row_in_a_large_model(run, solver):
    solve = solved(
        run,
        f"""set i / 1*6000 /;  positive variables x(i), p;  equations gain(i), budget;
        gain(i).. p*x(i) =e= 1 + mod(ord(i), 2);
        budget..  4500 =e= sum(i, x(i));
        x.l(i) = 1;  p.l = 1;  option mcp = {solver};  model m / gain.x, budget.p /;  solve m using mcp;""",
    )
    assert solve.method == solver
    assert levels(solve, "p") == pytest.approx([2])


@pytest.mark.parametrize("seed", range(4))
def test_a_cold_start_takes_as_few_steps_in_any_units(run, seed):
    goods, money = 10.0 ** np.random.default_rng(seed).integers([4, -7], [9, -3])
    solve = solved(
        run,
        f"""set t / 1*600 /;  scalars q / {goods} /, v / {money} /;
        positive variables make(t), stock(t), p(t);  equations cost(t), keep(t), market(t);
        cost(t)..   v*(10 + make(t)/q) =g= p(t);
        keep(t)..   p(t) + v =n= p(t++1);
        market(t).. make(t) + stock(t--1) =g= q*(20 + 20*mod(ord(t), 2)) + stock(t);
        stock.up(t) = 4*q;
        model m / cost.make, keep.stock, market.p /;  solve m using mcp;""",
    )
    assert levels(solve, "p") / money == pytest.approx([46, 34] * 300)
    assert (solve.method, solve.major_iterations <= 12) == ("interior", True)


def test_rows_in_huge_units_are_solved_though_the_stocks_are_not_unique(run):
    done = run(
        """set t / 1*60 /;  positive variables make(t), stock(t), p(t);
        equations cost(t), keep(t), market(t);
        cost(t)..   10 + make(t)/1e11 =g= p(t);
        keep(t)..   p(t) =n= p(t++1);
        market(t).. make(t) + stock(t--1) =e= 1e11*(5 + sin(pi*ord(t)/15)) + stock(t);
        stock.up(t) = 1e13;
        model m / cost.make, keep.stock, market.p /;  solve m using mcp;"""
    )
    assert done.status == 0
    assert levels(done.result.solves[0], "p") == pytest.approx([15] * 60)
