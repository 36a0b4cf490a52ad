"""The built-in commands other than those for workbooks."""

import numpy as np
import pytest

from miles_cli.exchange.gdx import read_gdx


def test_files_are_made_copied_and_moved_and_only_our_own_deleted(run, tmp_path):
    (tmp_path / "theirs.txt").write_text("precious")
    done = run(
        "$echo one > a.txt\n$echo more >> theirs.txt\n$call mkdir out\\deep && copy /y *.TXT out\\deep\n"
        "execute 'move a.txt b.txt'; execute 'cp b.txt c.txt'; execute 'del c.txt theirs.txt';"
    )
    assert sorted(path.name for path in tmp_path.glob("*.txt")) == ["b.txt", "theirs.txt"]
    assert (tmp_path / "out/deep/a.txt").read_text() == "one\n"
    assert [message.kind for message in done.messages] == ["not-deleted"]


@pytest.mark.parametrize("command", ["copy a.txt ../out.txt", "copy a.txt .hidden", "copy a.txt model.gms"])
def test_the_rules_on_writing_hold(run, tmp_path, command):
    done = run(f"$echo x > a.txt\nexecute '{command}'; execute 'rm model.gms';")
    assert len(done.messages) == 2
    assert not (tmp_path.parent / "out.txt").exists() and not (tmp_path / ".hidden").exists()
    assert "execute" in (tmp_path / "model.gms").read_text()


def test_a_line_with_another_program_is_not_half_run(run, tmp_path):
    assert "--allow-execute" in run("execute 'mkdir d && python x.py';").said
    assert not (tmp_path / "d").exists()


def test_put_utility_names_files_and_gdxmerge_joins_them(run, tmp_path):
    done = run(
        """set s / low, high /; scalar p, back; parameter all(s); file f; put f;
        loop(s, p = ord(s); put_utility 'gdxout' / 'run_' s.tl:0; execute_unload p;
            put_utility f 'ren' / s.tl:0 '.txt'; put p:0:0; put_utility 'log' / 'did ' s.tl:0;
            put_utility 'exec' / 'copy run_' s.tl:0 '.gdx ' s.tl:0 '.gdx');
        put_utility 'gdxin' / 'run_low'; execute_load back = p;
        execute 'gdxmerge low high output=both'; execute_load 'both', all = p;"""
    )
    assert (done["back"], done["all"]) == (1, {"low": 1, "high": 2})
    assert [(tmp_path / f"{name}.txt").read_text() for name in ("low", "high")] == ["1\n", "2\n"]
    assert [message.text for message in done.messages] == ["did low", "did high"]


def test_a_load_without_any_file_name_is_an_error(run):
    done = run("scalar p; execute_load p;")
    assert done.status == 3 and "gdxin" in done.said


def test_csv2gdx(run, tmp_path):
    (tmp_path / "t.csv").write_text('fuel;2020;2021\n"coal";1,5;\ngas;2;eps\n')
    done = run(
        "$call csv2gdx t.csv id=p index=1 values=2..lastCol useHeader=y fieldSep=semicolon decimalSep=comma\n"
        "set f, t; parameter p(f,t);\n$gdxin t\n$load f=dim1 t=dim2 p"
    )
    assert done["p"] == pytest.approx({"coal.2020": 1.5, "gas.2020": 2, "gas.2021": 0})


def test_csv2gdx_says_which_code_page_it_has_guessed(run, tmp_path):
    (tmp_path / "t.csv").write_bytes("Zürich,2\n".encode("cp1252"))
    done = run("$call csv2gdx t.csv id=p index=1 values=2\nparameter p(*);\n$gdxin t\n$load p")
    assert done["p"] == {"Zürich": 2}
    assert "t.csv: this file is not UTF-8, and is read as Windows-1252" in done.said


def test_gdxdump_writes_what_can_be_read_again(run, tmp_path):
    first = run(
        """set i / a 'first', "it's" /; parameter p(i,i) / a.a 0.1, "it's".a -inf /; scalar s / 2 /;
        positive variable x(i) / a.up 3 /; execute_unload 'd';
        execute 'gdxdump d > d.inc'; execute 'gdxdump d symb=p format=csv cdim=y output=p.csv';"""
    )
    again = run("$include d.inc")
    assert [again[name] for name in ("i", "p", "s", "x.up")] == [
        first[name] for name in ("i", "p", "s", "x.up")
    ]
    assert (tmp_path / "p.csv").read_text() == '"i","a"\n"a",0.1\n"it\'s",-Inf\n'


@pytest.mark.parametrize("corner", [4, 6])
def test_invert(run, tmp_path, corner):
    done = run(
        f"""set i / a, b /; parameter m(i,i) / a.a 1, a.b 2, b.a 3, b.b {corner} /; execute_unload 'm', i, m;
        execute 'invert m.gdx i m n.gdx n'; scalar level; level = errorlevel;"""
    )
    assert done["level"] == ("singular" in done.said) == (corner == 6)
    if corner == 4:
        assert read_gdx(tmp_path / "n.gdx")[0].columns["value"] == pytest.approx(np.array([-2, 1, 1.5, -0.5]))


def test_rank_with_percentiles(run):
    done = run(
        "set i / a*d /; parameter v(i) / a 30, b -10, d 20 /, r(i), q(*) / median 50, top 100 /;\n"
        "$libinclude rank v i r q"
    )
    assert (done["r"], done["q"]) == ({"a": 4, "b": 1, "c": 2, "d": 3}, {"median": 10, "top": 30})


def test_submitted_solves_are_collected_in_any_order(run):
    done = run(
        """set s / 1*3 /; scalar need; parameter h(s), got(s), again; positive variable x; equation e;
        e.. x =g= need; model m / e.x /; m.solvelink = %solvelink.asyncgrid%;
        loop(s, need = 10*ord(s); solve m using mcp; h(s) = m.handle);
        m.handle = h('2'); execute_loadhandle m; again = x.l;
        repeat display$readycollect(h) 'waiting';
            loop(s$handlecollect(h(s)), got(s) = x.l; display$handledelete(h(s)) 'trouble'; h(s) = 0);
        until card(h) = 0;"""
    )
    assert (done["got"], done["again"], done.displays) == ({"1": 10, "2": 20, "3": 30}, 20, [])
