"""Simulate the level of the diagnosis, and the truth of what it says.

    python scripts/simulate_diagnosis.py [SECTION ...] [--effort 1]

It is seeded, and prints Markdown.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from laws import (
    ALTERNATIVES,
    CAUSES,
    COARSE,
    ELLIPTICAL,
    GROSS,
    GROUPED,
    LAWS,
    MARKETS,
    PLANTED,
    REPEATED,
    ROUNDED,
    SKEWED,
    SKEWED_MARKETS,
    WIDE,
    WIDE_ALTERNATIVES,
    planted,
)
from simulation import (
    LEVEL,
    generator,
    in_parallel,
    percent,
    powers,
    print_rates,
    print_table,
    run_sections,
    study,
    tables,
)

import pyellipsym as pe
from pyellipsym._core.sample import Sample
from pyellipsym._data.conversion import as_table
from pyellipsym._diagnosis.causes import time
from pyellipsym._diagnosis.causes.outliers import find as find_outliers
from pyellipsym._diagnosis.diagnose import prepare
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._diagnosis.terms import WEIGHTS, five_terms
from pyellipsym._diagnosis.verdict import combine
from pyellipsym._messages.warning import collected_warnings
from pyellipsym._screening.checks import check
from pyellipsym._screening.wide import check_any
from pyellipsym._workflows.catalogue import DEFAULT_TESTS
from r_compat.support import Floats

# With 39 replicates the level is the same as with 999, for a small part of the time.
FEW_REPLICATES = 39
SHARING_REPLICATES = 50
Sizes = list[tuple[int, int]]


def rejected(X: Floats, rng: np.random.Generator, R: int = FEW_REPLICATES) -> bool:
    """Tell whether the diagnosis rejects, without the time that its findings take."""
    with collected_warnings():
        return bool(pe.run_many([X], "diagnose", R=R, rng=rng, nJobs=1).p_value[0] <= LEVEL)


def diagnosed(X: Floats, rng: np.random.Generator, R: int = 199) -> pe.Diagnosis:
    """Diagnose a table, quietly."""
    with collected_warnings():
        return pe.diagnose(X, R=R, nJobs=1, rng=rng, progress=False)


def causes_cell(law: str, n: int, d: int, samples: int) -> Counter[str]:
    """Count the rejections, and the findings of each kind."""
    rng, counts = generator("causes", law, n, d), Counter[str]()
    for X in tables(law, n, d, samples, rng):
        result = diagnosed(X, rng)
        counts["rejected"] += result.p_value <= LEVEL
        kinds = [finding.kind for finding in result.findings]
        counts.update(kinds)
        counts["named"] += result.p_value <= LEVEL and law in kinds
    return counts


def outliers_cell(law: str, n: int, d: int, samples: int) -> float:
    """Return the share of samples with a row named. If one was planted, it must be among them."""
    rng, named = generator("outliers", law, n, d), 0
    for X in tables(law, n, d, samples, rng):
        with collected_warnings():
            call = prepare(check_any(X, screened=False), FEW_REPLICATES, 1, rng, False)
            finding = find_outliers(call.examine())
        named += bool(finding and (law not in GROSS or 0 in finding.rows))
    return named / samples


def groups_cell(law: str, n: int, d: int, samples: int) -> float:
    """Return the share of samples that are said to fall into groups."""
    return causes_cell(law, n, d, samples)["groups"] / samples


def sentences_cell(kind: str, n: int, d: int, samples: int) -> tuple[int, int]:
    """Count the departures found at p < 0.01, and those that one of the findings has right."""
    rng, found, right = generator("sentences", kind, n, d), 0, 0
    for _ in range(samples):
        X, columns = planted(kind, rng, n, d)
        result = diagnosed(X, rng)
        if result.p_value < 0.01:
            names = {f"column {j}" for j in columns}
            found += 1
            right += any(
                x.kind in PLANTED[kind] and set(x.columns) == names for x in result.findings
            )
    return found, right


def rows_needed_cell(law: str, n: int, d: int, subsamples: int) -> tuple[int, float]:
    """Return the size that one sample is given, and the power on subsamples of that size."""
    rng = generator("rows needed", law, n, d)
    X = LAWS[law](rng, n, d)
    rows = diagnosed(X, rng, 999).rows_needed or n
    draws = (X[rng.choice(n, rows, replace=False)] for _ in range(subsamples))
    return rows, float(np.mean([rejected(each, rng, 199) for each in draws]))


def market_cell(law: str, n: int, d: int, samples: int) -> Floats:
    """Return the shares rejected, told of time, rejected untold, and rejected once filtered."""
    rng, outcomes = generator("time", law, n, d), []
    for X in tables(law, n, d, samples, rng):
        with collected_warnings():
            checked = check(as_table(X), screened=False)
            residuals = pe.garch_filter(X, correlation="dynamic")
        is_told = time.dependence_in(RobustFit.of(checked), "returns") is not None
        before, after = rejected(X, rng), rejected(residuals, rng)
        outcomes.append([before, is_told, before and not is_told, after])
    return np.mean(outcomes, axis=0)


def long_cell(law: str, n: int, d: int, samples: int) -> float:
    """Return the share rejected. Replicates are slow and alike, so some samples share theirs."""
    rng, rejections = generator("long", law, n, d), []
    for position, X in enumerate(tables(law, n, d, samples, rng)):
        checked = check(as_table(X), screened=False)
        if position % SHARING_REPLICATES == 0:
            terms = prepare(checked, 199, 1, rng, False).examine().terms
        sample = checked.sample
        if law in REPEATED:
            sample = Sample.of(sample.columns[:, np.unique(sample.copy_of)])
        terms[0] = five_terms(sample.whitened[None])[0]
        rejections.append(combine(terms, WEIGHTS).rejects)
    return float(np.mean(rejections))


def rivals_cell(law: str, n: int, d: int, samples: int) -> Floats:
    """Return the shares rejected by all the columns at once, and by pairs."""
    rng, rejections = generator("rivals", law, n, d), []
    for X in tables(law, n, d, samples, rng):
        call = prepare(check(as_table(X), screened=False), FEW_REPLICATES, 1, rng, False)
        with collected_warnings():
            exams = [replace(call, by_pairs=by_pairs).examine() for by_pairs in (False, True)]
        rejections.append([exam.verdict.rejects for exam in exams])
    return np.mean(rejections, axis=0)


def print_rejections(laws: list[str], sizes: Sizes, samples: int, R: int = FEW_REPLICATES) -> None:
    """Print the shares that the diagnosis rejects, with a column for each size."""
    found = np.hstack([powers(study(laws, n, d, samples, "diagnose", R=R)) for n, d in sizes])
    print_rates([f"{n:,} × {d:,}" for n, d in sizes], laws, found)


def print_cells(cell: Callable[..., float], laws: list[str], sizes: Sizes, samples: int) -> None:
    """Print the share that a cell returns, with a column for each size."""
    found = in_parallel(cell, [(law, n, d, samples) for law in laws for n, d in sizes])
    print_rates([f"{n:,} × {d:,}" for n, d in sizes], laws, np.reshape(found, (len(laws), -1)))


def level(effort: float, _: Path | None) -> None:
    """Count false alarms on continuous laws."""
    sizes = [(50, 2), (120, 3), (250, 3), (100, 6), (250, 10), (250, 30)]
    print_rejections([*ELLIPTICAL, *REPEATED], sizes, round(1000 * effort))


def coarse(effort: float, _: Path | None) -> None:
    """Count false alarms on rounded elliptical laws, and power on counts and ratings."""
    sizes = [(100, 5), (250, 2), (1000, 2), (1000, 3), (1000, 6)]
    laws, samples = [*ROUNDED, *COARSE], round(400 * effort)
    print_rejections(laws, sizes, samples)
    print_rates(DEFAULT_TESTS, laws, powers(study(laws, 1000, 2, samples, None, calibrate=19)))


def causes(effort: float, _: Path | None) -> None:
    """Plant each cause, and count the causes that are claimed where there is none."""
    sizes, samples = [(100, 5), (250, 3), (250, 10), (1000, 2)], round(100 * effort)
    laws = [*CAUSES, *ELLIPTICAL, *ALTERNATIVES]
    found = in_parallel(causes_cell, [(law, n, d, samples) for law in laws for n, d in sizes])
    by_law = {law: found[k * len(sizes) : (k + 1) * len(sizes)] for k, law in enumerate(laws)}
    print_table(
        ["named, of those rejected", *(f"{n:,} × {d}" for n, d in sizes)],
        ([law, *(f"{c['named']} of {c['rejected']}" for c in by_law[law])] for law in CAUSES),
    )
    print_table(
        ["claimed, at the worst size", *CAUSES],
        (
            [
                law,
                *(
                    "" if kind == law else percent(max(c[kind] for c in counts) / samples, 0)
                    for kind in CAUSES
                ),
            ]
            for law, counts in by_law.items()
        ),
    )


def outliers(effort: float, _: Path | None) -> None:
    """Count the gross rows that are named, and the rows that are named in heavy tails."""
    sizes = [(60, 2), (60, 4), (60, 10), (250, 3), (1000, 2), (1000, 10), (100, 120)]
    laws = [*GROSS, "normal", "t₃", "t margins", "lognormal"]
    print_cells(outliers_cell, laws, sizes, round(1000 * effort))


def groups(effort: float, _: Path | None) -> None:
    """Count the groups that are found, and the single clouds that are split."""
    laws = [*GROUPED, "t₃", "ball", "skew-t", *SKEWED, "Clayton", "cube", "Poisson(1)"]
    sizes = [(50, 3), (100, 5), (200, 12), (600, 4)]
    print_cells(groups_cell, laws, sizes, round(200 * effort))


def sentences(effort: float, _: Path | None) -> None:
    """Plant departures in known columns.

    A uniform pair among a few normal columns is hard: it looks as if the others had heavy tails.
    """
    sizes = [(250, 2), (250, 3), (500, 5), (1000, 10)]
    cells = [(kind, n, d, round(100 * effort)) for kind in PLANTED for n, d in sizes]
    found = np.reshape(in_parallel(sentences_cell, cells), (len(PLANTED), len(sizes), 2))
    rows = zip([*PLANTED, "all"], [*found, found.sum(axis=0)], strict=True)
    print_table(
        ["planted", *(f"{n} × {d}" for n, d in sizes)],
        ([kind, *(f"{right} of {count}" for count, right in row)] for kind, row in rows),
    )


def markets(effort: float, _: Path | None) -> None:
    """Give returns volatilities and correlations that change."""
    laws, sizes = [*MARKETS, *SKEWED_MARKETS], [(250, 3), (1000, 4), (1250, 10)]
    cells = [(law, n, d, round(200 * effort)) for law in laws for n, d in sizes]
    found = np.reshape(in_parallel(market_cell, cells), (len(laws), len(sizes), -1))
    print_table(
        ["rejected / told / rejected untold / filtered", *(f"{n:,} × {d}" for n, d in sizes)],
        (
            [law, *(" / ".join(map(percent, cell)) for cell in row)]
            for law, row in zip(laws, found, strict=True)
        ),
    )


def centred(effort: float, _: Path | None) -> None:
    """Count false alarms on 120 normal rows, after centring them within groups of some size."""

    def in_groups_of(size: int) -> Callable[[int, np.random.Generator], Floats]:
        def law(n: int, rng: np.random.Generator) -> Floats:
            groups = LAWS["normal"](rng, n, 4).reshape(-1, size, 4)
            return (groups - groups.mean(axis=1, keepdims=True)).reshape(n, 4)

        return law

    laws = {f"groups of {size}": in_groups_of(size) for size in (2, 3, 5, 10, 30)}
    tests = [*DEFAULT_TESTS, "diagnose"]
    with collected_warnings():
        result = pe.power(laws, 120, tests, round(1000 * effort), R=99, rng=1)
    print_rates(tests, laws, powers(result))


def rows_needed(effort: float, _: Path | None) -> None:
    """Check the size of a departure by subsampling."""
    laws, sizes = [*ALTERNATIVES, "groups"], [(2000, 3), (5000, 8)]
    cells = [(law, n, d, round(100 * effort)) for law in laws for n, d in sizes]
    found = np.reshape(in_parallel(rows_needed_cell, cells), (len(laws), -1, 2))
    print_table(
        ["rows (power there)", *(f"{n:,} × {d}" for n, d in sizes)],
        (
            [law, *(f"{rows:,.0f} ({percent(power, 0)})" for rows, power in row)]
            for law, row in zip(laws, found, strict=True)
        ),
    )


def long(effort: float, _: Path | None) -> None:
    """Count false alarms where the replicates are shorter than the table."""
    laws = ["t₃", "ball", "resampled"]
    sizes = [(4500, 3), (100_000, 3), (4500, 10), (50_000, 10), (5000, 30)]
    print_cells(long_cell, laws, sizes, round(1000 * effort))


def wide(effort: float, _: Path | None) -> None:
    """Count the false alarms and the power of pairs of columns."""
    sizes = [(30, 300), (60, 80), (120, 40), (250, 400)]
    print_rejections(list(WIDE), sizes, round(400 * effort), 199)
    print_rejections(list(WIDE_ALTERNATIVES), sizes, round(100 * effort), 199)
    laws = [*ELLIPTICAL, *REPEATED, "normal to 1", "t₃ to 0.5"]
    print_rejections(laws, [(250, 30), (500, 20), (1200, 30)], round(400 * effort))


def rivals(effort: float, _: Path | None) -> None:
    """Compare the two methods where both can run. This sets the limits of `wide.suits_pairs`.

    With fewer columns, pairs gain little on average, and often miss the skew-t, the stress law and
    two groups in half the columns. With more rows, pairs still have more power. But both methods
    then have high power, and only the whole table can test the lean and the spread.
    """
    laws = [*ALTERNATIVES, *WIDE_ALTERNATIVES, "groups"]
    sizes = [(250, 10), (150, 15), (100, 20), (500, 20), (1000, 20), (250, 30), (1200, 30)]
    cells = [(law, n, d, round(40 * effort)) for law in laws for n, d in sizes]
    found = np.reshape(in_parallel(rivals_cell, cells), (len(laws), len(sizes), 2))
    rows = zip([*laws, "mean"], [*found, found.mean(axis=0)], strict=True)
    print_table(
        ["all at once / by pairs", *(f"{n} × {d}" for n, d in sizes)],
        ([law, *(f"{percent(a, 0)} / {percent(b, 0)}" for a, b in row)] for law, row in rows),
    )


if __name__ == "__main__":
    run_sections(
        __doc__,
        level,
        coarse,
        causes,
        outliers,
        groups,
        sentences,
        centred,
        rows_needed,
        markets,
        long,
        wide,
        rivals,
    )
