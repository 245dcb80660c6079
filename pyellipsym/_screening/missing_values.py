"""Numbers such as -999 that stand for a missing value."""

import numpy as np

from pyellipsym._columns.column_kinds import FEWEST_ROWS
from r_compat.support import Floats

_NINES = [10.0**digits - 1 for digits in range(1, 10)] + [9.99, 99.9, 99.99, 999.9, 999.99, 9999.9]
GAP_CODES = frozenset([*_NINES, *(-code for code in _NINES), -999.25, -32768.0, 1e20, 1e30])


def gap_code(ordered: Floats) -> tuple[float, int] | None:
    """Return a far-off value of a sorted column that seems to stand for a gap, and its count."""
    for code in (float(ordered[0]), float(ordered[-1])):
        rest = ordered[ordered != code]
        count = len(ordered) - len(rest)
        if len(rest) < FEWEST_ROWS or len(np.unique(rest)) < 3:
            continue
        distance = min(abs(rest[0] - code), abs(rest[-1] - code))
        middle = rest[int(0.9 * len(rest))] - rest[int(0.1 * len(rest))]
        whole = rest[-1] - rest[0]
        if code not in GAP_CODES:
            is_far = count > 2 and distance > 3 * whole
        elif count == 1:
            is_far = distance > 2 * whole and abs(code) > 90
        elif code < -99 or code >= 999:  # nothing but a code repeats such a value
            is_far = distance > 0.1 * middle and distance > 1
        else:
            is_far = distance > max(middle, 0.5 * whole)
        if is_far:
            return code, count
    return None
