"""Simulate the size and power of every test, with R's p-values and with calibrated ones.

    python scripts/simulate.py [--samples 2000] [--replicates 199] [--figure docs/power.png]

It is seeded, and prints Markdown. The figure needs the extra `study`.
"""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

import pyellipsym as pe
from pyellipsym._errors import collected_warnings
from r_compat.support import Floats

LEVEL = 0.05
SIZES = [(50, 2), (250, 3), (100, 6)]
SHORT_NAMES = ["KS", "MPQ", "Schott", "HP", "PG", "SO"]
Rng = np.random.Generator
Rates = dict[tuple[str, int, int], Floats]


def normal(rng: Rng, n: int, d: int) -> Floats:
    """Draw standard normal rows."""
    return rng.standard_normal((n, d))


def with_t_tails(law: Callable[..., Floats], df: int) -> Callable[..., Floats]:
    """Divide each row of a law by its own √(χ² / df)."""
    return lambda rng, n, d: law(rng, n, d) / np.sqrt(rng.chisquare(df, (n, 1)) / df)


def ball(rng: Rng, n: int, d: int) -> Floats:
    """Draw uniformly from the unit ball."""
    rows = normal(rng, n, d)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True) * rng.random((n, 1)) ** (1 / d)


def skew_normal(rng: Rng, n: int, d: int) -> Floats:
    """Draw Azzalini's skew-normal, with shape 5 along the first coordinate."""
    rows = normal(rng, n, d)
    return np.where(rng.standard_normal((n, 1)) < 5 * rows[:, :1], rows, -rows)


def mixture(rng: Rng, n: int, d: int) -> Floats:
    """Draw normals, and shift a fifth of them by 3 along the first coordinate."""
    rows = normal(rng, n, d)
    rows[:, 0] += 3 * (rng.random(n) < 0.2)
    return rows


NULLS = {
    "normal": normal,
    "t₅": with_t_tails(normal, 5),
    "t₃": with_t_tails(normal, 3),
    "ball": ball,
}
ALTERNATIVES = {
    "skew-normal": skew_normal,
    "skew-t": with_t_tails(skew_normal, 5),
    "mixture": mixture,
    "t margins": lambda rng, n, d: rng.standard_t(3, (n, d)),
}
LAWS = NULLS | ALTERNATIVES


def rejection_rates(law: str, n: int, d: int, samples: int, replicates: int) -> Floats:
    """Return 13 rates: R's six, the calibrated six, and HufferPark's limiting law."""
    rng = np.random.default_rng([list(LAWS).index(law), n, d])
    # Correlations of 0.5, because PseudoGaussian is not affine invariant.
    mixing = np.linalg.cholesky((np.eye(d) + 1) / 2).T
    p_values = []
    with collected_warnings():
        for _ in range(samples):
            X = LAWS[law](rng, n, d) @ mixing
            tables = (
                pe.run_all(X, R=replicates, rng=rng, nJobs=1, progress=False),
                pe.run_all(X, calibrate=replicates, rng=rng, nJobs=1, progress=False),
            )
            # A test that could not run has no p-value, and counts as not rejecting.
            found = [row["p.value"] for table in tables for row in table.to_records()]
            p_values.append([*found, pe.HufferPark(X, c=3).p_value])
    return np.mean(np.array(p_values, dtype=float) <= LEVEL, axis=0)


def print_table(rates: Rates, laws: dict[str, object], decimals: int) -> None:
    """Print percentages as "R's / calibrated"."""
    print("\n| law | size | " + " | ".join(SHORT_NAMES) + " | HP, no `R` |\n" + "|---" * 9 + "|")
    for (law, n, d), found in rates.items():
        if law in laws:
            percent = [f"{100 * rate:.{decimals}f}" for rate in found]
            pairs = [f"{percent[k]} / {percent[k + 6]}" for k in range(6)]
            print(f"| {law} | {n} × {d} | {' | '.join(pairs)} | {percent[12]} |")


def draw_figure(rates: Rates, path: Path, n: int = 250, d: int = 3) -> None:
    """Draw the rates at one size, a panel for each law."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 5.4), layout="constrained")
    panels = figure.subplots(2, 4, sharey="row")
    places = np.arange(6)
    for axes, law in zip(panels.flat, LAWS, strict=True):
        percent = 100 * rates[law, n, d]
        axes.bar(places - 0.2, percent[:6], 0.4, color="#e69f00", label="R's p-value")
        axes.bar(places + 0.2, percent[6:12], 0.4, color="#1f4e79", label="calibrated")
        axes.axhline(100 * LEVEL, color="black", linestyle="--", linewidth=0.9, label="5% level")
        axes.set_xticks(places, SHORT_NAMES, fontsize="small")
        axes.set_title(law, loc="left")
    panels[0, 0].set_ylabel("false alarms, %")
    panels[1, 0].set_ylabel("power, %")
    handles = panels[0, 0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=3, frameon=False, title=f"{n} × {d}")
    figure.savefig(path, dpi=100)


def main() -> None:
    """Run every cell."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--samples", type=int, default=2000)
    parser.add_argument("--replicates", type=int, default=199)
    parser.add_argument("--figure", type=Path)
    options = parser.parse_args()
    cells = [(law, n, d) for law in LAWS for n, d in SIZES]
    work = (delayed(rejection_rates)(*cell, options.samples, options.replicates) for cell in cells)
    rates = dict(zip(cells, Parallel(n_jobs=-1)(work), strict=True))

    print_table(rates, NULLS, decimals=1)
    print_table(rates, ALTERNATIVES, decimals=0)
    errors = [100 * math.sqrt(p * (1 - p) / options.samples) for p in (LEVEL, 0.5)]
    print("\nStandard error: {:.2f} points at 5%, and at most {:.1f}.".format(*errors))
    for (law, n, d), found in rates.items():
        for name, rate in zip(SHORT_NAMES, found[6:12], strict=True):
            if law in NULLS and not 0.035 <= rate <= 0.065:
                print(f"Calibrated size outside 3.5 to 6.5%: {name}, {law}, {n} × {d}: {rate:.2%}")
    if options.figure:
        draw_figure(rates, options.figure)


if __name__ == "__main__":
    main()
