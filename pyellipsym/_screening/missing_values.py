"""Warnings about missing values: codes such as -999, and columns that cost many rows."""

import numpy as np

from pyellipsym._columns.roles import FEWEST_ROWS_TO_JUDGE
from pyellipsym._data.table import Table
from pyellipsym._errors import DataWarning, warn
from pyellipsym._wording import counted, listed
from r_compat.support import Floats

_NINES = [10.0**digits - 1 for digits in range(1, 10)] + [9.99, 99.9, 99.99, 999.9, 999.99, 9999.9]
_USUAL_CODES = frozenset([*_NINES, *(-code for code in _NINES), -999.25, -32768.0, 1e20, 1e30])

# How far an extreme value must lie from the rest of its column to be taken for a code, as a
# multiple of their range. The less it looks like a code, the farther it must be, or real extremes
# would be flagged.
_DISTANCE_IF_UNUSUAL = 3  # not a usual code, but it occurs at least three times
_DISTANCE_IF_SINGLE = 2  # a usual code that occurs once
_DISTANCE_IF_REPEATED = 0.5  # a usual code that repeats
# A single 9 or -9.99 is more likely to be a real value than a code.
_SMALLEST_SINGLE_CODE = 90
# Hardly anything but a code repeats a value such as -999, so this share of the range between the
# 10th and 90th percentiles is distance enough.
_DISTANCE_IF_UNMISTAKABLE = 0.1


def warn_of_missing_codes(table: Table, ordered: Floats) -> list[int]:
    """Warn of values that seem to be codes for a missing value, and return their columns.

    `ordered` holds the table's columns, each sorted.
    """
    found = {}
    ends = zip(ordered[:, :2].tolist(), ordered[:, -2:].tolist(), strict=True)
    for j, (low, high) in enumerate(ends):
        is_repeated = low[0] == low[1] or high[0] == high[1]
        is_suspect = is_repeated or low[0] in _USUAL_CODES or high[1] in _USUAL_CODES
        if is_suspect and (code := _missing_code(ordered[j])):
            found[j] = code
    for value in dict.fromkeys(value for value, _ in found.values()):
        counts = {j: count for j, (code, count) in found.items() if code == value}
        remedy = f"set it to NaN, as with X[X == {value:.15g}] = np.nan, and drop those rows"
        if table.container == "polars":
            remedy = (
                f"drop those rows, as with X.filter(pl.all_horizontal(pl.all() != {value:.15g}))"
            )
        if table.container == "R":
            remedy = f"drop those rows, as with na.omit(replace(X, X == {value:.15g}, NA))"
        if table.container == "file":
            remedy = f"pass --na {value:.15g}"
            if not table.flags & {"--drop-na", "--holidays"}:
                remedy += " --drop-na"
            if table.is_differenced:  # the file has the levels, not this
                remedy = "find the value in the file that caused this change, and give it to --na"
        warn(
            DataWarning(
                f"X holds {value:.15g} in {counted(sum(counts.values()), 'cell')} of "
                f"{table.name_columns(counts)}. It is far from the other values, but is tested as "
                f"it is. If it is a code for a missing value, {remedy}"
            ),
            topic=f"missing code {value}",
        )
    return list(found)


def _missing_code(ordered: Floats) -> tuple[float, int] | None:
    """Return the value at either end of a sorted column that seems to be a code, and its count."""
    for code in (float(ordered[0]), float(ordered[-1])):
        rest = ordered[ordered != code]
        count = len(ordered) - len(rest)
        if len(rest) < FEWEST_ROWS_TO_JUDGE or len(np.unique(rest)) < 3:
            continue
        distance = min(abs(rest[0] - code), abs(rest[-1] - code))
        middle_range = rest[int(0.9 * len(rest))] - rest[int(0.1 * len(rest))]
        whole_range = rest[-1] - rest[0]
        if code not in _USUAL_CODES:
            is_far = count > 2 and distance > _DISTANCE_IF_UNUSUAL * whole_range
        elif count == 1:
            is_large = abs(code) > _SMALLEST_SINGLE_CODE
            is_far = is_large and distance > _DISTANCE_IF_SINGLE * whole_range
        elif code < -99 or code >= 999:
            is_far = distance > max(_DISTANCE_IF_UNMISTAKABLE * middle_range, 1)
        else:
            is_far = distance > max(middle_range, _DISTANCE_IF_REPEATED * whole_range)
        if is_far:
            return code, count
    return None


# The share of the rows that leaving out columns must save. The holidays of different markets cost
# less than this, and should draw no warning.
_WORTH_SAYING = 0.1
# The advice names the fewest columns that save this share of the rows that can be saved.
_MOST_OF_THE_GAIN = 0.8


def warn_of_costly_columns(table: Table) -> None:
    """Warn if leaving out a few columns would save many of the incomplete rows."""
    missing = np.isnan(table.columns)
    d, n = missing.shape
    worst = np.argsort(-missing.sum(axis=1), kind="stable")
    # Entry k counts the rows that are complete once the k worst columns are left out.
    kept = n - np.logical_or.accumulate(missing[worst[::-1]])[::-1].sum(axis=1)
    gains = kept[: min(d // 2, d - 2) + 1] - kept[0]
    if not len(gains) or gains.max() < _WORTH_SAYING * n:
        return
    count = int(np.argmax(gains >= _MOST_OF_THE_GAIN * gains.max()))
    costly = worst[:count].tolist()
    named = listed(f"{table.quoted(j)} ({missing[j].sum():,} missing)" for j in costly)
    warn(
        DataWarning(
            f"only {kept[0]:,} of {n:,} rows are complete, mostly because of {named}. Leaving "
            f"{'it' if count == 1 else 'them'} out would keep {kept[count]:,}: use "
            f"{table.how_to_leave_out(sorted(costly))}"
        ),
        topic="costly columns",
    )
