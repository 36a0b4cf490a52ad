"""Measure speed and memory against the peers, and print the table of docs/performance.md.

Exits with 1 if a row misses its target or fails.
"""

import argparse
import os
import platform
import sys
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from petsc_peer import petsc_version
from speed_rows import GROUPS, Row

VERDICTS = {True: "yes", False: "**no**", None: "not measured"}


def _machine(petsc_python: str) -> str:
    processor, cpuinfo = platform.processor() or platform.machine(), Path("/proc/cpuinfo")
    if cpuinfo.exists():
        names = [
            line.split(":")[1] for line in cpuinfo.read_text().splitlines() if line.startswith("model name")
        ]
        processor = names[0].strip() if names else processor
    software = [f"Python {platform.python_version()}"]
    for package in ("numpy", "scipy", "Pyomo", "PIQP"):
        try:
            software.append(f"{package} {version(package)}")
        except PackageNotFoundError:
            continue
    if petsc := petsc_version(petsc_python):
        software.append(f"PETSc {petsc}")
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}; {', '.join(software)}."


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"any of {', '.join(GROUPS)}; default all")
    parser.add_argument("--petsc-python", default="/usr/bin/python3", help="a Python that has petsc4py")
    parser.add_argument("--cap", type=float, default=30, help="seconds after which a PETSc solver is stopped")
    parser.add_argument("--scalar-file", type=Path, help="a model to time in place of the generated one")
    options = parser.parse_args()
    if unknown := [name for name in options.groups if name not in GROUPS]:
        parser.error(f"no group {unknown[0]}; choose from {', '.join(GROUPS)}")
    if options.scalar_file and not options.scalar_file.is_file():
        parser.error(f"no file {options.scalar_file}")

    print(f"{_machine(options.petsc_python)}\n")
    print("| What | miles | Against | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    missed = False

    def show(row: Row) -> None:
        nonlocal missed
        missed |= row.met is False
        print("|", " | ".join((*row[:-1], VERDICTS[row.met])), "|", flush=True)

    for name in options.groups or GROUPS:
        try:
            for row in GROUPS[name](options):
                show(row)
        except RuntimeError as error:
            print(error, file=sys.stderr)
            show(Row(f"The rest of `{name}`", "failed", "", "", "", False))
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
