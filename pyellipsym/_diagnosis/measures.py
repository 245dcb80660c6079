"""Standard measures of a column, which the findings quote so that a reader can check them.

Each takes one column, or an array with a row for each column.
"""

import numpy as np

from pyellipsym._core.canonical_order import median_scores
from pyellipsym._core.whitening import TINY
from r_compat.support import Bools, Floats, Ints

STRONG_SKEW = 1 / 3
"""At this `skew`, one tail is twice as long as the other."""
# The share of each tail that is pulled in: enough for a few typing errors, but not the tail itself.
_WINSORIZED_SHARE = 0.005
# A tail must hold at least this many rows to be measured.
_FEWEST_IN_A_TAIL = 2.5


def skew(columns: Floats, share: float = 0.05) -> Floats:
    """Return the quantile skewness, from −1 to 1, with the quantiles `share` and 1 − `share`."""
    low, middle, high = np.quantile(columns, [share, 0.5, 1 - share], axis=-1)
    return np.asarray((high + low - 2 * middle) / np.where(high > low, high - low, np.inf))


def mean_skew(columns: Floats) -> Floats:
    """Return `skew`, averaged over the tail probabilities that the rows can estimate."""
    shares = [each for each in (0.01, 0.05, 0.1) if each * columns.shape[-1] >= _FEWEST_IN_A_TAIL]
    return np.asarray(np.mean([skew(columns, share) for share in shares or [0.25]], axis=0))


def standard_scores(columns: Floats) -> Floats:
    """Return each column less its mean, over its standard deviation with the divisor n."""
    scores = median_scores(columns)  # whose squares cannot overflow
    scores -= scores.mean(axis=1, keepdims=True)
    return np.asarray(scores / (scores.std(axis=1, keepdims=True) + TINY))


def skewness(columns: Floats) -> Floats:
    """Return the usual coefficient of skewness, m₃ / m₂^1.5."""
    return np.asarray(np.mean(standard_scores(columns) ** 3, axis=1))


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
