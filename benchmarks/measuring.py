"""Timing a call, or a whole process with its peak memory."""

import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import psutil

Result = TypeVar("Result")


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    target: str
    met: bool | None = None


def timed(call: Callable[[], Result], repeats: int = 1) -> tuple[float, Result]:
    """The best of the repeats, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def python(*arguments: object) -> Cost:
    """A new interpreter from start to end."""
    return _process([sys.executable, *map(str, arguments)])


def auditor(*arguments: object) -> Cost:
    return python("-m", "auditor", *arguments)


def in_turn(rounds: int, *runs: Callable[[], Cost]) -> list[Cost]:
    """The quickest of each. They take turns, so that a slow spell of the machine hits all."""
    costs = zip(*([run() for run in runs] for _ in range(rounds)), strict=True)
    return [min(own, key=lambda cost: cost.seconds) for own in costs]


def _process(command: list[str]) -> Cost:
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.01)
    if process.returncode:
        raise SystemExit(f"{' '.join(command)} ended with status {process.returncode}")
    return Cost(time.perf_counter() - start, peak / 1e6)
