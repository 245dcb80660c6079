"""Replicates with fewer rows than a long table.

The terms are scaled by the rows and use ranks, so the shape of their law soon settles. Its mean
settles slowly with many columns, so a few longer replicates pin that.
"""

import math

import numpy as np

from pyellipsym._diagnosis.terms import LONG
from pyellipsym._numerics.whitening import TINY, excess_kurtosis
from r_compat.support import Floats

ANCHORS = 64
_REPLICATE_ROWS_PER_COLUMN = 60
# A ball of many columns is a thin shell, whose lean settles only at this many times d² rows.
_ROWS_IF_LIGHT, _CLEARLY_LIGHT = 10, 5
_WORTH_IT = 1.4
_ANCHOR_LENGTH = 10


def replicate_rows(whitened: Floats) -> tuple[int, int]:
    """Return the rows of a replicate, and of an anchor."""
    d, n = whitened.shape
    rows = max(LONG, _REPLICATE_ROWS_PER_COLUMN * d)
    excess, error = excess_kurtosis(whitened)
    if excess < -_CLEARLY_LIGHT * error:
        rows = max(rows, _ROWS_IF_LIGHT * d**2)
    return (n, n) if n <= _WORTH_IT * rows else (rows, min(n, _ANCHOR_LENGTH * rows))


def anchored(terms: Floats, anchors: Floats) -> Floats:
    """Move the replicates' terms to the anchors' mean, as far as that is more than noise."""
    gap = anchors.mean(axis=0) - terms.mean(axis=0)
    noise = terms.var(axis=0) * (1 / len(anchors) + 1 / len(terms))
    moved: Floats = terms + gap * np.maximum(1 - noise / np.maximum(gap**2, TINY), 0)
    return moved


def narrowed(angles: Floats, rows: int, n: int) -> Floats:
    """Give the replicates' quantiles the spread that they would have with all the rows."""
    middle = np.median(angles, axis=0)
    narrow: Floats = middle + (angles - middle) * math.sqrt(rows / n)
    return narrow
