"""Combining several statistics, the *terms*, into one p-value.

Every step treats the data as one more replicate. The rank of its combined statistic among the
replicates is therefore a p-value, however the terms depend on each other.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pyellipsym._core.resampling import lowest_tie
from pyellipsym._messages.wording import plain_number
from r_compat.support import Floats

LEVEL = 0.05
"""The significance level of the verdict, and of each part."""


class Verdict(NamedTuple):
    """The combined statistic and its p-value, and each term's log(weight / p) and adjusted p."""

    statistic: float
    p_value: float
    evidence: list[float]
    adjusted: list[float]

    @property
    def rejects(self) -> bool:
        """Whether a departure from elliptical symmetry is found."""
        return self.p_value <= LEVEL

    def after_a_remedy(self) -> str:
        """Write the end of a sentence, about the verdict on a table that was changed."""
        outcome = "so a departure remains" if self.rejects else "and no departure is found"
        return f"the p-value is {plain_number(self.p_value, 2)}, {outcome}"


def combine(terms: Floats, weights: Floats) -> Verdict:
    """Reach a verdict. `terms` has a column for each term, and the data in its first row.

    The combined statistic is the log of the weighted mean of 1 / p, with each p from `_evidence`.
    """
    evidence = np.array([_evidence(column) for column in terms.T])
    weighted = evidence + np.log(weights / weights.sum())[:, None]
    # This is closed testing: a term's adjusted p-value is the largest p-value of any set of terms
    # that holds it. The last set holds all the terms, and gives the verdict.
    adjusted = np.zeros(len(weights))
    for size in range(1, len(weights) + 1):
        for chosen in map(list, combinations(range(len(weights)), size)):
            combined = np.logaddexp.reduce(weighted[chosen])
            p_value = float(np.mean(combined > lowest_tie(combined[0])))
            adjusted[chosen] = np.maximum(adjusted[chosen], p_value)
    return Verdict(float(combined[0]), p_value, weighted[:, 0].tolist(), adjusted.tolist())


def _evidence(values: Floats) -> Floats:
    """Return −log p for each value, where p comes from its rank among them all.

    A rank does not say how far ahead the largest value is. So that value also gains its lead over
    the next, measured as if the top tenth of the values had an exponential tail.
    """
    count, ordered = len(values), np.sort(values)
    evidence: Floats = -np.log(1 - ordered.searchsorted(lowest_tie(values), "right") / count)
    tail = ordered[-max(3, count // 10) : -1]
    excess = tail.mean() - tail[0]
    if lowest_tie(tail[-1]) > tail[0]:
        evidence[values.argmax()] += (ordered[-1] - tail[-1]) / excess
    return evidence


def _share_rejected(samples: Floats, replicates: Floats, weights: Floats) -> float:
    """Estimate the share of the `samples`, each a row of terms, that `combine` would reject."""
    ordered = np.sort(replicates.T)

    def combined(values: Floats) -> Floats:
        below = [null.searchsorted(term) for null, term in zip(ordered, values.T, strict=True)]
        totals: Floats = weights @ (1 / (len(replicates) + 0.5 - np.array(below)))
        return totals

    return float(np.mean(combined(samples) > np.quantile(combined(replicates), 1 - LEVEL)))


# The bisection starts from this share, and fixes the result to about 0.2%.
_LEAST_SHARE, _BISECTIONS = 1e-7, 13


def share_needed(terms: Floats, weights: Floats) -> float:
    """Estimate the share of the rows with which the departure would be found half of the time.

    It assumes that a share of the rows has that share of each term's excess over the replicates.
    """
    data, replicates = terms[0], terms[1:1000]  # more replicates would only cost time
    low, high = math.log(_LEAST_SHARE), 0.0
    for _ in range(_BISECTIONS):
        share = math.exp(middle := (low + high) / 2)
        power = _share_rejected(share * data + (1 - share) * replicates, replicates, weights)
        low, high = (middle, high) if power < 0.5 else (low, middle)
    return math.exp(high)
