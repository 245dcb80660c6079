"""How the benchmarks take and write their times."""

import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import pyellipsym as pe

Table = Iterator[tuple[object, ...]]

# Rivals take turns, so that a slow spell of the machine does not fall on one alone.
TURNS = 3

# In a process of its own, so that the peak of memory is this call's.
CHILD = """
import re, sys, time, warnings, numpy as np, pyellipsym as pe
from pyellipsym import *
warnings.simplefilter("ignore", pe.EllipsymWarning)
n, d, runs = map(int, sys.argv[2:])
X, times = np.random.default_rng(1).standard_normal((n, d)), []
for _ in range(runs):
    start = time.perf_counter()
    exec(sys.argv[1])
    times.append(time.perf_counter() - start)
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(min(times), int(peak) * 1024 / 1e6)
"""


def seconds(work: Callable[[], object], budget: float = 1.0) -> float:
    """Return the best time of a call that is repeated for about `budget` seconds."""
    first = timeit.timeit(work, number=1)
    repeats = 0 if first > 2 else max(3, int(budget / first))
    return min([first, *timeit.repeat(work, number=1, repeat=repeats)])


def public_call(call: str, table: np.ndarray) -> Callable[[], object]:
    """Make a function of a call's text."""
    return eval(f"lambda: {call}", {name: getattr(pe, name) for name in pe.__all__} | {"X": table})


def output_of(*command: object, folder: Path | None = None) -> list[float]:
    """Run a program, and read the numbers that it prints."""
    run = subprocess.run(
        list(map(str, command)), stdout=subprocess.PIPE, text=True, check=True, cwd=folder
    )
    return [float(word) for word in run.stdout.split()]


def wall_time(command: list[object], folder: Path) -> float:
    """Time a whole process."""
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def in_child(call: str, n: int, d: int, runs: int = 3, folder: Path | None = None) -> list[float]:
    """Return the best time in seconds, and the peak memory in MB, of a new process.

    Started in a `folder` that holds another version of the packages, it imports that one.
    """
    return output_of(sys.executable, "-c", CHILD, call, n, d, runs, folder=folder)


def shown(duration: float) -> str:
    """Write a time with three digits."""
    return f"{duration:.3g} s" if duration >= 1 else f"{duration * 1000:.3g} ms"
