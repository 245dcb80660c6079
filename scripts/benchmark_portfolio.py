"""The benchmark's sections on wide tables. Run them through benchmark.py."""

import subprocess
import sys
import time
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
from timing import TURNS, Table, in_child, seconds, shown

from pyellipsym._numerics import running_harmonics
from pyellipsym._numerics.whitening import polar

ROOT = Path(__file__).resolve().parents[1]
STUDY = """
import pandas as pd
rolling(pd.DataFrame(X, pd.bdate_range("2000-01-04", "2020-07-31")), calibrate=True, nJobs=1)
"""
ONE_STATISTIC = """
from pyellipsym._statistics.koltchinskii_sakhanenko import statistic
statistic(np.ascontiguousarray(X.T)[None])
"""
WORK = [
    ("one KoltchinskiiSakhanenko statistic", ONE_STATISTIC, 40_000, 20),
    ("`KoltchinskiiSakhanenko(X, R=1000)`", "KoltchinskiiSakhanenko(X, nJobs=1)", 1250, 10),
    ("`run_all(X, calibrate=True)`", "run_all(X, calibrate=True, nJobs=1)", 1250, 30),
    ("`rolling(X, calibrate=True)`, 236 windows", STUDY, 5369, 3),
]
LOADTXT = """
import sys, numpy as np, pyellipsym as pe
print(pe.Schott(np.loadtxt(sys.argv[1], delimiter=",", skiprows=1)))
"""
# A route that is estimated at this many times the best is not run.
HOPELESS = 4


def portfolio(folder: Path, baseline: str) -> Table:
    """Race an earlier commit, on one worker."""
    earlier = folder / "earlier"
    archive = ["git", "archive", "-o", folder / "earlier.zip", baseline, "pyellipsym", "r_compat"]
    subprocess.run(archive, cwd=ROOT, check=True)
    with zipfile.ZipFile(folder / "earlier.zip") as files:
        files.extractall(earlier)
    yield "work", "data", baseline, "now", "times faster"
    for label, call, n, d in WORK:
        then, now = (in_child(call, n, d, 1, version)[0] for version in (earlier, ROOT))
        yield label, f"{n:,} × {d}", shown(then), shown(now), f"{then / now:.1f}"

    path = folder / "clean.csv"
    table = np.random.default_rng(1).standard_normal((10**6, 3))
    np.savetxt(path, table, "%.17g", ",", header="a,b,c", comments="")
    command = ["-m", "pyellipsym", "test", path, "--tests", "Schott"]
    runs = [(command, earlier), (command, ROOT), (["-c", LOADTXT, path], ROOT)]
    then, now, floor = np.min([[wall_time(*run) for run in runs] for _ in range(TURNS)], axis=0)
    label = f"`pyellipsym test`, over `numpy.loadtxt` and the test ({shown(floor)})"
    yield label, "1,000,000 × 3", f"{then / floor:.2f}", f"{now / floor:.2f}", f"{then / now:.1f}"


def wall_time(words: list[object], folder: Path) -> float:
    """Time a whole Python process."""
    start = time.perf_counter()
    subprocess.run([sys.executable, *map(str, words)], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - start


def routes(_: Path) -> Table:
    """Show KoltchinskiiSakhanenko's route at each size, and its time over the best route's."""
    sizes = (100, 1000, 10_000, 100_000)
    yield "columns", *(f"{n:,} rows" for n in sizes)
    for d in (2, 3, 4, 5, 6, 8, 10, 15, 20, 30, 50):
        yield d, *(route_at(n, d) for n in sizes)


def route_at(n: int, d: int) -> str:
    """Time the routes on a batch of the size that the resampling loop makes."""
    stack = np.random.default_rng(1).standard_normal((max(1, 2**15 // (n * d)), d, n))
    estimates = running_harmonics.route_seconds(d, n)
    chosen = min(estimates, key=estimates.get)
    rivals = [route for route in estimates if estimates[route] < HOPELESS * estimates[chosen]]
    name = chosen.__name__.removeprefix("by_")
    if rivals == [chosen]:
        return f"{name}, alone"
    times = {route: seconds(partial(route, polar(stack)[1]), 0.1) for route in rivals}
    return f"{name}, {times[chosen] / min(times.values()):.2f}"
