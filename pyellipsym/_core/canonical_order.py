"""An order of the rows and columns that depends on their values alone.

Some steps add repeatable noise, or pair each column with its neighbours. Their result would depend
on how the user happened to arrange the table. So they first put it in this order, which is the same
for any order of the rows, any order of the columns, and any units.
"""

import zlib
from typing import NamedTuple

import numpy as np

from pyellipsym._core.whitening import TINY
from r_compat.support import Floats, Ints


class CanonicalOrder(NamedTuple):
    """The positions of a table's columns and rows in their new order, and each column's sign."""

    columns: Ints
    rows: Ints
    signs: Floats  # of shape (d, 1), in the new order: −1 for a column that is to be negated

    def apply(self, columns: Floats) -> Floats:
        """Arrange a table of shape (d, n) in this order."""
        return columns[np.ix_(self.columns, self.rows)] * self.signs

    def undo(self, arranged: Floats) -> Floats:
        """Put an arranged table back in its original order."""
        columns = np.empty_like(arranged)
        columns[np.ix_(self.columns, self.rows)] = arranged * self.signs
        return columns


def canonical_order(columns: Floats) -> CanonicalOrder:
    """Find the order. The keys have no meaning: they only need to differ, and to ignore units."""
    scores = median_scores(columns)
    sizes = np.sqrt(np.square(scores).sum(axis=0))
    order = np.argsort(np.abs(scores) @ sizes, kind="stable")
    signs = np.where(scores[order] @ sizes < 0, -1.0, 1.0)[:, None]
    rows = np.argsort(row_keys(scores[order] * signs), kind="stable")
    return CanonicalOrder(order, rows, signs)


def generator_for(arranged: Floats) -> np.random.Generator:
    """Return random numbers that are a function of an arranged table, and ignore its units.

    With one seed for all tables, each part of a grid would get the same noise in every sample. That
    would bias the level and the power of a test, since the noise would not average out.
    """
    return np.random.default_rng(zlib.crc32(np.packbits(arranged[:, 1:] > arranged[:, :-1]).data))


def median_scores(columns: Floats) -> Floats:
    """Return each column less its median, over its mean absolute deviation from the median."""
    centred = columns - np.median(columns, axis=1, keepdims=True)
    centred /= np.abs(centred).max(axis=1, keepdims=True) + TINY  # so that no sum can overflow
    scores: Floats = centred / (np.abs(centred).mean(axis=1, keepdims=True) + TINY)
    return scores


def row_keys(columns: Floats) -> Floats:
    """Return a number for each row that only equal rows share. The columns need similar scales."""
    d = len(columns)
    # These factors have no rational relation. A matrix product would not do, since its rounding
    # error can depend on a row's position.
    keys: Floats = (columns * np.exp(np.arange(d) / d)[:, None]).sum(axis=0)
    return keys
