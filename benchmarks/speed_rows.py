"""The measurements behind each row of the table."""

import importlib.util
import math
import subprocess
import sys
import tempfile
import time
import timeit
from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import inputs
import numpy as np
import processes
from convex_peers import PEERS
from loading import MODELS, generate, load
from petsc_peer import ACCEPTED_RESIDUAL, METHODS, petsc_version, run_petsc
from processes import MILES
from twins import TWINS

from miles_cli.ampl.program import read_program
from miles_cli.core.problem import MCP
from miles_cli.solvers.frame.settings import Settings
from miles_cli.solvers.solve import solve_mcp
from miles_cli.transforms.square import as_square
from miles_cli.transforms.units import Units, problem_in


class Row(NamedTuple):
    what: str
    ours: str
    against: str
    ratio: str
    target: str
    met: bool | None  # None if it could not be measured


def _time(seconds: float) -> str:
    value, unit = (seconds, "s") if seconds >= 0.9995 else (1000 * seconds, "ms")
    return f"{value:.3g} {unit}"


def _faster(what: str, ours: float, peer: str, theirs: float, target: float) -> Row:
    ratio = theirs / ours
    words = f"{ratio:.3g} times faster" if ratio >= 1 else f"{1 / ratio:.3g} times slower"
    wanted = "no slower" if target == 1 else f"{target} times faster"
    return Row(what, _time(ours), f"{peer} {_time(theirs)}", words, wanted, ratio >= target)


def _within(what: str, ours: float, yardstick: str, theirs: float, target: float) -> Row:
    ratio = ours / theirs
    return Row(
        what,
        _time(ours),
        f"{yardstick} {_time(theirs)}",
        f"{ratio:.2f}",
        f"at most {target}",
        ratio <= target,
    )


def _model(case: str) -> tuple[Path, str, int]:
    name, n = case.split(":")
    return MODELS / f"{name}.gms", name, int(n)


def _solve_seconds(problem: MCP, repeats: int) -> tuple[float, float]:
    """The fastest run with default options: in all, and without the evaluation of F and its Jacobian."""
    evaluating: list[float] = []

    def timed(evaluate: Callable, z: np.ndarray) -> object:
        began = time.perf_counter()
        value = evaluate(z)
        evaluating.append(time.perf_counter() - began)
        return value

    watched = problem._replace(
        function=partial(timed, problem.function), jacobian=partial(timed, problem.jacobian)
    )
    times = []
    for _ in range(repeats):
        evaluating.clear()
        began = time.perf_counter()
        outcome = solve_mcp(watched, Settings(), lambda _event: None)
        seconds = time.perf_counter() - began
        times.append((seconds, seconds - sum(evaluating)))
        if not outcome.residual <= 1e-6:
            raise RuntimeError(f"not solved: {outcome.reason}")
    return min(times)


def _against_petsc(case: str, target: float, options: Namespace, repeats: int, rounds: int = 1) -> Row:
    """In further rounds the two sides take turns, so that a busy spell does not hit one alone."""
    path, _, n = _model(case)
    problem = load(path, n=n).problem
    what, (ours, in_solver) = f"Solve {case}", _solve_seconds(problem, max(repeats, 3))
    if petsc_version(options.petsc_python) is None:
        return Row(what, _time(ours), "PETSc is not installed", "", "", None)
    runs, cap = [], max(options.cap, 1.5 * target * ours)
    for method in METHODS:
        runs.append(run_petsc(problem, method, options.petsc_python, cap, repeats))
        cap = min(cap, runs[-1].seconds) if runs[-1].solved and repeats == 1 else cap
    for _ in range(rounds - 1):
        ours, in_solver = min((ours, in_solver), _solve_seconds(problem, repeats))
        runs += [run_petsc(problem, method, options.petsc_python, cap, repeats) for method in METHODS]
    if solved := [run for run in runs if run.solved]:
        best = min(solved, key=lambda run: run.seconds)
        row = _faster(what, ours, f"PETSc `{best.method}`", best.seconds, target)
        return row if row.met else row._replace(ours=f"{row.ours} ({_time(in_solver)} without evaluation)")
    if capped := [run.seconds for run in runs if run.capped]:
        row = _faster(what, ours, "PETSc unfinished after", min(capped), target)
        return row._replace(ratio=f"over {row.ratio}")
    return _faster(what, ours, "", math.inf, target)._replace(against="PETSc fails", ratio="")


def large(options: Namespace) -> Iterator[Row]:
    for case, target in (("obstacle:300", 2), ("trade:30", 2), ("spatial:100", 20), ("power:720", 20)):
        yield _against_petsc(case, target, options, repeats=1)


def small(options: Namespace) -> Iterator[Row]:
    for case in ("obstacle:17", "spatial:16", "trade:5", "power:10"):
        yield _against_petsc(case, 1, options, repeats=25, rounds=4)


def convex(options: Namespace) -> Iterator[Row]:
    cases = ("mesh:12", "PIQP", 1), ("mesh:20", "PIQP", 3), ("roads:20", "Ipopt", 4), ("pipes:48", "Ipopt", 4)
    for case, peer, target in cases:
        path, _, n = _model(case)
        _solve_seconds(load(path, n=n // 2).problem, 1)  # imports what the solver needs, as for the peer
        ours = _solve_seconds(load(path, n=n).problem, 1)[0]
        theirs = PEERS[peer](generate(path, n=n, form="program"))
        yield _faster(
            f"Solve {case}", ours, peer if theirs.solved else f"{peer} fails in", theirs.seconds, target
        )
    yield _against_petsc("basket:300", 2, options, repeats=1)


def _shuffled(problem: MCP) -> MCP:
    """The same problem with its pairs in a random order."""
    order = np.random.default_rng(0).permutation(problem.start.size)
    back, pattern = np.argsort(order), problem.jacobian(problem.start)
    rows, columns = back[pattern.rows()], back[pattern.columns]
    entries = np.lexsort((columns, rows))
    starts = np.searchsorted(rows[entries], np.arange(order.size + 1))
    pattern = pattern._replace(columns=columns[entries], row_starts=starts)
    return MCP(
        *(part[order] for part in problem[:3]),
        lambda z: problem.function(z[back])[order],
        lambda z: pattern._replace(values=problem.jacobian(z[back]).values[entries]),
        problem.linear,
    )


def order(_options: Namespace) -> Iterator[Row]:
    for case in ("mesh:8", "pipes:30", "growth:400", "tree:11", "plume:30", "power:720"):
        path, _, n = _model(case)
        problem = load(path, n=n).problem
        given, shuffled = (_solve_seconds(each, 1)[0] for each in (problem, _shuffled(problem)))
        yield _within(f"Solve {case} in a random order", shuffled, "as written", given, 2)


def units(_options: Namespace) -> Iterator[Row]:
    """Each block of variables in a unit from 1e-5 to 1e3 times its own, and of rows from 1e-2 to 1e4."""
    for case in ("mesh:8", "pipes:30", "storage:400", "tree:11"):
        path, _, n = _model(case)
        model, rng = generate(path, n=n), np.random.default_rng(0)
        problem, blocks = as_square(model).problem, model.columns.block_numbers()
        factors = (10 ** rng.uniform(*span, blocks.max() + 1)[blocks] for span in ((-2, 4), (-5, 3)))
        given, other = (
            _solve_seconds(each, 1)[0] for each in (problem, problem_in(Units(*factors), problem))
        )
        yield _within(f"Solve {case} in random units", other, "as written", given, 2)


def kinds(_options: Namespace) -> Iterator[Row]:
    """Ten times the periods or entries, or eight times the nodes or cells, should cost about so much more."""
    for smaller, larger in (("growth:400", "growth:4000"), ("tree:11", "tree:14"), ("plume:30", "plume:60")):
        before, after = (
            _solve_seconds(load(path, n=n).problem, 1)[0] for path, _, n in map(_model, (smaller, larger))
        )
        yield _within(f"Growth to {larger}: solve", after, smaller, before, 15)
    for smaller, larger in (
        ("ramsey:25", "ramsey:250"),
        ("storage:200", "storage:2000"),
        ("factors:45", "factors:142"),
    ):
        before, after = (_process(case)[1]["solves"][0]["seconds"]["solve"] for case in (smaller, larger))
        yield _within(f"Growth to {larger}: solve", after, smaller, before, 15)


def _process(case: str, *flags: str, status: int = 0) -> tuple[processes.Process, dict]:
    path, _, n = _model(case)
    return processes.solve(path, f"--n={n}", *flags, status=status)


def hopeless(_options: Namespace) -> Iterator[Row]:
    (solvable, _), (failing, _) = _process("storage:400"), _process("storage:400", "--most=1500", status=1)
    yield _within("Process for storage:400 with no solution", failing[0], "with one", solvable[0], 10)


def programs(_options: Namespace) -> Iterator[Row]:
    (seconds, gigabytes), _ = processes.solve(MODELS / "indices.gms", "--n=45")
    ours = f"{gigabytes:.2f} GB, {_time(seconds)}"
    yield Row("Process for indices:45", ours, "", "", "under 1 GB", gigabytes < 1)
    ledger = [MILES, "solve", str(MODELS / "ledger.gms"), "--n=40"]
    at_once, in_turn = processes.fastest([ledger, [*ledger, "--turn=yes"]], 1)
    yield _faster("Process for ledger:40", at_once, "its passes in turn", in_turn, 10)


@cache
def _whole_run(case: str) -> tuple[processes.Process, float, int]:
    """The process, the seconds in the solver and the number of variables. The twin checks the answer."""
    path, name, n = _model(case)
    process, result = processes.solve(path, "--set", f"n={n}")
    twin = TWINS[name](n)
    residual = twin.residual(twin.levels(result["variables"]))
    if not residual <= ACCEPTED_RESIDUAL:
        raise RuntimeError(f"the twin of {case} finds a residual of {residual:.1e}")
    return process, result["solves"][0]["seconds"]["solve"], result["solves"][0]["columns"]


def size(_options: Namespace) -> Iterator[Row]:
    for case in ("spatial:1000", "obstacle:1000", "power:8760", "trade:50"):
        (seconds, gigabytes), _, columns = _whole_run(case)
        ours = f"{gigabytes:.2f} GB, {_time(seconds)}"
        yield Row(f"Process for {case}, {columns:,} variables", ours, "", "", "under 6 GB", gigabytes < 6)


def growth(_options: Namespace) -> Iterator[Row]:
    for smaller, larger in (("power:876", "power:8760"), ("spatial:316", "spatial:1000")):
        (before, solve_before, _), (after, solve_after, _) = _whole_run(smaller), _whole_run(larger)
        yield _within(f"Growth to {larger}: process", after.seconds, smaller, before.seconds, 15)
        yield _within(f"Growth to {larger}: solve", solve_after, smaller, solve_before, 15)
        ratio = after.gigabytes / before.gigabytes
        memory = f"{after.gigabytes:.2f} GB", f"{smaller} {before.gigabytes:.2f} GB"
        yield Row(f"Growth to {larger}: memory", *memory, f"{ratio:.2f}", "at most 12", ratio <= 12)


def generation(_options: Namespace) -> Iterator[Row]:
    for case in ("spatial:300", "trade:30"):
        path, name, n = _model(case)
        what, ours = f"Generate {case} with its Jacobian", min(load(path, n=n).seconds for _ in range(3))
        if importlib.util.find_spec("pyomo") is None:
            yield Row(what, _time(ours), "Pyomo is not installed", "", "", None)
            continue
        from pyomo_models import build_and_write

        with tempfile.TemporaryDirectory() as scratch:
            building, writing = build_and_write(name, n, written := Path(scratch, "model.nl"))
            yield _faster(what, ours, "Pyomo", building + writing, 10)
            yield from _from_nl(case, written, writing)


def _from_nl(case: str, written: Path, writing: float) -> Iterator[Row]:
    path, _, n = _model(case)
    reading = min(timeit.repeat(lambda: read_program(written, {}, print), number=1, repeat=2))
    yield _faster(f"Read {case} from NL", reading, "Pyomo writes it in", writing, 1)
    ours, theirs = (processes.solve(*line)[1] for line in ((written,), (path, f"--n={n}")))
    for name, variable in ours["variables"].items():
        expected = theirs["variables"][name]["level"]  # a fixed variable is no part of the NL file
        if name != "ship":  # whose values are not unique
            found = variable["level"] + [1.0] * (len(expected) - len(variable["level"]))
            np.testing.assert_allclose(sorted(found), sorted(expected), rtol=1e-5)
    seconds = [each["solves"][0]["seconds"]["solve"] for each in (ours, theirs)]
    yield _within(f"Solve {case} from NL", seconds[0], "from GAMS", seconds[1], 2)


def _evaluation(case: str) -> Row:
    path, name, n = _model(case)
    problem, twin = load(path, n=n).problem, TWINS[name](n)
    shapes = [block.shape for block in twin.blocks.values()]
    ends = np.cumsum([math.prod(shape) for shape in shapes])[:-1]

    def by_twin(z: np.ndarray) -> np.ndarray:
        return np.concatenate(twin.rows(*map(np.reshape, np.split(z, ends), shapes)), axis=None)

    # Two points take turns, so that nothing remembered from the last call can help.
    points = [problem.start + np.random.default_rng(seed).random(problem.start.size) for seed in (0, 1)]
    np.testing.assert_allclose(problem.function(points[0]), by_twin(points[0]), rtol=1e-9, atol=1e-9)
    ours, theirs = (
        min(timeit.repeat(lambda f=f: [f(z) for z in points], number=1, repeat=100)) / 2
        for f in (problem.function, by_twin)
    )
    return _within(f"Evaluate F of {case}", ours, "numpy", theirs, 3)


def evaluation(_options: Namespace) -> Iterator[Row]:
    return map(_evaluation, ("spatial:300", "trade:30"))


def sparse(_options: Namespace) -> Iterator[Row]:
    """Ten times the nodes would cost a hundred times as much if pairs of nodes counted."""
    generating, solving = [], []
    for nodes in (20_000, 2_000):
        with tempfile.TemporaryDirectory() as scratch:
            path = inputs.network(Path(scratch), nodes, 100_000)
            loaded = [load(path) for _ in range(2)]
        generating.append(min(each.seconds for each in loaded))
        solving.append(_solve_seconds(loaded[0].problem, 1)[0])
    for verb, (ours, theirs) in (("Generate", generating), ("Solve", solving)):
        yield _within(f"{verb} 100,000 arcs among 20,000 nodes", ours, "among 2,000", theirs, 3)


_TRANSPORT = [MILES, "solve", str(inputs.TRANSPORT), "--opt", str(inputs.TRANSPORT.with_name("miles.opt"))]


def startup(_options: Namespace) -> Iterator[Row]:
    ours, imports = processes.fastest([_TRANSPORT, [sys.executable, "-c", "import numpy, click, lark"]], 20)
    yield _within("Process for trnsp.mcp", ours, "`import numpy, click, lark`", imports, 1.5)
    trace = subprocess.run(
        [sys.executable, "-X", "importtime", MILES, "--help"], capture_output=True, check=True
    )
    clean = b"numpy" not in trace.stderr
    yield Row("`miles --help`", "no numpy" if clean else "loads numpy", "", "", "no numpy", clean)


def loop(_options: Namespace) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        looping = [MILES, "solve", str(inputs.transport_loop(Path(scratch), 1000))]
        ours, *once = processes.fastest([looping, _TRANSPORT, _TRANSPORT], 3)
    yield _within("Process for 1,000 warm solves", ours, "trnsp.mcp", min(once), 10)


def scalar(options: Namespace) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        path = options.scalar_file or inputs.scalar_model(Path(scratch))
        what = f"`miles check` of a {path.stat().st_size / 1e6:.1f} MB scalar file"
        ours, *once = processes.fastest([[MILES, "check", str(path.resolve())], _TRANSPORT, _TRANSPORT], 3)
    yield _within(what, ours, "trnsp.mcp", min(once), 10)


GROUPS = {
    group.__name__: group
    for group in (
        large,
        convex,
        small,
        size,
        growth,
        kinds,
        order,
        units,
        hopeless,
        generation,
        evaluation,
        programs,
        sparse,
        startup,
        loop,
        scalar,
    )
}
