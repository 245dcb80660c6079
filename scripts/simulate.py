"""Simulate the false alarms and warnings of the six tests, and the power of all.

    python scripts/simulate.py [SECTION ...] [--effort 1] [--out FOLDER]

It is seeded, and prints Markdown. The sections are `size`, `power`, `own` and `warp`; together
they take over an hour of one core. With --out, `size` also writes every cell to false_alarms.csv,
and `power` draws power.png, which needs matplotlib.
"""

import csv
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from laws import ALTERNATIVES, ELLIPTICAL, REPEATED
from simulation import (
    LEVEL,
    generator,
    in_parallel,
    percent,
    powers,
    print_rates,
    print_table,
    records,
    rejects,
    run_sections,
    study,
    tables,
)

import pyellipsym as pe
from pyellipsym._workflows.catalogue import DEFAULT_TESTS
from r_compat.support import Floats

LOWEST, HIGHEST = 0.035, 0.065
SHORT_NAMES = ["KS", "MPQ", "Schott", "HP", "PG", "SO"]
LIMITING_LAW = "HP, asymptotic"
# With 19 replicates, a p-value is at most 0.05 just when none reaches the data. So the level is
# about the same as with 999, for a fiftieth of the time.
FEW_REPLICATES = 19
# Columns, and rows. Beyond 15 columns, HufferPark's cells take too long to count.
SIZES = {
    2: (14, 50, 250, 2000),
    3: (16, 250, 2000),
    6: (22, 100, 600),
    10: (30, 120, 1000),
    15: (60,),
    20: (50,),
    30: (70, 250, 2000),
    60: (130, 600),
}


class Rates(NamedTuple):
    """Shares of the samples in one cell, for one test. These are the columns of false_alarms.csv.

    `rejected` is by R's p-value, `warned` means that this p-value drew a warning, and
    `rejected_silently` that it rejected without one. `calibrated` is the share that the calibrated
    p-value rejected. It is NaN for "HP, asymptotic", since both forms are calibrated alike.
    """

    law: str
    n: int
    d: int
    samples: int
    test: str
    rejected: float
    warned: float
    rejected_silently: float
    calibrated: float


def size_cell(law: str, n: int, d: int, samples: int) -> list[Rates]:
    """Count R's rejections, the warnings, and the calibrated rejections."""
    rng = generator("size", law, n, d)
    names = dict(zip(SHORT_NAMES, DEFAULT_TESTS, strict=True))
    law_call = [("HufferPark", {"R": None})]
    if d > 15:
        del names["HP"], law_call[0]
    tests, found = list(names.values()), []
    for X in tables(law, n, d, samples, rng):
        as_in_r = records(X, tests=[*tests, *law_call], R=FEW_REPLICATES, rng=rng)
        calibrated = rejects(records(X, tests=tests, calibrate=FEW_REPLICATES, rng=rng))
        rejected, warned = (
            np.array(rejects(as_in_r)),
            np.array([bool(r["warning"]) for r in as_in_r]),
        )
        found.append([rejected, warned, rejected & ~warned, calibrated + [np.nan] * len(law_call)])
    shares = np.mean(found, axis=0).T.round(4).tolist()
    labels = [*names, *[LIMITING_LAW] * len(law_call)]
    return [Rates(law, n, d, samples, test, *row) for test, row in zip(labels, shares, strict=True)]


def size(effort: float, out: Path | None) -> None:
    """Cover the elliptical laws and repeated rows, with fewer samples where each takes long."""

    def samples(n: int, d: int) -> int:
        cost = 1 + n * d * (1 + min(n, d**3) / 3000) / 1500 + 2**d * (d <= 15) / 3000
        return math.ceil(effort * min(2000, max(100, round(2600 / cost, -2))))

    cells = [
        (law, n, d, samples(n, d)) for d in SIZES for n in SIZES[d] for law in ELLIPTICAL | REPEATED
    ]
    rates = [row for cell in in_parallel(size_cell, cells) for row in cell]
    if out:
        with (out / "false_alarms.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows([Rates._fields, *rates])
    report_size(rates)


def report_size(rates: list[Rates]) -> None:
    """Print the worst cell of each test, and the cells in which calibration misses."""

    def worst(rows: list[Rates], field: str) -> str:
        row = max(rows, key=lambda each: getattr(each, field))
        return f"{percent(getattr(row, field))} ({row.law}, {row.n} × {row.d})"

    def is_ample(row: Rates) -> bool:
        has_sparse_cells = row.test.startswith("HP") and row.n < 3 * 2**row.d
        return row.law == "normal" and row.n >= 10 * row.d**2 and not has_sparse_cells

    by_test = {
        test: [row for row in rates if row.test == test] for test in [*SHORT_NAMES, LIMITING_LAW]
    }
    print_table(
        ["test", "R rejects", "rejected without a warning", "warned, on ample normal data"],
        (
            [
                test,
                worst(rows, "rejected"),
                worst(rows, "rejected_silently"),
                percent(max(row.warned for row in rows if is_ample(row))),
            ]
            for test, rows in by_test.items()
        ),
    )
    calibrated = [row for row in rates if row.test != LIMITING_LAW]
    outside = [row for row in calibrated if not LOWEST <= row.calibrated <= HIGHEST]
    print(f"\n{len(outside)} of {len(calibrated)} calibrated cells are outside 3.5 to 6.5%.")
    print("These are more than two standard errors outside:")
    print_table(
        ["test", "law", "size", "samples", "calibrated"],
        (
            [row.test, row.law, f"{row.n} × {row.d}", row.samples, percent(row.calibrated)]
            for row in sorted(outside, key=lambda row: (row.test, row.law))
            if abs(row.calibrated - LEVEL) > 0.015 + 2 * math.sqrt(LEVEL * 0.95 / row.samples)
        ),
    )


def power(effort: float, out: Path | None) -> None:
    """Compare the tests and the diagnosis on eight laws, at 120 × 3."""
    tests = [*DEFAULT_TESTS, "diagnose"]
    result = study(ALTERNATIVES, 120, 3, round(1000 * effort), tests, calibrate=399)
    p_values = result.p_values
    smallest = [np.min([p_values[law, 120, k] for k in DEFAULT_TESTS], 0) for law in ALTERNATIVES]
    by_holm = np.mean(np.array(smallest) * len(DEFAULT_TESTS) <= LEVEL, axis=1)
    found = np.insert(powers(result), len(DEFAULT_TESTS), by_holm, axis=1)
    names = [*SHORT_NAMES, "Holm", "diagnose"]
    print_rates(names, [*ALTERNATIVES, "mean"], [*found, found.mean(axis=0)])
    if out:
        from matplotlib.figure import Figure

        figure = Figure(figsize=(11, 5), layout="constrained")
        panels = figure.subplots(2, 4, sharex=True, sharey=True)
        for axes, law, row in zip(panels.flat, ALTERNATIVES, found, strict=True):
            axes.barh(names, 100 * row, color=["#999999"] * 6 + ["#1f4e79", "#d55e00"])
            axes.set_title(law, loc="left")
        panels[0, 0].invert_yaxis()
        figure.supxlabel("percent of samples rejected at the 5% level", fontsize="medium")
        figure.savefig(out / "power.png", dpi=100)


def mardia_skewness(stack: Floats) -> Floats:
    """Return Mardia's skewness, which is affine invariant."""
    centred = stack - stack.mean(axis=1, keepdims=True)
    products = centred @ np.linalg.solve(centred.mT @ centred / stack.shape[1], centred.mT)
    return np.mean(products**3, axis=(1, 2))


def mean_from_median(stack: Floats) -> Floats:
    """Return the distance from the columns' means to their medians, which depends on the units."""
    return np.linalg.norm(stack.mean(axis=1) - np.median(stack, axis=1), axis=1)


def own(effort: float, _: Path | None) -> None:
    """Count the false alarms of `calibrated_test`, on columns with very different units."""
    tests = {
        each.__name__: lambda X, each=each: pe.calibrated_test(
            X * [1, 10, 1000], each, FEW_REPLICATES, vectorized=True
        )
        for each in (mardia_skewness, mean_from_median)
    }
    laws, sizes = ["normal", "t₅"], [40, 100, 250]
    found = np.hstack([powers(study(laws, n, 3, round(2000 * effort), tests)) for n in sizes])
    print_rates([f"{test}, {n} × 3" for n in sizes for test in tests], laws, found)


def warp(effort: float, _: Path | None) -> None:
    """Compare the warp-speed method with full bootstraps, and check its standard errors."""
    laws, tests = ["normal", "t₅", "t₃", "skew-normal", "skew-t"], "KoltchinskiiSakhanenko"
    full = powers(study(laws, 100, 3, round(4000 * effort), tests, R=200))[:, 0]
    repeats = [
        study(laws, 100, 3, 1000, tests, warp=True, rng=k) for k in range(round(40 * effort))
    ]
    rates = np.hstack([powers(each) for each in repeats])
    errors = [[row["se"] for row in each.to_records()] for each in repeats]
    found = np.column_stack([full, rates.mean(1), rates.std(1, ddof=1), np.mean(errors, axis=0)])
    print_rates(["full", "warp speed", "its true standard error", "the one reported"], laws, found)


if __name__ == "__main__":
    run_sections(__doc__, size, power, own, warp)
