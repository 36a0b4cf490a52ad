"""The share of a successful solve's time that goes to looking for findings.

    python benchmarks/findings_cost.py [--large]

Each run is a fresh process, so imports count. Times are CPU seconds, the median of the repeats.
"""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SIZES = [
    "obstacle:17",
    "spatial:16",
    "trade:5",
    "power:10",
    "trade:7",
    "trade:10",
    "obstacle:300",
    "spatial:300",
    "trade:30",
]
LARGE = ["spatial:1000", "obstacle:1000"]
LOOP = "set again / 1*1000 /; loop(again, solve equilqty using mcp);"


def measure(model: str, size: str) -> None:
    """Prints the time in the solve statements, and the part of it in `Findings.after_solve`."""
    import miles_cli
    from miles_cli.diagnosis.findings import Findings
    from miles_cli.solve.statement import Solves

    spent = {"run": 0.0, "of_solution": 0.0}

    def timed(owner: type, name: str) -> None:
        method = getattr(owner, name)

        def wrapper(*arguments: object) -> object:
            began = time.process_time()
            result = method(*arguments)
            spent[name] += time.process_time() - began
            return result

        setattr(owner, name, wrapper)

    timed(Solves, "run")
    timed(Findings, "of_solution")
    miles_cli.run_model(model, settings={"n": size} if size else {})
    print(spent["run"], spent["of_solution"])


def report(title: str, model: Path, size: str = "", repeats: int = 5) -> None:
    command = [sys.executable, __file__, "--measure", str(model), size]
    runs = [subprocess.run(command, capture_output=True, text=True, check=True) for _ in range(repeats)]
    whole, findings = (statistics.median(float(run.stdout.split()[k]) for run in runs) for k in (0, 1))
    print(f"{title:<22}{whole:10.4f}{findings:10.4f}{100 * findings / (whole - findings):8.1f}%", flush=True)


def main() -> None:
    print(f"{'model':<22}{'solves':>10}{'findings':>10}{'added':>9}")
    for name in ("trnsp.mcp", "walras.gms", "cournot.gms"):
        report(name, ROOT / "models" / name)
    with tempfile.TemporaryDirectory() as folder:
        looped = Path(folder, "loop.gms")
        looped.write_text(
            (ROOT / "models" / "trnsp.mcp").read_text(encoding="utf-8") + LOOP, encoding="utf-8"
        )
        report("trnsp.mcp, 1,000 times", looped, repeats=1)
    for case in SIZES + LARGE * ("--large" in sys.argv):
        name, size = case.split(":")
        report(case, ROOT / "benchmarks" / "models" / f"{name}.gms", size, 5 if int(size) < 20 else 1)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(*sys.argv[2:])
    else:
        main()
