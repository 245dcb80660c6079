"""Tied values and repeated rows, which the diagnosis must not take for groups or for evidence."""

import numpy as np

from pyellipsym._core.canonical_order import median_scores, row_keys
from r_compat.support import Bools, Floats, Ints

# `jittered` leaves a column alone if this share of about this many of its values is distinct.
_DISTINCT_IF_UNTIED, _VALUES_CHECKED = 0.9, 4000


def jittered(scores: Floats) -> Floats:
    """Spread the tied values of standardised columns evenly, up to their nearest neighbours.

    Otherwise the empty space between two rounded values would look like a space between groups.
    A column with only two values stays as it is, since it does mark two groups.
    """
    noise, scores = np.random.default_rng(0).uniform(-0.5, 0.5, scores.shape), scores.copy()
    for column, shifts in zip(scores, noise, strict=True):
        rounded = column.round(7)  # standardising leaves equal values unequal in their last bits
        checked = rounded[:: 1 + len(column) // _VALUES_CHECKED]
        if 2 < len(np.unique(checked)) < _DISTINCT_IF_UNTIED * len(checked):
            levels, level = np.unique(rounded, return_inverse=True)
            spaces = np.diff(levels, prepend=-np.inf, append=np.inf)
            steps = np.minimum(spaces[:-1], spaces[1:])[level]
            column += steps * shifts
    return scores


def are_two_valued(columns: Floats) -> Bools:
    """Mark the columns that take only two values, as an indicator does."""
    ends = columns.min(axis=1, keepdims=True), columns.max(axis=1, keepdims=True)
    are_indicators: Bools = ((columns == ends[0]) | (columns == ends[1])).all(axis=1)
    return are_indicators


def first_equal(columns: Floats, rows: Ints) -> Ints:
    """Return, for each row of the table, the first place in `rows` of an equal row, or else −1."""
    keys = row_keys(median_scores(columns))
    distinct, first = np.unique(keys[rows], return_index=True)
    places = distinct.searchsorted(keys).clip(max=len(distinct) - 1)
    return np.where(distinct[places] == keys, first[places], -1)
