"""Simulate the false alarms and warnings of the six tests, and the power of all.

    python scripts/simulate.py [SECTION ...] [--effort 1] [--out FOLDER]

It is seeded, and prints Markdown. The sections are `size` and `power`; together they take
over an hour of one core. With --out, `size` also
writes every cell to false_alarms.csv, and `power` draws power.png, which needs matplotlib.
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
    print_table,
    records,
    rejects,
    run_sections,
    tables,
)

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
    """Shares of the samples in one cell, for one test."""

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


def power_cell(law: str, samples: int, n: int = 120, d: int = 3) -> Floats:
    """Return the power of the six calibrated tests, of Holm's method over them, and diagnose's."""
    rng, found = generator("power", law, n, d), []
    for X in tables(law, n, d, samples, rng):
        six = records(X, calibrate=399, rng=rng)
        diagnosis = records(X, tests="diagnose", R=399, rng=rng)
        found.append([*rejects(six), any(rejects(six, "p.holm")), *rejects(diagnosis)])
    return np.mean(found, axis=0)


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
    found = np.array(in_parallel(power_cell, [(law, round(1000 * effort)) for law in ALTERNATIVES]))
    names = [*SHORT_NAMES, "Holm", "diagnose"]
    rows = zip([*ALTERNATIVES, "mean"], [*found, found.mean(axis=0)], strict=True)
    print_table(["law", *names], ([law, *(percent(p) for p in row)] for law, row in rows))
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


if __name__ == "__main__":
    run_sections(__doc__, size, power)
