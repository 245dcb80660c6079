"""Robust measures of a column, which the findings quote so that a reader can check them."""

import math

import numpy as np

from r_compat.support import Bools, Floats, Ints

STRONG_SKEW = 1 / 3
"""At this `skew`, one tail is twice as long as the other."""
# The share of each tail that is pulled in: enough for a few typing errors, but not the tail itself.
_WINSORIZED_SHARE = 0.005
# A tail must hold at least this many rows to be measured.
_FEWEST_IN_A_TAIL = 2.5
# About √n times the standard error of `skew` on normal data, in a tail of 5% or more, and beyond.
_SKEW_ERROR, _SKEW_ERROR_FAR_OUT = 1.2, 1.4


def skew(values: Floats, share: float) -> float:
    """Return the quantile skewness, from −1 to 1, with the quantiles `share` and 1 − `share`."""
    low, middle, high = np.quantile(values, [share, 0.5, 1 - share])
    return float((high + low - 2 * middle) / (high - low)) if high > low else 0.0


def skew_error(n: int, share: float) -> float:
    """Return the approximate standard error of `skew` on normal data."""
    return (_SKEW_ERROR if share >= 0.05 else _SKEW_ERROR_FAR_OUT) / math.sqrt(n)


def mean_skew(values: Floats) -> float:
    """Return `skew`, averaged over the tail probabilities that the values can estimate."""
    shares = [share for share in (0.01, 0.05, 0.1) if share * len(values) >= _FEWEST_IN_A_TAIL]
    return float(np.mean([skew(values, share) for share in shares or [0.25]]))


def winsorized(columns: Floats) -> Floats:
    """Pull in the few most extreme values at each end of each column."""
    n = columns.shape[-1]
    count = min(max(1, round(_WINSORIZED_SHARE * n)), n // 4)
    ordered = np.partition(columns, (count, n - 1 - count))
    return np.clip(columns, ordered[..., count, None], ordered[..., n - 1 - count, None])


def largest(values: Floats, share: float) -> Bools:
    """Mark the given share of the largest values in each column. Ties at the cut are not marked."""
    cut = np.quantile(values, 1 - share, axis=-1, keepdims=True)
    is_large: Bools = values > cut
    return is_large


def even_ranks(n: int, count: int) -> Ints:
    """Return the ranks, from 0, of `count` evenly spaced quantiles of n values."""
    return ((np.arange(count) + 0.5) * n / count).astype(np.int64)
