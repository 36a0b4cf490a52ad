"""Wrong signs and wrong partners where variables are free or fixed, and rows are equations."""

import numpy as np
import pytest

from tests.diagnosis.broken_models import SOLVE, offered

CONTROL = """set t / t1*t4 /; variables stock(t), push(t), worth(t);
equations d_stock(t), d_push(t), motion(t);
d_stock(t).. 2*(stock(t) - 3) + worth(t) {} 0.9*worth(t+1) =e= 0;
d_push(t).. 2*push(t) - worth(t) =e= 0;
motion(t).. stock(t) =e= 0.9*stock(t-1) + push(t);
model m / d_stock.stock, d_push.push, motion.worth /;"""
PLANT = """variable make; positive variables rent, sell, price; equations run, limit, offer, market;
run.. make + 1 + rent - price =e= 0;  limit.. {limit};  offer.. price + sell =g= 9;  market.. make =g= sell;
model m / {pairs}, offer.sell, market.price /;"""
EXCHANGE = """positive variables x, px, pl, income; equations profit, goods, labour, budget;
profit.. 2*pl =e= px;  goods.. x =e= income/px;  labour.. {} =e= 2*x;  budget.. income =e= 10*pl;
x.l = 4; px.l = 1; income.l = 8; pl.fx = 1; model m / profit.x, goods.px, labour, budget.income /;"""


def slips(done):
    return [m.text for m in done.messages if m.kind in ("wrong-sign", "swapped-partners")]


def test_one_of_two_terms_in_a_free_multiplier_has_the_wrong_sign(run):
    assert slips(run(CONTROL.format("-") + SOLVE, check_only=True)) == []
    [message] = slips(run(CONTROL.format("+") + SOLVE, check_only=True))
    assert "sign of worth(t2) in d_stock(t1)" in message


def test_an_equation_whose_partner_is_only_kept_positive_may_stand_either_way_round(run):
    text = """set i / a, b /; variables buy(i), worth; equations choice(i), utility;
    choice(i).. ord(i) =e= worth/buy(i);  utility.. 1 =e= sum(i, log(buy(i)));
    buy.lo(i) = 1e-6; worth.lo = 1e-6; buy.l(i) = 1; worth.l = 1; model m / choice.buy, utility.worth /;"""
    assert slips(run(text + SOLVE, check_only=True)) == []


def test_a_constraint_that_is_the_wrong_way_round_is_named(run):
    text = """positive variables a, b, rent; equations run_a, run_b, limit;
    run_a.. a + rent =g= 4;  run_b.. b + 2*rent =g= 7;  limit.. {} =g= {};
    model m / run_a.a, run_b.b, limit.rent /;"""
    [message] = slips(run(text.format("a + 2*b", 8) + SOLVE, check_only=True))
    assert "Exchange the two sides of limit" in message
    assert run(text.format(8, "a + 2*b") + SOLVE)["rent.l"] == pytest.approx(2)


def test_a_swap_with_a_free_variable_comes_before_the_redefined_row_that_it_causes(run):
    done = run(PLANT.format(limit="6 =g= make", pairs="run.rent, limit.make") + SOLVE)
    first = next(m for m in done.messages if m.severity != "note")
    assert offered(first.text) == ["run.make, limit.rent"]
    assert run(PLANT.format(limit="6 =g= make", pairs="run.make, limit.rent") + SOLVE)[
        "make.l"
    ] == pytest.approx(4)


def test_the_numeraire_is_offered_as_a_partner_only_of_a_row_that_follows_from_the_rest(run):
    [line] = offered(run(EXCHANGE.format(10) + SOLVE).messages[0].text)
    assert "labour.pl" in line
    assert "labour.pl" not in run(EXCHANGE.format(11) + SOLVE).said


def quadratic_program(rng, relations):
    """Its conditions in names that give nothing away, its pairs, and their solution by construction."""
    count, rows = 5, len(relations)
    slopes = rng.uniform(1, 3, (rows, count)).round(3) * rng.choice([-1, 0, 1], (rows, count))
    slopes[range(rows), range(rows)] = rng.uniform(3, 4, rows).round(3)
    x, prices = rng.uniform(1, 2, count).round(3), rng.uniform(1, 2, rows).round(3)
    matrix = np.block(
        [[np.diag(rng.uniform(1, 2, count).round(3)), -slopes.T], [slopes, np.zeros((rows, rows))]]
    )
    levels, relations = np.append(x, prices), "g" * count + relations
    names = [f"v{'abcdefghij'[k]}" for k in rng.permutation(len(levels))]
    lines = [
        f"{'positive ' * (kind == 'g')}variable {name};" for name, kind in zip(names, relations, strict=True)
    ]
    for k, (row, kind) in enumerate(zip(matrix, relations, strict=True)):
        row = row * (rng.choice([-1, 1]) if kind == "e" else 1)
        terms = "".join(f"{a:+}*{name}" for a, name in zip(row, names, strict=True) if a)
        lines.append(f"equation e{k}; e{k}.. {terms} ={kind}= {row @ levels};")
    return "\n".join(lines), names, levels


@pytest.mark.parametrize("seed", range(12))
def test_true_conditions_are_never_accused_whichever_way_their_equations_stand(run, seed):
    text, names, _ = quadratic_program(np.random.default_rng(seed), "gee")
    pairs = ", ".join(f"e{k}.{name}" for k, name in enumerate(names))
    assert slips(run(f"{text} model m / {pairs} /;" + SOLVE, check_only=True)) == []


@pytest.mark.parametrize("seed", range(12))
def test_the_slopes_alone_bring_back_every_pair(run, seed):
    text, names, levels = quadratic_program(np.random.default_rng(seed), "ggg")
    [line] = offered(run(f"{text} model m / all /;" + SOLVE).messages[0].text)
    assert all(f"e{k}.{name}" in line for k, name in enumerate(names))
    done = run(text + line + SOLVE)
    assert [done[f"{name}.l"] for name in names] == pytest.approx(levels, abs=1e-5)


def test_a_swap_is_found_where_some_members_are_fixed_and_have_no_row(run):
    text = """set i / a, b, c /, on(i) / a, b /; positive variables make(i), rent(i);
    equations run(i), limit(i);
    run(i).. (make(i) + rent(i) - 5)$on(i) =g= 0;  limit(i).. 3*ord(i) =g= make(i);
    make.fx('c') = 0; rent.fx('c') = 0; model m / run.rent, limit.make /;"""
    [message] = slips(run(text + SOLVE, check_only=True))
    assert offered(message) == ["run.make, limit.rent"]


def test_a_variable_that_two_equations_share_is_offered_for_the_part_that_has_no_row(run):
    text = """set i / a, b /, home(i) / a /, abroad(i) / b /; positive variable p(i);
    equations near(i), far(i);
    near(home).. p(home) =g= 2;  far(abroad).. p(abroad) =g= 1 + p('a');  model m / near.p, far /;"""
    assert offered(run(text + SOLVE).messages[0].text) == ["model m / near.p, far.p /;"]
