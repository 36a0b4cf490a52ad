"""Every cure that a message offers is applied, and must lead to the intended solution."""

import os
import random
from collections import Counter

import pytest

from miles_cli.cli.main import run as command
from miles_cli.core.messages import InputError
from tests.diagnosis import broken_models as models

SEEDS = int(os.environ.get("CURE_SEEDS", "2"))


def levels(done):
    return {
        (data.name, *map(int, codes)): level
        for data in done.result.symbols
        if data.kind == "variable"
        for codes, level in zip(data.codes, data.columns["level"], strict=True)
        if abs(level) > 1e-4
    }


def first_message(done):
    return next((message.text for message in done.messages if message.severity != "note"), "")


def outcome(run, name, damage, seed):
    """harmless, cured, or else what went wrong. None where this model cannot be broken so."""
    rng = random.Random(seed)
    model = models.drawn(name, rng)
    if (broken := damage(model, rng)) is None:
        return None
    intended, done = pytest.approx(levels(run(models.plain(model))), abs=1e-4), run(broken.text)
    if done.status == 0 and levels(done) == intended:
        return "harmless"
    message = first_message(run(broken.text, check_only=True) if done.status == 0 else done)
    if not broken.is_named(message):
        return f"not named: {message}"
    mended = run(broken.mend(message))
    return "cured" if (mended.status, mended.said, levels(mended)) == (0, "", intended) else "not cured"


@pytest.mark.parametrize("damage", models.BREAKS)
def test_the_first_message_names_the_cause_and_its_cure_works(run, damage):
    found = [outcome(run, name, damage, seed) for name in models.MODELS for seed in range(SEEDS)]
    print(damage.__name__, Counter(each.partition(":")[0] for each in found if each))
    assert "not cured" not in found
    assert found.count("cured") >= 0.85 * (len(found) - found.count(None) - found.count("harmless")) > 0


@pytest.mark.parametrize("name", models.MODELS)
def test_a_correct_model_is_accused_of_nothing(run, name):
    assert run(models.plain(models.drawn(name, random.Random(0))), check_only=True).said == ""


def test_a_product_of_two_quantities_in_an_objective_is_no_wrong_sign(run):
    text = """variables amount, grade, feed, on_yield, on_blend;
    equations d_amount, d_grade, d_feed, yield, blend;
    d_amount.. 2*amount - 0.5*grade + on_yield =e= 0;  d_grade.. -0.5*amount + on_blend =e= 0;
    d_feed.. 2*feed - on_yield - 3*on_blend =e= 0;
    yield.. feed =g= amount;  blend.. 3*feed + 1 =g= grade;
    amount.lo = 0;  grade.lo = 0;  feed.lo = 0;  on_yield.lo = 0;  on_blend.lo = 0;
    model m / d_amount.amount, d_grade.grade, d_feed.feed, yield.on_yield, blend.on_blend /;"""
    assert run(text + models.SOLVE, check_only=True).said == ""


def test_a_start_that_is_offered_is_one_where_the_row_is_defined(run):
    text = "set i / a, b /; positive variable p(i); equation e(i); e(i).. 2 =g= 8/p(i); model m / e.p /;"
    cures = models.offered(first_message(run(text + models.SOLVE)))
    assert run(text + "".join(cures) + models.SOLVE)["p.l"] == pytest.approx({"a": 4, "b": 4})


def test_a_numeraire_that_is_offered_settles_the_prices(run, economy):
    cure = first_message(run(economy + models.SOLVE)).rpartition("before the solve: ")[2]
    done = run(economy + cure + models.SOLVE)
    assert (done.status, done.said) == (0, "")


def test_a_fixing_that_is_offered_closes_the_model(run):
    text = (
        "set i / a, b /, s(i) / a /; positive variable x(i); equation e(i);"
        "e(s).. sum(i, x(i)) =g= 3; model m / e.x /;"
    )
    [cure] = models.offered(first_message(run(text + models.SOLVE)))
    assert run(text + cure + models.SOLVE)["x.l"] == {"a": 3}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            "// plants\nset i / a /;\n// costs\nparameter c(i), d(i);\nd(i) = c(i);",
            "`//` and `/*` start comments",
        ),
        ("parameter c(i), d(i); d(i) = 1;", "i is not declared"),
        ("set i / a /; parameter c(i / a 1 /; scalar d; d = c('a');", "expected `,` or `)`"),
        ("variable x; equation e; e.. x =e= 1; model m / all; solve m using mcp;", "but found `;`"),
        ("ste i / a /; alias (i, j); parameter c(j);", "did you mean set?"),
        ("set i / a /; scalar d; d = sum{i, (1 + ord(i) * 2} + 1;", "`}` does not match the `(`"),
        ("scalar tax / 12.5% /;", "write 12.5% as 0.125"),
        ("scalar tax; tax = 10%;", "write 10% as 0.1"),
        (
            "variable x; equation e; e.. x$(1 < 2)\n >= 1;",
            "`>=` compares data; between the two sides of an equation, write `=g=`",
        ),
        ("variable x; equation e; e.. x <= 1;", "write `=l=`"),
        ("variable x; equation e; e.. x = 1;", "write `=e=`"),
        ("variable x; equation e; e.. x => 1;", "write `=g=`"),
        ("set i / i1*i6000000 /,\n j / j1*j6000000 /;", "model.gms:2:6: error: the program has more labels"),
    ],
)
def test_one_slip_is_one_error(run, text, words):
    with pytest.raises(InputError) as failure:
        run(text)
    assert len(failure.value.messages) == 1
    assert words in str(failure.value)


@pytest.mark.parametrize(
    "slip",
    [
        "loop(i, s = 1\n display 3 3);",
        "$onend\nloop i do s = 1 2; endloop;",
        "$onend\nloop i do s = 1 2; if s then s = 0; endif; endloop;",
    ],
)
def test_a_slip_does_not_hide_an_error_that_has_another_cause(run, slip):
    with pytest.raises(InputError) as failure:
        run(f"set i / a /; scalar s / 1 /;\n{slip}\ns = ord(i);")
    assert [message.kind for message in failure.value.messages] == ["syntax", "uncontrolled"]


def test_walras_law_is_not_invoked_without_incomes(run):
    done = run(
        "positive variables x, p, w; equations profit, market, labour; profit.. 2*w =g= p;"
        "market.. x =g= 10*w/p; labour.. 30 =g= 2*x; model m / profit.x, market.p, labour.w /;"
        "w.fx = 1; p.l = 1;" + models.SOLVE
    )
    assert "labour, the row of the fixed w, is off by 20" in done.said
    assert "Walras" not in done.said


def test_a_negative_endowment_is_named(run):
    done = run(
        "$ontext\n$model:m\n$sectors:\n x\n$commodities:\n px pl\n$consumers:\n ra\n$prod:x\n o:px\n i:pl\n"
        "$demand:ra\n d:px\n e:pl q:(-1)\n$offtext\n$sysinclude mpsgeset m\n$include m.gen" + models.SOLVE
    )
    assert (
        "model.gms:14:2: error: the commodity pl is never supplied: the endowment of ra is negative"
        in done.said
    )


def test_rows_are_shown_with_the_meaning_of_their_pairs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.gms").write_text(
        "set i / a, b /; positive variable x(i); equation e(i); e(i).. 2*x(i) =n= ord(i); model m / e.x /;"
        "x.up('b') = 5; x.l('b') = 3; option limrow = 1;" + models.SOLVE
    )
    assert command(["check", "m.gms", "--show", "x(b)"]) == 0
    assert (
        "  e(b)..  2*x(b) =n= 2\n    At the start, left - right = 4, which is off by 3.\n"
        "    Paired with x(b) = 3: either x(b) = 0 and left >= right, or x(b) = 5 and left <= right, "
        "or 0 < x(b) < 5 and left = right."
    ) in capsys.readouterr().out
    assert command(["check", "m.gms", "--show=f"]) == 3
    assert command(["solve", "m.gms"]) == 0
    listing = (tmp_path / "m.lst").read_text()
    assert "e(a)..  2*x(a) =n= 1" in listing
    assert "e(b).." not in listing
