"""Time pyellipsym beside the real R package, and measure how it scales.

    python scripts/benchmark.py [SECTION ...] [--returns FILE]

The section `speed` needs Rscript and the CRAN package ellipticalsymmetry, and takes about
four minutes. The sections `files` and `rolling` need the extra `study`. It prints Markdown.
"""

import argparse
import math
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import scipy

import pyellipsym as pe

Table = Iterator[tuple[object, ...]]
YEAR = np.ascontiguousarray(pe.datasets.eustock()[:250, :3])
TABLES = {"250 × 3": YEAR, "1000 × 10": np.random.default_rng(1).standard_normal((1000, 10))}

# Rivals take turns, so that a slow spell of the machine does not fall on one alone.
TURNS = 3

# Each call is valid in both languages. Then: its table, its target, and its seeded target.
RACES = [
    ("KoltchinskiiSakhanenko(X, R=1000)", "250 × 3", 1500, 500),
    ("HufferPark(X, c=3, R=1000)", "250 × 3", 500, 150),
    ("HufferPark(X, c=3)", "250 × 3", 300, 0.5),
    ("MPQ(X)", "250 × 3", 300, None),
    ("MPQ(X)", "1000 × 10", 10000, None),
    ("Schott(X)", "250 × 3", 40, None),
    ("PseudoGaussian(X)", "250 × 3", 20, None),
    ("SkewOptimal(X)", "250 × 3", 20, None),
]
# The first run of a quick call is left out, since R compiles the function during it.
R_TIMER = """
suppressMessages(library(ellipticalsymmetry))
X <- as.matrix(read.csv(commandArgs(TRUE)[1], header = FALSE))
call <- str2lang(commandArgs(TRUE)[2])
once <- function() {
  start <- Sys.time()
  suppressWarnings(eval(call, globalenv()))
  as.numeric(Sys.time() - start, units = "secs")
}
first <- once()
cat(if (first > 5) first else min(replicate(max(3, 1 / first), once())))
"""
# In a process of its own, so that the peak of memory is this call's.
CHILD = """
import re, sys, time, numpy as np, pyellipsym as pe
from pyellipsym import *
n, d, runs = map(int, sys.argv[2:])
X, times = np.random.default_rng(1).standard_normal((n, d)), []
for _ in range(runs):
    start = time.perf_counter()
    exec(sys.argv[1])
    times.append(time.perf_counter() - start)
peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
print(min(times), int(peak) * 1024 / 1e6)
"""


def seconds(work: Callable[[], object]) -> float:
    """Return the best time of a call that is repeated for about a second."""
    first = timeit.timeit(work, number=1)
    return min(timeit.repeat(work, number=1, repeat=max(3, int(1 / first))))


def public_call(call: str, table: np.ndarray) -> Callable[[], object]:
    """Make a function of a call's text."""
    return eval(f"lambda: {call}", {**vars(pe), "X": table})


def output_of(*command: object) -> list[float]:
    """Run a program, and read the numbers that it prints."""
    run = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, text=True, check=True)
    return [float(word) for word in run.stdout.split()]


def in_child(call: str, n: int, d: int, runs: int = 3) -> list[float]:
    """Return the best time in seconds, and the peak memory in MB, of a new process."""
    return output_of(sys.executable, "-c", CHILD, call, n, d, runs)


def shown(duration: float) -> str:
    """Write a time with three digits."""
    return f"{duration:.3g} s" if duration >= 1 else f"{duration * 1000:.3g} ms"


def speed(folder: Path) -> Table:
    """Race R."""
    yield "call", "data", "R", "pyellipsym", "times faster", "target"
    for call, size, target, seeded_target in RACES:
        np.savetxt(folder / "X.csv", TABLES[size], delimiter=",")
        goals = {None: target, 1: seeded_target} if seeded_target else {None: target}
        in_r, best = math.inf, dict.fromkeys(goals, math.inf)
        for turn in range(TURNS):
            if turn == 0 or in_r < 5:
                in_r = min(in_r, *output_of("Rscript", "-e", R_TIMER, folder / "X.csv", call))
            for seed in goals:
                pe.set_seed(seed)
                best[seed] = min(best[seed], seconds(public_call(call, TABLES[size])))
        for seed, goal in goals.items():
            ours = best[seed]
            label = f"`{call}`" if seed is None else "the same after `set_seed`"
            ratio = f"{in_r / ours:,.0f}" if in_r > 10 * ours else f"{in_r / ours:.2f}"
            yield label, size, shown(in_r), shown(ours), ratio, f"{goal:,}"
        pe.set_seed(None)


def draws(_: Path) -> Table:
    """Compare each bootstrap with only drawing its random numbers, in batches."""
    rng = np.random.default_rng(1)

    def draw() -> None:
        for _ in range(20):
            rng.standard_normal((50, 3, 250))
            rng.integers(250, size=(50, 250))

    yield "call", "time", "only drawing", "ratio", "at most"
    for (call, *_), most in zip(RACES, (4, 2), strict=False):
        turns = [(seconds(public_call(call, YEAR)), seconds(draw)) for _ in range(TURNS)]
        ours, floor = np.min(turns, axis=0)
        yield f"`{call}`", shown(ours), shown(floor), f"{ours / floor:.2f}", most


def calibration(_: Path) -> Table:
    """Time calibrated p-values at 250 × 3."""
    yield "test", "`calibrate=True`"
    for test in pe.run_all(YEAR, R=1):
        call = f"{test}(X, {'c=3, ' * (test == 'HufferPark')}calibrate=True)"
        yield test, shown(seconds(public_call(call, YEAR)))


def rows(_: Path) -> Table:
    """Go from 100,000 to 1,000,000 rows."""
    yield "call", "100,000 × 3", "1,000,000 × 3", "ratio", "peak memory"
    for call in [
        "KoltchinskiiSakhanenko(X, R=10, nJobs=1)",
        "set_seed(1); KoltchinskiiSakhanenko(X, R=10, nJobs=1)",
        "HufferPark(X, c=3, R=10, nJobs=1)",
        "set_seed(1); HufferPark(X, c=3, R=10, nJobs=1)",
        *(call for call, size, *_ in RACES[2:] if size == "250 × 3"),
    ]:
        (small, _), (large, peak) = in_child(call, 10**5, 3, 7), in_child(call, 10**6, 3)
        yield f"`{call}`", shown(small), shown(large), f"{large / small:.1f}", f"{peak:.0f} MB"


def columns(_: Path) -> Table:
    """Time a first call at 1000 × 50."""
    yield "call", "1000 × 50", "peak memory"
    for call in ("MPQ(X)", "Schott(X)", "KoltchinskiiSakhanenko(X, R=1)"):
        duration, peak = in_child(call, 1000, 50, 1)
        yield f"`{call}`", shown(duration), f"{peak:.0f} MB"


def replicates(_: Path) -> Table:
    """Show the peak of memory as R grows."""
    yield "call at 250 × 3", "R = 1,000", "R = 100,000"
    for seed in ("", "set_seed(1); "):
        for call in ("KoltchinskiiSakhanenko(X, R={}, nJobs=1)", "HufferPark(X, 3, R={}, nJobs=1)"):
            peaks = (in_child(seed + call.format(R), 250, 3, 1)[1] for R in (10**3, 10**5))
            yield f"`{seed}{call.replace('={}', '')}`", *(f"{peak:.0f} MB" for peak in peaks)


def workers(_: Path) -> Table:
    """Compare worker counts, each in a new process, so that starting workers counts."""
    yield "call", "data", "`nJobs=1`", "default", "`nJobs=2`", "speed-up"
    for call, n in [
        ("KoltchinskiiSakhanenko(X, R=1000{})", 250),
        ("KoltchinskiiSakhanenko(X, R=150000{})", 250),
        ("KoltchinskiiSakhanenko(X, R=300000{})", 250),
        ("HufferPark(X, c=3, R=600000{})", 250),
        ("KoltchinskiiSakhanenko(X, R=1000{})", 50000),
    ]:
        calls = [call.format(jobs) for jobs in (", nJobs=1", "", ", nJobs=2")]
        rounds = [[in_child(each, n, 3, 1)[0] for each in calls] for _ in range(TURNS)]
        one, default, two = np.min(rounds, axis=0)
        times = map(shown, (one, default, two))
        yield f"`{call.format('')}`", f"{n:,} × 3", *times, f"{one / two:.2f}"


def imports(_: Path) -> Table:
    """Time imports in new processes."""
    yield "module", "import time"
    for module in ("scipy.special", "pyellipsym"):
        code = f"import time; t = time.time(); import {module}; print(time.time() - t)"
        times = [output_of(sys.executable, "-c", code)[0] for _ in range(11)]
        yield f"`{module}`", shown(statistics.median(times))


def files(folder: Path) -> Table:
    """Time the command on a million rows, each with a row name."""
    import pandas as pd

    frame = pd.DataFrame(np.random.default_rng(1).standard_normal((10**6, 3)), columns=list("abc"))
    yield "1,000,000 × 3", "size", "`pyellipsym test FILE --tests Schott`", "peak memory"
    for name, options in {"commas": {}, "decimal commas": {"sep": ";", "decimal": ","}}.items():
        frame.to_csv(path := folder / "million.csv", **options)
        call = (
            "import contextlib, io, pyellipsym._cli as cli\n"
            "with contextlib.redirect_stdout(io.StringIO()):\n"
            f"    assert cli.main(['test', {str(path)!r}, '--tests', 'Schott']) == 0"
        )
        duration, peak = in_child(call, 1, 1, 1)
        yield name, f"{path.stat().st_size / 1e6:.0f} MB", shown(duration), f"{peak:.0f} MB"


def rolling(_: Path, returns: Path | None = None) -> Table:
    """Time the default rolling study, on the given returns or on 20 simulated years."""
    import pandas as pd

    if returns is None:
        days = pd.bdate_range("2000-01-04", "2020-07-31")
        frame = pd.DataFrame(np.random.default_rng(1).standard_normal((len(days), 3)), days)
    else:
        frame = pd.read_csv(returns, index_col=0, parse_dates=True)
    yield "call", "windows", "tests", "time"
    for seed in (None, 1):
        pe.set_seed(seed)
        start = time.perf_counter()
        result = pe.rolling(frame)
        label = "`rolling(X)`" if seed is None else "the same after `set_seed`"
        yield label, *result[["start", "test"]].nunique(), shown(time.perf_counter() - start)
    pe.set_seed(None)


def main() -> None:
    """Run the chosen sections."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    parser.add_argument("--returns", type=Path, help="a CSV of dated returns, for `rolling`")
    options = parser.parse_args()
    plain = (speed, draws, calibration, rows, columns, replicates, workers, imports, files)
    sections = {section.__name__: section for section in plain}
    sections["rolling"] = partial(rolling, returns=options.returns)
    if set(options.sections) - set(sections):
        parser.error(f"the sections are {', '.join(sections)}")
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}, "
        f"NumPy {np.__version__}, SciPy {scipy.__version__}"
    )
    with tempfile.TemporaryDirectory() as folder:
        for name in options.sections or sections:
            print(f"\n## {name}\n")
            for position, row in enumerate(sections[name](Path(folder))):
                print("| " + " | ".join(map(str, row)) + " |", flush=True)
                if position == 0:
                    print("|---" * len(row) + "|")


if __name__ == "__main__":
    main()
