"""Upper tail probabilities of χ² distributions, and of weighted sums of them."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from r_compat.support import Floats, Stream, chi_squared_from

# R estimates the tail of a weighted sum from this many draws.
_R_DRAWS = 1_000_000

Terms = Sequence[tuple[float, int]]


def chi_squared_tail(x: Floats, df: int, scale: float = 1.0) -> Floats:
    """Return P(scale · χ²(df) > x)."""
    return scipy.special.chdtrc(df, np.maximum(x / scale, 0.0))


def simulated_tail(x: float, terms: Terms, stream: Stream) -> float:
    """Return R's Monte Carlo estimate of `weighted_chi_squared_tail`."""
    draws = sum(weight * chi_squared_from(stream, _R_DRAWS, df) for weight, df in terms)
    return 1 - int(np.count_nonzero(draws <= x)) / _R_DRAWS


def weighted_chi_squared_tail(x: float, terms: Terms) -> float:
    """Return P(Σ weight · χ²(df) > x), for independent terms given as (weight, df).

    Let β be the smallest weight. Then weight · χ²(df) is distributed as β · χ²(df + 2K), where K is
    negative binomial with size df / 2 and success probability β / weight. So the tail is a weighted
    mean of χ² tails. All its terms are positive, which keeps small p-values accurate.
    """
    terms = [(weight, df) for weight, df in terms if df > 0]
    smallest, largest = min(terms)[0], max(terms)[0]
    total_df = sum(df for _, df in terms)
    if x <= 0 or scipy.special.chdtrc(total_df, x / largest) == 0:
        return float(x <= 0)

    # Past this K, the χ² tail is 1 and only K's own tail is left to add.
    saturated = max(0.0, (x / smallest - total_df) / 2)
    least, masses = 0, np.ones(1)
    for weight, df in terms:
        if weight > smallest:
            start, part = _negative_binomial(df / 2, smallest / weight, saturated)
            least, masses = least + start, np.convolve(masses, part)
    tails = scipy.special.chdtrc(total_df + 2 * (least + np.arange(len(masses))), x / smallest)
    return min(1.0, float(masses @ tails))


def _negative_binomial(size: float, chance: float, reach: float) -> tuple[int, Floats]:
    """Return the first value with a notable mass, and the masses from it to beyond `reach`."""
    mean = size * (1 - chance) / chance
    margin = 10 * math.sqrt(mean / chance) + 40 / chance
    start = max(0, math.floor(mean - margin))
    k = np.arange(start, max(mean, reach) + margin)
    log_masses = np.concatenate([[0], np.log((size + k) / (k + 1) * (1 - chance)).cumsum()])
    masses = np.trim_zeros(np.exp(log_masses - log_masses.max()), "b")
    return start, masses / masses.sum()
