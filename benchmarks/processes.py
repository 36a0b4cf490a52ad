"""Time and peak memory of whole processes. Needs wait4, so Linux or macOS."""

import json
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import NamedTuple

MILES = str(Path(sysconfig.get_path("scripts"), "miles"))

# A child's peak memory starts from its parent's, so a small process in between does the measuring.
_MEASURE = """
import os, subprocess, sys, time
began = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(time.perf_counter() - began, usage.ru_maxrss, os.waitstatus_to_exitcode(status))
"""


class Process(NamedTuple):
    seconds: float
    gigabytes: float


def run(command: list[str], folder: Path | str, expected: int = 0) -> Process:
    """Raises RuntimeError if the command ends with another status."""
    done = subprocess.run(
        [sys.executable, "-c", _MEASURE, *command], cwd=folder, capture_output=True, text=True
    )
    seconds, peak, status = done.stdout.split()
    if int(status) != expected:
        raise RuntimeError(f"{' '.join(command)} ended with status {status}\n{done.stderr}")
    return Process(float(seconds), int(peak) / (2**30 if sys.platform == "darwin" else 2**20))


def fastest(commands: list[list[str]], rounds: int) -> list[float]:
    """Each command's best time. They take turns, so that a busy spell hits all alike."""
    with tempfile.TemporaryDirectory() as scratch:
        times = [[run(command, scratch).seconds for command in commands] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def solve(model: Path, *flags: str, status: int = 0) -> tuple[Process, dict]:
    """`miles solve` with default options, and its result file."""
    with tempfile.TemporaryDirectory() as scratch:
        process = run([MILES, "solve", str(model), "--json", "result.json", *flags], scratch, status)
        return process, json.loads(Path(scratch, "result.json").read_text(encoding="utf-8"))
