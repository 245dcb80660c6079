"""Numbers such as -999 that stand for a missing value."""

import numpy as np

from pyellipsym._columns.roles import FEWEST_ROWS
from pyellipsym._data.table import Table
from pyellipsym._errors import DataWarning, warn
from pyellipsym._wording import listed
from r_compat.support import Floats

_NINES = [10.0**digits - 1 for digits in range(1, 10)] + [9.99, 99.9, 99.99, 999.9, 999.99, 9999.9]
MISSING_CODES = frozenset([*_NINES, *(-code for code in _NINES), -999.25, -32768.0, 1e20, 1e30])


def missing_value_code(ordered: Floats) -> tuple[float, int] | None:
    """Return a far-off value of a sorted column that seems to stand for a gap, and its count."""
    for code in (float(ordered[0]), float(ordered[-1])):
        rest = ordered[ordered != code]
        count = len(ordered) - len(rest)
        if len(rest) < FEWEST_ROWS or len(np.unique(rest)) < 3:
            continue
        distance = min(abs(rest[0] - code), abs(rest[-1] - code))
        middle = rest[int(0.9 * len(rest))] - rest[int(0.1 * len(rest))]
        whole = rest[-1] - rest[0]
        if code not in MISSING_CODES:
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


# The columns whose gaps cost a table its rows.


# Holidays that differ between markets cost less than this.
_WORTH_SAYING = 0.1
_MOST_OF_THE_GAIN = 0.8


def warn_of_costly_columns(table: Table) -> None:
    """Say if leaving out a few columns would keep many of the rows that are to be dropped."""
    gaps = np.isnan(table.columns)
    d, n = gaps.shape
    worst = np.argsort(-gaps.sum(axis=1), kind="stable")
    # Entry k counts the complete rows once the k worst columns are out.
    kept = n - np.logical_or.accumulate(gaps[worst[::-1]])[::-1].sum(axis=1)
    gains = kept[: min(d // 2, d - 2) + 1] - kept[0]
    if not len(gains) or gains.max() < _WORTH_SAYING * n:
        return
    count = int(np.argmax(gains >= _MOST_OF_THE_GAIN * gains.max()))
    costly = sorted(worst[:count].tolist())
    named = listed(f"{table.quoted(j)} ({gaps[j].sum():,} blanks)" for j in worst[:count].tolist())
    warn(
        DataWarning(
            f"only {kept[0]:,} of {n:,} rows are complete, mostly because of {named}. Leaving "
            f"{'it' if count == 1 else 'them'} out would keep {kept[count]:,}: use "
            f"{table.how_to_leave_out(costly)}"
        ),
        topic="costly columns",
    )
