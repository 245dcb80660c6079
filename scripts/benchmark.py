"""Time pyellipsym beside the real R package, and measure how it scales.

    python scripts/benchmark.py [SECTION ...] [--returns FILE] [--baseline COMMIT]

It prints Markdown, and takes about a quarter of an hour. `speed`, `scripts`, `many`, `study` and
`tracing` need Rscript and the CRAN package ellipticalsymmetry; `generators` needs R with MASS,
mvtnorm and sn; `portfolio` needs git and the project's history; it, `filters` and `rolling` need
the extra `study`.
"""

import argparse
import math
import os
import platform
import statistics
import sys
import tempfile
import time
import warnings
from functools import partial
from itertools import product
from pathlib import Path

import laws
import numpy as np
import scipy
from benchmark_portfolio import DIAGNOSED, algorithms, portfolio
from timing import TURNS, Table, in_child, output_of, public_call, seconds, shown, wall_time

import pyellipsym as pe
import r_compat

YEAR = np.ascontiguousarray(pe.datasets.eustock()[:250, :3])
TABLES = {"250 × 3": YEAR, "1000 × 10": np.random.default_rng(1).standard_normal((1000, 10))}

# Each call is valid in both languages. Then: its table, and whether to time it seeded too.
RACES = [
    ("KoltchinskiiSakhanenko(X, R=1000)", "250 × 3", True),
    ("HufferPark(X, c=3, R=1000)", "250 × 3", True),
    ("HufferPark(X, c=3)", "250 × 3", True),
    ("MPQ(X)", "250 × 3", False),
    ("MPQ(X)", "1000 × 10", False),
    ("Schott(X)", "250 × 3", False),
    ("PseudoGaussian(X)", "250 × 3", False),
    ("SkewOptimal(X)", "250 × 3", False),
]
# The first run of a quick call is left out, since R compiles the function during it.
GENERATORS = [
    "runif(n)",
    "rnorm(n)",
    "rlnorm(n)",
    "rcauchy(n)",
    "rlogis(n)",
    "rexp(n)",
    "rgamma(n, 0.5)",
    "rgamma(n, 2)",
    "rchisq(n, 30)",
    "rt(n, 5)",
    "rbeta(n, 2, 3)",
    "rbeta(n, 0.5, 3)",
    "rbinom(n, 10, 0.3)",
    "rbinom(n, 200, 0.3)",
    "sample(10, n, TRUE, seq(10))",
    "sample(1000, n, TRUE, seq(1000))",
    "rmvnorm(n / 4, rep(0, 4))",
    "rmvt(n / 4, diag(4), 5)",
    "mvrnorm(n / 4, rep(0, 4), diag(4))",
    "rmsn(n / 4, 0, diag(4), seq(4))",
    "rmst(n / 4, 0, diag(4), seq(4), 5)",
    "rbinom(n, 1, c(0.2, 0.7))",
    "rgamma(n, c(2, 9))",
]
# The sizes that a simulation study draws.
SMALL_DRAWS = ["rnorm(300)", "rchisq(300, 3)", "rt(300, 5)", "rmvt(100, diag(3), 5)"]
R_GENERATOR_TIMER = """
suppressMessages({library(MASS); library(mvtnorm); library(sn)})
n <- 1e6
call <- str2lang(commandArgs(TRUE)[1])
calls <- as.integer(commandArgs(TRUE)[2])
once <- function() system.time(for (k in 1:calls) eval(call, globalenv()))[["elapsed"]]
cat(min(replicate(7, once())) / calls)
"""
STUDY_OF_ONE_CELL = "power(lambda n, rng: rng.random((n, 3)), 250, None, {}, warp=True, nJobs=1)"
R_STUDY = """
library(ellipticalsymmetry)
set.seed(1)
for (run in 1:5000) {
  Schott(matrix(rnorm(300), 100))
  SkewOptimal(matrix(rt(300, 5), 100))
}
"""
R_SCRIPTS = {
    "one default `KoltchinskiiSakhanenko`": "KoltchinskiiSakhanenko(matrix(rnorm(750), 250))",
    "1,000 calls of `Schott`": "mean(replicate(1000, Schott(matrix(rnorm(750), 250))$p.value))",
    "20 calls of `HufferPark(X, c=3)`": "replicate(20, HufferPark(matrix(rnorm(750), 250), 3))",
    "one call of `Schott`": "Schott(matrix(rnorm(750), 250))",
}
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


def speed(folder: Path) -> Table:
    """Race R."""
    yield "call", "data", "R", "pyellipsym", "times faster"
    for call, size, is_random in RACES:
        np.savetxt(folder / "X.csv", TABLES[size], delimiter=",")
        seeds = [None, 1] if is_random else [None]
        in_r, best = math.inf, dict.fromkeys(seeds, math.inf)
        for turn in range(TURNS):
            if turn == 0 or in_r < 5:
                in_r = min(in_r, *output_of("Rscript", "-e", R_TIMER, folder / "X.csv", call))
            for seed in seeds:
                pe.set_seed(seed)
                best[seed] = min(best[seed], seconds(public_call(call, TABLES[size])))
        for seed, ours in best.items():
            label = f"`{call}`" if seed is None else "the same after `set_seed`"
            ratio = f"{in_r / ours:,.0f}" if in_r > 10 * ours else f"{in_r / ours:.2f}"
            yield label, size, shown(in_r), shown(ours), ratio
        pe.set_seed(None)


def scripts(folder: Path) -> Table:
    """Time whole R scripts with the real package, and under `pyellipsym run`."""
    real, ours = ["Rscript", "study.R"], [sys.executable, "-m", "pyellipsym", "run", "study.R"]
    yield "script, on 250 × 3", "Rscript", "`pyellipsym run`", "times faster"
    for label, code in R_SCRIPTS.items():
        (folder / "study.R").write_text(f"library(ellipticalsymmetry); set.seed(1); {code}")
        in_r = with_run = math.inf
        for turn in range(TURNS):
            if turn == 0 or in_r < 60:
                in_r = min(in_r, wall_time(real, folder))
            with_run = min(with_run, wall_time(ours, folder))
        yield label, shown(in_r), shown(with_run), f"{in_r / with_run:.3g}"


def script_workers(folder: Path) -> Table:
    """Time four long bootstraps under `pyellipsym run`, with and without R's workers."""
    task = "function(k) KoltchinskiiSakhanenko(matrix(rnorm(750), 250), R = 40000, nJobs = 1)"
    yield "four bootstraps of 40,000 replicates", "`pyellipsym run`"
    for loop in ("lapply", "parallel::mclapply"):
        (folder / "study.R").write_text(f"library(ellipticalsymmetry); x <- {loop}(1:4, {task})")
        command = [sys.executable, "-m", "pyellipsym", "run", "study.R"]
        yield f"`{loop}`", shown(min(wall_time(command, folder) for _ in range(TURNS)))


def generators(_: Path) -> Table:
    """Race R's generators. Each line is valid in both languages."""
    yield "call, with n a million", "R", "r_compat", "ratio"
    r_compat.set_seed(1)
    for line in GENERATORS + SMALL_DRAWS:
        calls = 1000 if line in SMALL_DRAWS else 1
        (in_r,) = output_of("Rscript", "-e", R_GENERATOR_TIMER, line, calls)
        loop = compile(f"for _ in range({calls}): {line}", "benchmark", "exec")
        ours = seconds(partial(exec, loop, {**vars(r_compat), "n": 10**6})) / calls
        yield f"`{line}`", shown(in_r), shown(ours), f"{ours / in_r:.1f}"
    r_compat.set_seed(None)


def many(folder: Path) -> Table:
    """Time `run_many` for each sample, beside single calls and R."""
    stack = np.random.default_rng(1).standard_normal((1000, 250, 3))
    np.savetxt(folder / "X.csv", stack[0], delimiter=",")
    yield "for each sample of 250 × 3", "R", "a single call", "`run_many`", "times faster than R"
    for test in ("MPQ", "Schott", "PseudoGaussian", "SkewOptimal"):
        turns = [
            (
                *output_of("Rscript", "-e", R_TIMER, folder / "X.csv", f"{test}(X)"),
                seconds(public_call(f"{test}(X)", stack[0])),
                seconds(partial(pe.run_many, stack, test)) / len(stack),
            )
            for _ in range(TURNS)
        ]
        in_r, alone, stacked = np.min(turns, axis=0)
        yield test, *map(shown, (in_r, alone, stacked)), f"{in_r / stacked:,.0f}"


def study(folder: Path) -> Table:
    """Time a table of five laws, two sizes and two dimensions. Estimate R's from a few calls."""
    names, sizes, dimensions = ["normal", "t₅", *list(laws.ALTERNATIVES)[:3]], [100, 250], [2, 3]
    named = {
        f"{name}, d = {d}": lambda n, rng, name=name, d=d: laws.LAWS[name](rng, n, d)
        for name in names
        for d in dimensions
    }
    # R's bootstraps are timed with a twentieth of their replicates.
    calls = {"KoltchinskiiSakhanenko(X, R=50)": 20, "HufferPark(X, 3, R=50)": 20}
    calls |= {f"{test}(X)": 1 for test in ("MPQ", "Schott", "PseudoGaussian", "SkewOptimal")}
    in_r = 0.0
    for n, d in product(sizes, dimensions):
        np.savetxt(folder / "X.csv", laws.normal(np.random.default_rng(1), n, d), delimiter=",")
        for call, factor in calls.items():
            in_r += factor * output_of("Rscript", "-e", R_TIMER, folder / "X.csv", call)[0]
    run = partial(pe.power, named, sizes, rng=1, nJobs=1)
    yield "20 cells of 1,000 samples, six tests", "time on one core"
    yield "R, estimated", f"{in_r * len(names) * 1000 / 86400:.0f} days"
    yield (
        "`power`, estimated from 20 samples a cell",
        shown(50 * seconds(partial(run, replicates=20))),
    )
    yield "`power` with `warp=True`", shown(seconds(partial(run, warp=True)))
    yield (
        "peak memory with 1,000 and 50,000 samples",
        " and ".join(
            f"{in_child(STUDY_OF_ONE_CELL.format(count), 1, 1, 1)[1]:.0f} MB"
            for count in (1000, 50_000)
        ),
    )


def calibration(_: Path) -> Table:
    """Time calibrated p-values at 250 × 3."""
    yield "test", "`calibrate=True`"
    for test in pe.run_all(YEAR, R=1):
        call = f"{test}(X, {'c=3, ' * (test == 'HufferPark')}calibrate=True)"
        yield test, shown(seconds(public_call(call, YEAR)))
    yield "all six, by `run_all`", shown(seconds(public_call("run_all(X, calibrate=True)", YEAR)))


def diagnosis(_: Path) -> Table:
    """Time the diagnosis of normal data, and of lognormal, which has a finding to check."""
    yield "`diagnose(X, nJobs=1)`", "normal", "peak memory", "lognormal", "peak memory"
    for n, d in DIAGNOSED:
        runs = 3 if n * d < 1000 else 1
        found = (in_child(f"diagnose({X}, nJobs=1)", n, d, runs) for X in ("X", "np.exp(X / 2)"))
        yield (
            f"{n:,} × {d:,}",
            *(text for t, peak in found for text in (shown(t), f"{peak:.0f} MB")),
        )


def filters(_: Path) -> Table:
    """Time the filters on returns whose volatilities and correlations change."""
    widths = (30, 100, 300)
    tables = [laws.market(np.random.default_rng(1), 2500, d, "separate", True) for d in widths]
    pe.garch_filter(tables[0][:100, :2], correlation="dynamic")  # so that imports do not count
    yield "call", *(f"2,500 × {d}" for d in widths)
    for call in ("garch_filter(X)", "garch_filter(X, correlation='dynamic')"):
        yield f"`{call}`", *(shown(seconds(public_call(call, X))) for X in tables)


def tracing(folder: Path) -> Table:
    """Time an R study alone, and traced."""
    (folder / "study.R").write_text(R_STUDY)
    traced = [sys.executable, "-m", "pyellipsym", "golden", "trace", "study.R", "-o", "study.json"]
    turns = [[wall_time(each, folder) for each in (["Rscript", "study.R"], traced)] for _ in "ab"]
    alone, with_trace = np.min(turns, axis=0)
    size = f"{(folder / 'study.json').stat().st_size / 1e6:.1f} MB"
    yield "study", "Rscript", "`golden trace`", "added", "file"
    yield "10,000 calls", shown(alone), shown(with_trace), f"{with_trace / alone - 1:.1%}", size


def rows(_: Path) -> Table:
    """Go from 100,000 to 1,000,000 rows."""
    yield "call", "100,000 × 3", "1,000,000 × 3", "ratio", "peak memory"
    for call in [
        "KoltchinskiiSakhanenko(X, R=10, nJobs=1)",
        "set_seed(1); KoltchinskiiSakhanenko(X, R=10, nJobs=1)",
        "HufferPark(X, c=3, R=10, nJobs=1)",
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
    yield "call", "data", "`nJobs=1`", "`nJobs=2`", "speed-up"
    for call, n in [
        ("KoltchinskiiSakhanenko(X, R=1000{})", 250),
        ("KoltchinskiiSakhanenko(X, R=200000{})", 250),
    ]:
        calls = [call.format(jobs) for jobs in (", nJobs=1", ", nJobs=2")]
        rounds = [[in_child(each, n, 3, 1)[0] for each in calls] for _ in range(TURNS)]
        one, two = np.min(rounds, axis=0)
        times = map(shown, (one, two))
        yield f"`{call.format('')}`", f"{n:,} × 3", *times, f"{one / two:.2f}"


def imports(_: Path) -> Table:
    """Time imports in new processes."""
    yield "statement", "time"
    for statement in ("import scipy.special", "from pyellipsym import Schott"):
        code = f"import time; t = time.time(); {statement}; print(time.time() - t)"
        times = [output_of(sys.executable, "-c", code)[0] for _ in range(11)]
        yield f"`{statement}`", shown(statistics.median(times))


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
    parser.add_argument("--baseline", default="c1965ca", help="the commit for `portfolio`")
    options = parser.parse_args()
    warnings.simplefilter("ignore", pe.EllipsymWarning)
    plain = (
        speed,
        scripts,
        script_workers,
        generators,
        many,
        study,
        calibration,
        diagnosis,
        filters,
        tracing,
        algorithms,
        rows,
        columns,
        replicates,
        workers,
        imports,
        files,
    )
    sections = {section.__name__: section for section in plain}
    sections["rolling"] = partial(rolling, returns=options.returns)
    sections["portfolio"] = partial(portfolio, baseline=options.baseline)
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
