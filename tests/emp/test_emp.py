"""Annotated models against closed forms and conditions derived by hand."""

import json

import numpy as np
import pytest

from miles_cli import solve_mcp
from miles_cli.cli.main import run as command
from miles_cli.core.messages import InputError
from miles_cli.files.resources import shipped

DUOPOLY = """
set i / a, b /; alias (i, j);
variables gain(i), price; positive variables q(i), fee;
equations earn(i), share(i), demand, cap;
earn(i)..  gain(i) =e= (12 - sum(j, q(j)) - ord(i))*q(i);
share(i).. gain(i) =e= (price - ord(i))*q(i);
demand..   price =e= 12 - sum(i, q(i));
cap..      sum(i, q(i)) =l= 3;
"""
AGENTS = "max gain('a') q('a') earn('a') {0}\nmax gain('b') q('b') earn('b') {0}"
SHARERS = "max gain('a') q('a') {0} share('a')\nmax gain('b') q('b') {1} share('b')"


def annotated(model, equations, annotations, objective=""):
    return (
        f'{model}\nmodel m / {equations} /;\n$onecho > "%emp.info%"\n{annotations}\n$offecho\n'
        f"solve m using emp {objective};"
    )


@pytest.mark.parametrize(
    ("equations", "annotations", "outputs"),
    [
        ("earn", "equilibrium\n" + AGENTS.format(""), (4, 3)),
        ("earn, cap", "equilibrium\nvisol cap\n" + AGENTS.format("cap"), (2, 1)),
        ("share, demand", "equilibrium implicit price demand\n" + SHARERS.format("price", "price"), (4, 3)),
        # The second firm takes the price as given, and so holds it down to its cost.
        ("share, demand", "equilibrium implicit price demand\n" + SHARERS.format("price", ""), (1, 9)),
        ("share, demand", "equilibrium\n" + SHARERS.format("", "") + "\nvi demand price", (11, 0)),
    ],
)
def test_market_structures(run, equations, annotations, outputs):
    done = run(annotated(DUOPOLY, equations, annotations))
    assert (done.status, done.said) == (0, "")
    assert [done["q.l"].get(firm, 0) for firm in "ab"] == pytest.approx(outputs, abs=1e-6)
    profits = [(12 - sum(outputs) - cost) * q for cost, q in zip((1, 2), outputs, strict=True)]
    assert [agent["value"] for agent in done.solves[0].extra["agents"]] == pytest.approx(profits, abs=1e-5)


def test_marginals_have_the_signs_of_each_agents_own_problem(run):
    done = run(
        annotated(DUOPOLY, "earn, cap", "equilibrium visol cap dualvar fee cap\n" + AGENTS.format("cap"))
    )
    assert (done["cap.m"], done["fee.l"], done["cap.l"]) == pytest.approx((6, 6, 3))
    assert done["earn.m"] == pytest.approx({"a": 1, "b": 1})


def test_a_shared_constraint_may_have_a_multiplier_for_each(run, tmp_path):
    (tmp_path / "jams.opt").write_text("SharedEqu\n")
    text = annotated(DUOPOLY, "earn, cap", "equilibrium " + AGENTS.format("cap"))
    done = run(text.replace("solve m", "m.optfile = 1; solve m"))
    assert (done.status, done.solves[0].start.columns, sum(done["q.l"].values())) == (0, 6, pytest.approx(3))


def test_a_leader_and_a_follower_whose_variables_are_starred(run):
    model = DUOPOLY + "variable lead; equation top; top.. lead =e= gain('a');"
    text = annotated(model, "earn, top", "bilevel q('a') max gain('b') * earn('b')", "maximizing lead")
    assert run(text)["q.l"] == pytest.approx({"a": 6, "b": 2}, abs=1e-5)


BOWL = """variables z, x, y, p, u, v; equations bowl, floor, f, g, close, moving;
bowl.. z =e= sqr(x - 1) + sqr(y - 2); floor.. x + y =g= 5; f.. x - 1 =n= 0; g.. 2 - y =n= 0;
close.. u =e= p + 1; moving.. x + y =g= 3 + v/2;"""


@pytest.mark.parametrize(
    ("equations", "annotations", "objective", "expected"),
    [
        ("bowl, floor", "modeltype mcp", "minimizing z", {"x.l": 2, "y.l": 3, "floor.m": 2, "z.l": 2}),
        ("bowl, floor", "modeltype nlp", "minimizing z", {"x.l": 2, "floor.m": 2}),
        ("bowl, floor, close", "dualvar p floor dualequ close u", "minimizing z", {"p.l": 2, "u.l": 3}),
        ("f, g, floor", "vi f x -g y floor", "", {"x.l": 2, "y.l": 3, "floor.m": 1}),
        ("f, g, floor", "vifunc f x\nvifunc -g y", "", {"x.l": 2, "y.l": 3}),
        ("f, floor", "vi y f x floor", "", {"x.l": 1, "floor.m": 0}),
        ("f, g, moving", "qvi f x v -g y moving", "", {"x.l": 4 / 3, "y.l": 7 / 3, "v.l": 4 / 3}),
    ],
)
def test_single_agents(run, equations, annotations, objective, expected):
    done = run(annotated(BOWL, equations, annotations, objective))
    assert done.status == 0
    assert {name: done[name] for name in expected} == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("equations", "annotations", "words"),
    [
        (
            "earn",
            "equilibrium\nmax gain('a') q earn('a')\nmax gain('b') q('b') earn('b')",
            ":3:1: error: the variable q(b) is owned twice",
        ),
        (
            "earn",
            "equilibrium max gain('a') q('a') earn('a') max gain('b') earn('b')",
            "nobody owns the variable q(b)",
        ),
        (
            "earn, cap",
            "equilibrium\n" + AGENTS.format("cap"),
            "the equation cap is owned twice: here and at line 2",
        ),
        ("earn, cap", "equilibrium\n" + AGENTS.format(""), "nobody owns the equation cap"),
        (
            "earn",
            "equilibrium\nmax gains q earn",
            ":2:5: error: gains is no variable or equation; did you mean gain?",
        ),
        ("earn", "equilibrium max gain q earn", "the objective gain has several entries"),
        ("earn", "equilibrium max gain('a') q earn cap", "cap is no equation of model m"),
        ("earn", "\nrandvar d normal 1.5 2", ":2:1: error: the stochastic annotation `randvar`"),
        ("earn", "disjunction * earn else cap", "the disjunctive annotation"),
        ("earn", "equilibrium max gain(a", "this cannot be read"),
        ("earn", "", "nothing has been written to %emp.info%"),
    ],
)
def test_faults_are_named(run, equations, annotations, words):
    done = run(annotated(DUOPOLY, equations, annotations))
    assert (done.status, list(done.solves)) == (3, [])
    assert words in done.said


@pytest.mark.parametrize("seed", range(8))
def test_random_convex_games_agree_with_conditions_written_by_hand(run, seed):
    """Three players have two variables and a budget each. Some maximise minus their convex cost."""
    rng = np.random.default_rng(seed)
    owner, pull, target = np.arange(6) // 2, rng.uniform(-0.2, 0.2, (6, 6)), rng.uniform(-1, 4, 6)
    pull *= owner[:, None] != owner
    budgets, lines, annotations = (
        rng.uniform(0.5, 3, 3),
        ["positive variables x0, x1, x2, x3, x4, x5;"],
        "equilibrium",
    )
    for player in range(3):
        own, sign = (2 * player, 2 * player + 1), rng.choice([1, -1])
        cost = " + ".join(
            f"exp(x{k}) + x{k}*({-target[k]}" + "".join(f" + ({pull[k, j]})*x{j}" for j in range(6)) + ")"
            for k in own
        )
        lines += [
            f"variable z{player}; equations c{player}, b{player};",
            f"c{player}.. ({sign})*({cost}) =e= 2*z{player};",
        ]
        lines.append(f"b{player}.. sqr(x{own[0]}) + x{own[1]} =l= {budgets[player]};")
        annotations += f"\n{'min' if sign > 0 else 'max'} z{player} x{own[0]} x{own[1]} c{player} b{player}"
    done = run(annotated("\n".join(lines), "all", annotations))

    def conditions(z):
        x, prices = z[:6], z[6:]
        slopes = np.where(np.arange(6) % 2, 1, 2 * x)
        return np.append(
            np.exp(x) - target + pull @ x + prices[owner] * slopes, budgets - x[::2] ** 2 - x[1::2]
        )

    expected = solve_mcp(conditions, np.zeros(9), 0, tol=1e-10).x
    assert [done[f"x{k}.l"] for k in range(6)] == pytest.approx(expected[:6], abs=1e-5)
    assert [2 * abs(done[f"b{k}.m"]) for k in range(3)] == pytest.approx(expected[6:], abs=1e-5)


def test_the_example_and_its_derived_mcp(tmp_path, monkeypatch):
    """The three first-order conditions and the cap give a permit price of 160/11."""
    monkeypatch.chdir(tmp_path)
    example = str(shipped("models") / "oligopoly.gms")
    assert command(["convert", example, "--to", "gams", "-o", "derived.gms"]) == 0
    for model in (example, "derived.gms"):
        assert command(["solve", model, "--json", "r.json"]) == 0
        variables = json.loads((tmp_path / "r.json").read_text())["variables"]
        assert pytest.approx([160 / 11]) in [each["level"] for each in variables.values()]


@pytest.mark.parametrize("item", ["q('a')", "cap"])
def test_a_symbol_that_is_put_without_an_attribute_is_a_slip_outside_annotations(run, item):
    with pytest.raises(InputError, match="needs an attribute here"):
        run(DUOPOLY + f"file f / temp.txt /; put f {item};")


def test_annotations_may_be_put_in_a_file_of_any_name(run, tmp_path):
    (tmp_path / "jams.opt").write_text("EMPInfoFile firms.txt\nfilename scalar.gms\n")
    done = run(
        DUOPOLY + "model m / earn /; m.optfile = 1; file f / firms.txt /; put f 'equilibrium';"
        "loop(i, put / 'max' gain(i) q(i) earn(i)); putclose; solve m using emp;"
    )
    assert done["q.l"] == pytest.approx({"a": 4, "b": 3})
    assert done.said.count("filename has no effect") == 1
