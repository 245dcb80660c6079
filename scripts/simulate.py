"""Simulate false alarms, warnings and power.

    python scripts/simulate.py [SECTION ...] [--effort 1] [--out docs]

It is seeded, and prints Markdown. The sections are `size`, `power`, `diagnosis` and
`sentences`; together they take about two hours of one core. With --out, `size` also
writes every cell to false_alarms.csv, and `power` draws power.png, which needs matplotlib.
"""

import argparse
import csv
import math
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from laws import ALTERNATIVES, ELLIPTICAL, LAWS, PLANTED, REPEATED, planted

import pyellipsym as pe
from pyellipsym._errors import collected_warnings
from pyellipsym._workflows.catalogue import DEFAULT_TESTS
from r_compat.support import Floats

LEVEL, LOWEST, HIGHEST = 0.05, 0.035, 0.065
SHORT_NAMES = ["KS", "MPQ", "Schott", "HP", "PG", "SO"]
LIMITING_LAW = "HP, no R"
# With 19 replicates, a p-value is at most 0.05 just when none reaches the data. So the level is
# the same as with 999, for a fiftieth of the time.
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
DIAGNOSIS_SIZES = [(50, 2), (120, 3), (250, 3), (100, 6), (250, 10), (250, 30)]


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


def generator(*cell: object) -> np.random.Generator:
    """Seed a cell by its name, so that it does not depend on the others."""
    return np.random.default_rng(zlib.crc32(repr(cell).encode()))


def tables(law: str, n: int, d: int, samples: int, rng: np.random.Generator) -> Iterator[Floats]:
    """Draw samples. A resampled one may have too few distinct rows to test, and is drawn again."""
    while samples:
        X = LAWS[law](rng, n, d)
        if len(np.unique(X[:, 0])) > d + 1:
            samples -= 1
            yield X


def records(X: Floats, **options: Any) -> list[dict[str, Any]]:
    """Return the rows of `run_all`, quietly."""
    with collected_warnings():
        return pe.run_all(X, nJobs=1, progress=False, **options).to_records()


def rejects(rows: list[dict[str, Any]], key: str = "p.value") -> list[bool]:
    """Tell which tests reject. One that could not run does not."""
    return [row[key] is not None and row[key] <= LEVEL for row in rows]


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


def diagnosis_cell(law: str, n: int, d: int, samples: int) -> float:
    """Return the false alarms of the diagnosis."""
    rng = generator("diagnosis", law, n, d)
    found = [records(X, tests="diagnose", R=39, rng=rng) for X in tables(law, n, d, samples, rng)]
    return float(np.mean([rejects(rows) for rows in found]))


def sentences_cell(kind: str, n: int, d: int, samples: int) -> tuple[int, int]:
    """Count the departures found at p < 0.01, and those whose first sentence is right."""
    rng, found, right = generator("sentences", kind, n, d), 0, 0
    for _ in range(samples):
        X, columns = planted(kind, rng, n, d)
        with collected_warnings():
            result = pe.diagnose(X, R=199, nJobs=1, rng=rng, progress=False)
        if result.p_value < 0.01:
            found += 1
            right += any(
                part.sentence == result.sentences[0]
                and part.name in PLANTED[kind]
                and set(part.columns) == {f"column {j}" for j in columns}
                for part in result.parts
            )
    return found, right


def in_parallel(cell: Callable[..., Any], cells: Iterable[tuple[Any, ...]]) -> list[Any]:
    """Run cells on all cores."""
    return list(Parallel(n_jobs=-1, batch_size=1)(delayed(cell)(*each) for each in cells))


def print_table(header: list[str], rows: Iterable[list[object]]) -> None:
    """Print Markdown."""
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def percent(share: float, decimals: int = 1) -> str:
    """Write a share in percent."""
    return f"{100 * share:.{decimals}f}"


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


def diagnosis(effort: float, _: Path | None) -> None:
    """Count the false alarms of the diagnosis."""
    laws = list(ELLIPTICAL | REPEATED)
    cells = [
        (law, n, d, round(effort * (2000 if d < 30 else 1000)))
        for n, d in DIAGNOSIS_SIZES
        for law in laws
    ]
    found = np.reshape(in_parallel(diagnosis_cell, cells), (-1, len(laws)))
    rows = zip(DIAGNOSIS_SIZES, found, strict=True)
    print_table(["size", *laws], ([f"{n} × {d}", *map(percent, row)] for (n, d), row in rows))


def sentences(effort: float, _: Path | None) -> None:
    """Plant departures in known columns."""
    sizes = [(250, 2), (250, 3), (500, 5), (1000, 10)]
    cells = [(kind, n, d, round(100 * effort)) for kind in PLANTED for n, d in sizes]
    found = np.reshape(in_parallel(sentences_cell, cells), (len(PLANTED), len(sizes), 2))
    rows = zip([*PLANTED, "all"], [*found, found.sum(axis=0)], strict=True)
    print_table(
        ["planted", *(f"{n} × {d}" for n, d in sizes)],
        ([kind, *(f"{right} of {count}" for count, right in row)] for kind, row in rows),
    )


def main() -> None:
    """Run the chosen sections."""
    sections = {section.__name__: section for section in (size, power, diagnosis, sentences)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    parser.add_argument("--effort", type=float, default=1, help="scales the number of samples")
    parser.add_argument("--out", type=Path, help="a folder for the table and the figure")
    options = parser.parse_args()
    if set(options.sections) - set(sections):
        parser.error(f"the sections are {', '.join(sections)}")
    for name in options.sections or sections:
        print(f"\n## {name}")
        sections[name](options.effort, options.out)


if __name__ == "__main__":
    main()
