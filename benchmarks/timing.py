"""Clocks, and the rows that benchmarks report."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil


class Row(NamedTuple):
    work: str
    ours: str
    rival: str
    measured: float
    least: float | None = None
    most: float | None = None
    unit: str = "×"

    def __str__(self) -> str:
        target, verdict = "none", ""
        if self.least is not None:
            target, verdict = (
                f"≥ {self.least:,g}{self.unit}",
                "met" if self.measured >= self.least else "MISSED",
            )
        if self.most is not None:
            target, verdict = (
                f"≤ {self.most:,g}{self.unit}",
                "met" if self.measured <= self.most else "MISSED",
            )
        figure = f"{float(f'{self.measured:.3g}'):,g}{self.unit}"
        return f"| {self.work} | {self.ours} | {self.rival} | {figure} | {target} | {verdict} |"


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median time, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def in_turns(*works: tuple[Callable[[], Any], int], rounds: int = 7) -> list[float]:
    """The median time of each (work, repeats), taking turns so that a slow spell hits them all."""
    times = [[timed(*work)[0] for work in works] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def require_agreement(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if not abs(ours - theirs) <= tolerance:
        raise SystemExit(f"{what}: we get {ours:.6g} and the rival {theirs:.6g}")


class Process(NamedTuple):
    seconds: float
    megabytes: float  # the peak, with any child processes
    result: Any  # the last line printed, as JSON


def in_new_process(code: str, environment: Mapping[str, str] | None = None) -> Process:
    start, peak = time.perf_counter(), 0
    options = {"cwd": Path(__file__).parent, "env": {**os.environ, **(environment or {})}}
    command = [sys.executable, "-W", "ignore", "-c", code]
    with subprocess.Popen(command, stdout=subprocess.PIPE, **options) as process:
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess, subprocess.TimeoutExpired):
                family = [watched, *watched.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                process.wait(0.05)
        seconds, lines = time.perf_counter() - start, process.stdout.read().splitlines()
    if process.returncode:
        raise SystemExit(f"this failed: {code}")
    return Process(seconds, peak / 1e6, json.loads(lines[-1]) if lines else None)
