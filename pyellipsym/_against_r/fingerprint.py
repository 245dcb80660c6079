"""Three numbers that stand in for a table that a trace does not keep. hook.R computes them too."""

from typing import NamedTuple

import numpy as np

from r_compat.support import Floats

# A fingerprint sums the cells' errors, so it gets more room than one cell.
_ROOM = 5


class Fingerprint(NamedTuple):
    """The columns' centres and spreads, and the order of their values. None has units."""

    centres: float
    spreads: float
    pattern: float

    def gaps(self, other: "Fingerprint") -> Floats:
        """Return how far apart the three are, on the scale of a tolerance for cells."""
        gaps: Floats = np.abs(np.subtract(self, other)) / (_ROOM * (1 + np.abs(self)))
        return gaps


def spreads_of(columns: Floats) -> Floats:
    """Return each column's mean distance from its mean."""
    spreads: Floats = np.abs(columns - columns.mean(axis=1, keepdims=True)).mean(axis=1)
    return spreads


def fingerprint_of(columns: Floats) -> Fingerprint:
    """Return the fingerprint of a table of shape (d, n)."""
    d, n = columns.shape
    centres, spreads = columns.mean(axis=1), spreads_of(columns)
    weights = np.sqrt(np.arange(2, d + 2)) / d
    scores = (columns - centres[:, None]) / spreads[:, None]
    return Fingerprint(
        centres=float(weights @ (centres / spreads)),
        spreads=float(weights @ np.log(spreads)),
        pattern=float(scores.ravel() @ np.cos(np.arange(1, d * n + 1)) / np.sqrt(d * n)),
    )
