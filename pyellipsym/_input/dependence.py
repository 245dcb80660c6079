"""Serial dependence, which makes every test reject too often, calibrated or not."""

import math

import numpy as np

from r_compat.support import Floats

_STRONG = 0.4
_STANDARD_ERRORS = 3.5


def dependent_columns(centred: Floats) -> dict[int, float]:
    """Map the columns that follow their previous row strongly to that correlation."""
    limit = max(_STRONG, _STANDARD_ERRORS / math.sqrt(centred.shape[1]))
    return {
        position: correlation
        for position, correlation in enumerate(_lag_one(centred).tolist())
        # Two wild values side by side would do it too, but not in the ranks.
        if abs(correlation) > limit and abs(_lag_one(_ranks(centred[position]))) > limit / 2
    }


def _lag_one(centred: Floats) -> Floats:
    products = np.vecdot(centred[..., 1:], centred[..., :-1])
    correlations: Floats = products / np.vecdot(centred, centred)
    return correlations


def _ranks(values: Floats) -> Floats:
    """Return centred ranks, the same for equal values."""
    ordered = np.sort(values)
    ranks = ordered.searchsorted(values) + ordered.searchsorted(values, "right")
    centred: Floats = ranks - ranks.mean()
    return centred
