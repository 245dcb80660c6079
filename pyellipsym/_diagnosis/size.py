"""How large a departure is: the number of rows that would show it half of the time."""

import math
from dataclasses import replace

import numpy as np

from pyellipsym._diagnosis.terms import WEIGHTS, statistics
from pyellipsym._diagnosis.verdict import share_rejected
from pyellipsym._diagnosis.whole_table import Examination
from pyellipsym._numerics.whitening import whiten
from r_compat.support import Floats

_SUBSAMPLE_REPLICATES, _SUBSAMPLES = 99, 40
# Subsamples share one set of replicates, which flatters them. A whole diagnosis of each rejects
# about half of the time where they reach this.
_HALF = 0.65
# With more rows than this for each column, the terms grow in step with the rows.
_ROWS_TO_SETTLE = 40
_FEWEST_ROWS, _LEAST_SHARE = 10, 1e-7


def rows_needed(found: Examination) -> int:
    """Return the size, to two digits. Where few rows suffice, subsamples decide it."""
    d, n = found.whitened.shape
    fewest, most = max(_FEWEST_ROWS, d + 4), min(n / 2, _ROWS_TO_SETTLE * (d + 5))
    rows = max(rows_by_scaling(found), fewest)
    if rows <= most:
        rows = _by_subsampling(found, rows, fewest, most)
    return to_two_digits(min(rows, n) * found.sample.n / n)


def rows_by_scaling(found: Examination) -> float:
    """Estimate the size from the replicates at hand."""
    return share_needed(found.terms, WEIGHTS) * len(found.rows)


def share_needed(terms: Floats, weights: Floats) -> float:
    """Return the size as a share of the rows, which have that share of each term's excess."""
    data, replicates = terms[0], terms[1:1000]
    low, high = math.log(_LEAST_SHARE), 0.0
    for _ in range(13):
        share = math.exp(middle := (low + high) / 2)
        power = share_rejected(share * data + (1 - share) * replicates, replicates, weights)
        low, high = (middle, high) if power < 0.5 else (low, middle)
    return math.exp(high)


def to_two_digits(rows: float) -> int:
    """Round a size, which is no more exact than that."""
    return int(float(f"{max(rows, _FEWEST_ROWS):.2g}"))


def _by_subsampling(found: Examination, rows: float, fewest: float, most: float) -> float:
    """Double or halve the rows until the power crosses a half, and interpolate."""
    power = _power(found, round(rows))
    factor = 2 if power < _HALF else 0.5
    while (further := min(max(rows * factor, fewest), 2 * most)) != rows:
        there = _power(found, round(further))
        if (there < _HALF) != (power < _HALF):
            return float(rows * (further / rows) ** ((_HALF - power) / (there - power)))
        rows, power = further, there
    return rows


def _power(found: Examination, rows: int) -> float:
    generator, n = np.random.default_rng(rows), len(found.rows)
    chosen = np.array([generator.choice(n, rows, replace=False) for _ in range(_SUBSAMPLES)])
    subsamples = statistics(whiten(found.whitened[:, chosen].swapaxes(0, 1)))
    simulation = replace(found.simulation, count=_SUBSAMPLE_REPLICATES, jobs=1, progress=False)
    replicates, _ = simulation.measure(found.replicates.with_rows(rows))
    return share_rejected(subsamples[:, : len(WEIGHTS)], replicates, WEIGHTS)
