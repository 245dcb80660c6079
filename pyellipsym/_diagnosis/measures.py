"""Sizes that a reader can check on a column, and that no single row can turn."""

import math

import numpy as np

from r_compat.support import Bools, Floats

_TAMED_SHARE = 0.005


def tail_shares(n: int) -> list[float]:
    """Return the shares of rows by which a tail can be measured, the most familiar first."""
    return [share for share in (0.05, 0.1, 0.01) if share * n >= 2.5] or [0.25]


def skew(values: Floats, share: float) -> float:
    """Return how much farther the upper tail reaches from the median than the lower: −1 to 1."""
    low, middle, high = np.quantile(values, [share, 0.5, 1 - share])
    return float((high + low - 2 * middle) / (high - low)) if high > low else 0.0


def skew_error(n: int, share: float) -> float:
    """Return about the standard error of `skew` on normal data."""
    return (1.2 if share >= 0.05 else 1.4) / math.sqrt(n)


def mean_skew(values: Floats) -> float:
    """Return `skew`, averaged over the depths that the rows allow."""
    return float(np.mean([skew(values, share) for share in tail_shares(len(values))]))


def winsorized(columns: Floats) -> Floats:
    """Pull in the few most extreme values at each end of each column."""
    n = columns.shape[-1]
    count = min(max(1, round(_TAMED_SHARE * n)), n // 4)
    ordered = np.partition(columns, (count, n - 1 - count))
    return np.clip(columns, ordered[..., count, None], ordered[..., n - 1 - count, None])


def largest(values: Floats, share: float) -> Bools:
    """Mark a share of the largest values in each row. Ties at the cut are left out."""
    cut = np.quantile(values, 1 - share, axis=-1, keepdims=True)
    is_large: Bools = values > cut
    return is_large
