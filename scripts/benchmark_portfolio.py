"""The benchmark's sections on an earlier commit and on algorithms. benchmark.py runs them."""

import subprocess
import sys
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import TURNS, Table, in_child, seconds, shown, wall_time

from pyellipsym._core import running_harmonics
from pyellipsym._core.whitening import polar

ROOT = Path(__file__).resolve().parents[1]
DIAGNOSED = [(250, 3), (1250, 30), (5000, 30), (100_000, 10), (10**6, 3), (250, 400), (1250, 2000)]
WORK = [
    *((f"{test}(X)", 250, 3, 2000) for test in ("MPQ", "Schott", "PseudoGaussian", "SkewOptimal")),
    ("SkewOptimal(X)", 250, 10, 500),
    ("HufferPark(X, 3)", 250, 3, 1000),
    ("HufferPark(X, 3, 1000, nJobs=1)", 250, 3, 30),
    ("KoltchinskiiSakhanenko(X, nJobs=1)", 250, 3, 20),
    ("run_all(X, calibrate=True, nJobs=1)", 250, 3, 5),
    ("rolling(X, 250, 20, nJobs=1)", 1250, 3, 2),
    *(("diagnose(X, nJobs=1)", n, d, 5 if n * d < 1000 else 1) for n, d in DIAGNOSED if n > d),
]
LOADTXT = """
import sys, numpy as np, pyellipsym as pe
print(pe.Schott(np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)))
"""
# An algorithm that is estimated at this many times the best is not run.
HOPELESS = 4


def portfolio(folder: Path, baseline: str) -> Table:
    """Race an earlier commit on one worker, taking turns."""
    earlier = folder / "earlier"
    archive = ["git", "archive", "-o", folder / "earlier.zip", baseline, "pyellipsym", "r_compat"]
    subprocess.run(archive, cwd=ROOT, check=True)
    with zipfile.ZipFile(folder / "earlier.zip") as files:
        files.extractall(earlier)
    yield "work", "data", baseline, "now", "times faster"
    for call, n, d, runs in WORK:
        turns = [
            [in_child(call, n, d, runs, version)[0] for version in (earlier, ROOT)]
            for _ in range(TURNS)
        ]
        then, now = np.min(turns, axis=0)
        yield f"`{call}`", f"{n:,} × {d}", shown(then), shown(now), f"{then / now:.2f}"

    path = folder / "clean.csv"
    table = np.random.default_rng(1).standard_normal((10**6, 3))
    np.savetxt(path, table, "%.17g", ",", header="a,b,c", comments="")
    command = ["-m", "pyellipsym", "test", path, "--tests", "Schott"]
    runs = [(command, earlier), (command, ROOT), (["-c", LOADTXT, path], ROOT)]
    times = [[wall_time([sys.executable, *w], home) for w, home in runs] for _ in range(TURNS)]
    then, now, floor = np.min(times, axis=0)
    label = f"`pyellipsym test`, over `numpy.loadtxt` and the test ({shown(floor)})"
    yield label, "1,000,000 × 3", f"{then / floor:.2f}", f"{now / floor:.2f}", f"{then / now:.2f}"


def algorithms(_: Path) -> Table:
    """Show KoltchinskiiSakhanenko's algorithm at each size, and its time over the best one's."""
    sizes = (100, 1000, 10_000, 100_000)
    yield "columns", *(f"{n:,} rows" for n in sizes)
    for d in (2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50):
        yield d, *(algorithm_at(n, d) for n in sizes)


def algorithm_at(n: int, d: int) -> str:
    """Time the algorithms on a batch of the size that the resampling loop makes."""
    stack = np.random.default_rng(1).standard_normal((max(1, 2**15 // (n * d)), d, n))
    estimates = running_harmonics.algorithm_seconds(d, n)
    chosen = min(estimates, key=estimates.get)
    rivals = [
        algorithm for algorithm in estimates if estimates[algorithm] < HOPELESS * estimates[chosen]
    ]
    name = chosen.__name__.removeprefix("by_")
    if rivals == [chosen]:
        return f"{name}, alone"
    times = {algorithm: seconds(partial(algorithm, polar(stack)[1]), 0.1) for algorithm in rivals}
    return f"{name}, {times[chosen] / min(times.values()):.2f}"
