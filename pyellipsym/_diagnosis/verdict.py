"""From the terms of the data and of its replicates to p-values.

Every step treats the data as one more replicate, so its rank among them is a p-value.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pyellipsym._inference.p_values import lowest_tie
from r_compat.support import Floats

LEVEL = 0.05


class Verdict(NamedTuple):
    """The combined statistic and its p-value, and each term's evidence and adjusted p-value."""

    statistic: float
    p_value: float
    evidence: list[float]
    adjusted: list[float]

    @property
    def rejects(self) -> bool:
        """Whether a departure is found."""
        return self.p_value <= LEVEL


def combine(values: Floats, weights: Floats) -> Verdict:
    """Judge the first row of `values` against the others. There is a column for each term."""
    evidence = np.array([_evidence(column) for column in values.T])
    weighted = evidence + np.log(weights / weights.sum())[:, None]
    # Closed testing: a term's p-value is the largest among the sets of terms that hold it.
    adjusted = np.zeros(len(weights))
    for size in range(1, len(weights) + 1):
        for chosen in map(list, combinations(range(len(weights)), size)):
            combined = np.logaddexp.reduce(weighted[chosen])
            p_value = float(np.mean(combined > lowest_tie(combined[0])))
            adjusted[chosen] = np.maximum(adjusted[chosen], p_value)
    return Verdict(float(combined[0]), p_value, weighted[:, 0].tolist(), adjusted.tolist())


def share_rejected(samples: Floats, replicates: Floats, weights: Floats) -> float:
    """Return about how many of the rows of `samples` `combine` would reject, as a share."""
    ordered = np.sort(replicates.T)

    def combined(values: Floats) -> Floats:
        below = [null.searchsorted(term) for null, term in zip(ordered, values.T, strict=True)]
        totals: Floats = weights @ (1 / (len(replicates) + 0.5 - np.array(below)))
        return totals

    return float(np.mean(combined(samples) > np.quantile(combined(replicates), 1 - LEVEL)))


def _evidence(values: Floats) -> Floats:
    """Return −log p for each value, from its rank among them all.

    Ranks cannot tell just first from far ahead, so the largest value gains its lead over the
    next, in units of the upper tail's mean excess.
    """
    count, ordered = len(values), np.sort(values)
    evidence: Floats = -np.log(1 - ordered.searchsorted(lowest_tie(values), "right") / count)
    tail = ordered[-max(3, count // 10) : -1]
    excess = tail.mean() - tail[0]
    if lowest_tie(tail[-1]) > tail[0]:
        evidence[values.argmax()] += (ordered[-1] - tail[-1]) / excess
    return evidence


_FEWEST_ROWS, _LEAST_SHARE = 10, 1e-7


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
