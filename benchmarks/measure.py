"""Timing that the benchmarks share."""

from __future__ import annotations

import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COTREND = [sys.executable, "-m", "cotrend"]


def heading() -> None:
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")


def median_seconds(*works: Callable[[], object], repeats: int = 9) -> list[float]:
    """In process, after one call to warm up. The works take turns, so that a busy spell slows all alike."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(repeats + 1):
        for work, taken in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[1:]) for taken in times]


def snakemake_unit() -> float:
    """The seconds of a trivial Snakemake run with nothing to do: a unit that carries between machines."""
    with tempfile.TemporaryDirectory() as name:
        (Path(name) / "Snakefile").write_text("rule all:\n    input: []\n")
        runs = [command([sys.executable, "-m", "snakemake", "--cores", "2"], Path(name))[0] for _ in range(5)]
    print(f"{'unit':<20}{statistics.median(runs):6.2f} s")
    return statistics.median(runs)


def command(arguments: list[str], folder: Path) -> tuple[float, float]:
    """Seconds, and the peak memory in MB of the largest process that the command started. Needs Unix."""
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(arguments, cwd=folder, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
        if status:
            output.seek(0)
            raise SystemExit(output.read())
    return seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
