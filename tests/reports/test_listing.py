import json
import math

import numpy as np
import pytest

from miles_cli.core.results import INFES, REDEF
from miles_cli.core.values import EPS, NA
from miles_cli.reports.display import PAGE_WIDTH, display_lines
from miles_cli.reports.listing import _few_rows, _many_rows, solution_lines, solve_summary
from miles_cli.reports.result_file import result_pieces

DATA = """
set i /a, bb/, j /x, y/, k /u, v/, ij(i,j) /a.y, bb.x/, none(i);
none(i) = no;
parameter p(i,j,k) 'a cube' / a.x.u 1, a.y.v 2.5, bb.x.v -3 /, zero(i);
parameter odd(*) / e eps, n na, big inf, wee 1e-7 /; zero(i) = 0;
acronym monday; scalar day /monday/, s 'a number' /1.23456/;
"""


@pytest.mark.parametrize(
    ("statement", "expected"),
    [
        ("display s;", "PARAMETER s = 1.235 a number"),
        ("option decimals = 1; display s;", "PARAMETER s = 1.2 a number"),
        ("display day;", "PARAMETER day = monday"),
        ("display 'words';", "words"),
        ("display i;", "SET i|a , bb"),
        ("display none;", "SET none|( EMPTY )"),
        ("display zero;", "PARAMETER zero|( ALL 0.000 )"),
        ("display odd;", "PARAMETER odd|e EPS, n NA, big +INF, wee 1.0000E-07"),
        ("display ij;", "SET ij|x y|a YES|bb YES"),
        ("display p;", "PARAMETER p a cube|u v|a .x 1.000|a .y 2.500|bb.x -3.000"),
        ("option p:1:0:2; display p;", "PARAMETER p a cube|a .x.u 1.0, a .y.v 2.5|bb.x.v -3.0"),
        ("option p:1:1:2; display p;", "PARAMETER p a cube|x x y|u v v|a 1.0 2.5|bb -3.0"),
        (
            "option p:1:1:1; display p;",
            "PARAMETER p a cube|INDEX 1 = a|u v|x 1.0|y 2.5|INDEX 1 = bb|v|x -3.0",
        ),
    ],
)
def test_display_layouts(run, statement, expected):
    (shown,) = run(DATA + statement).displays
    lines = [" ".join(line.split()) for line in display_lines(shown) if line]
    assert "|".join(lines) == f"---- 7 {expected}"


def test_every_value_of_a_wide_table_stands_under_its_column(run):
    (shown,) = run(
        "set r /r1*r7/, c /c1*c40/; parameter p(r,c);\n"
        "p(r,c)$mod(ord(r) * ord(c), 3) = 100 * ord(r) + ord(c); option p:0; display p;"
    ).displays
    found, heading = 0, ""
    for line in list(display_lines(shown))[1:]:
        assert len(line) <= PAGE_WIDTH
        if not line.startswith("r"):
            heading = line or heading
            continue
        for value in line.split()[1:]:
            end = line.index(f" {value}") + len(value) + 1
            assert (line.split()[0], heading[:end].split()[-1]) == (f"r{value[0]}", f"c{int(value[1:])}")
            found += 1
    assert found == 5 * 27


PAIR = (
    "positive variable x; equation e 'one row'; e.. 2*x + 1 =g= 7 - x; model m /e.x/; {} solve m using mcp;"
)


@pytest.mark.parametrize(
    ("setup", "equation", "variable", "counts"),
    [
        ("", "6.000 6.000 +INF 2.000", ". 2.000 +INF .", "0 INFEASIBLE 0 REDEFINED"),
        ("x.up = 1;", "6.000 3.000 +INF 1.000 REDEF", ". 1.000 1.000 -3.000", "0 INFEASIBLE 1 REDEFINED"),
        ("m.iterlim = 0;", "6.000 . +INF . INFES", ". . +INF -6.000", "1 INFEASIBLE 0 REDEFINED"),
    ],
)
def test_blocks_and_marks(run, setup, equation, variable, counts):
    (solve,) = run(PAIR.format(setup)).solves
    heading = "LOWER LEVEL UPPER MARGINAL"
    assert " ".join(" ".join(solution_lines(solve)).split()) == (
        f"---- EQU e one row {heading} {equation} ---- VAR x {heading} {variable} "
        f"**** REPORT SUMMARY : {counts}"
    )


def test_a_long_block_is_written_exactly_as_short_ones_are():
    rng = np.random.default_rng(0)
    special = [0, -0.0, np.inf, -np.inf, np.nan, NA, EPS, 0.0005, 2.0625, -999_999_999.9999, 1e9, -1e-3]
    values = rng.normal(size=4000) * 10.0 ** rng.integers(-6, 12, 4000)
    values = rng.permutation(np.concatenate([values, values.round(4), np.repeat(special, 4)])).reshape(4, -1)
    labels = ["a", "longer", "New York", "Zürich", "東京", "unused and longest"]
    for used, dimension in ((3, 2), (5, 3), (1, 1)):
        codes, marks = (
            rng.integers(used, size=(values.shape[1], dimension)),
            rng.choice([0, INFES, REDEF], values.shape[1]),
        )
        assert _many_rows(labels, codes, list(values), marks) == _few_rows(labels, codes, list(values), marks)


def test_solprint_off_leaves_the_summary(run):
    (solve,) = run(PAIR.format("option solprint = off; m.iterlim = 0;")).solves
    assert "----" not in "".join(solution_lines(solve))
    assert "2 ITERATION INTERRUPT" in solve_summary(solve) and "6 INTERMEDIATE INFEASIBLE" in solve_summary(
        solve
    )


@pytest.mark.parametrize("size", [5, 60_000])
def test_the_result_file_is_strict_json_with_exact_numbers(run, size):
    result = run(
        f"set i /1*{size}/; parameter p(i); p(i) = 1 / ord(i);\n"
        "p('1') = inf; p('2') = -inf; p('3') = na; p('4') = eps; positive variable unused(i);"
    ).result
    document = json.loads("".join(result_pieces(result)), parse_constant=math.sqrt)
    p = document["parameters"]["p"]
    assert p["index"] == [[str(k + 1)] for k in range(size)]
    assert p["value"] == ["inf", "-inf", "na", 0, *(1 / np.arange(5, size + 1))]
    assert document["variables"] == {"unused": {"index": [], "level": [], "marginal": []}}
