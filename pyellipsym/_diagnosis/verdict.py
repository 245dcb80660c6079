"""From the parts of the data and of its replicates to p-values.

Every step treats the data as one more replicate, so its rank among them is a p-value.
"""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from pyellipsym._diagnosis.parts import PARTS
from pyellipsym._resampling.p_values import lowest_tie
from r_compat.support import Floats


class Verdict(NamedTuple):
    """The combined statistic and its p-value, and each part's evidence and adjusted p-value."""

    statistic: float
    p_value: float
    evidence: list[float]
    adjusted: list[float]


def combine(values: Floats) -> Verdict:
    """Judge the first row of `values` against the others. There is a column for each part."""
    weights = np.array([part.weight for part in PARTS])
    evidence = np.array([_evidence(column) for column in values.T])
    weighted = evidence + np.log(weights / weights.sum())[:, None]
    # Closed testing: a part's p-value is the largest among the sets of parts that hold it.
    adjusted = np.zeros(len(PARTS))
    for size in range(1, len(PARTS) + 1):
        for chosen in map(list, combinations(range(len(PARTS)), size)):
            combined = np.logaddexp.reduce(weighted[chosen])
            p_value = float(np.mean(combined > lowest_tie(combined[0])))
            adjusted[chosen] = np.maximum(adjusted[chosen], p_value)
    return Verdict(float(combined[0]), p_value, evidence[:, 0].tolist(), adjusted.tolist())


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
