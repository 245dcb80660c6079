"""Missing values: the error for them, codes such as -999, and columns that cost many rows."""

import numpy as np

from pyellipsym._columns.roles import FEWEST_ROWS_TO_JUDGE
from pyellipsym._errors import DataError
from pyellipsym._messages.dialects import dialect, exactly
from pyellipsym._messages.warning import warn
from pyellipsym._messages.wording import counted, listed
from pyellipsym._table import Table
from r_compat.support import Bools, Floats

# A message lists at most this many columns.
_MOST_NAMED = 5


def check_finite(table: Table) -> None:
    """Raise an error that names the first missing or infinite value, if there is one."""
    finite = np.isfinite(table.columns)
    if finite.all():
        return
    bad_rows = np.asarray(~finite.all(axis=0))
    row = int(bad_rows.argmax())
    column = int(finite[:, row].argmin())
    where = dialect().cell(table, column, row)
    extent = f"{counted(int(bad_rows.sum()), 'row')} of {len(bad_rows):,}"
    if np.isinf(table.columns[column, row]):
        raise DataError(
            f"X has an infinite value in {where}. Correct such values, or drop the rows that "
            f"have them ({extent})"
        )
    remedy = f"To drop the incomplete rows ({extent}), use {dialect().without_missing(table)}"
    if bad_rows.all():
        remedy = (
            "No row is complete, so fill in or leave out the columns with the most missing values"
        )
    raise DataError(f"X has a missing value in {where}. {_worst_columns(table)}{remedy}")


def missing_values_error(table: Table, remedy: str) -> DataError:
    """Name a missing value of the column that has most. `remedy` applies if a row is complete."""
    missing = np.isnan(table.columns)
    worst = int(missing.sum(axis=1).argmax())
    if not table.has_complete_row:
        how = dialect().without_columns(table, [worst])
        remedy = f"No row is complete. To leave that column out, use {how}"
    where = dialect().cell(table, worst, int(missing[worst].argmax()))
    rows = counted(int(missing.any(axis=0).sum()), "incomplete row")
    return DataError(f"{where} is missing a value ({rows}). {_worst_columns(table)}{remedy}")


def describe_dropped(table: Table, missing: Bools, where: str = "") -> str:
    """Say how many rows are dropped for their `missing` cells, and how many each column cost."""
    said = f"dropped {counted(int(missing.any(axis=0).sum()), 'incomplete row')}{where}"
    costs = [
        f"{name} lacks {f'{count:,}' if k else counted(count, 'value')}"
        for k, (name, count) in enumerate(_by_column(table, missing))
    ]
    return f"{said}: {listed(costs, most=60)}" if costs else said


def _worst_columns(table: Table) -> str:
    """Name the columns with the most missing values, if several columns have any."""
    counts = [f"{name} ({count:,})" for name, count in _by_column(table, np.isnan(table.columns))]
    if len(counts) < 2:
        return ""
    return f"The most missing values are in {listed(counts, most=_MOST_NAMED)}. "


def _by_column(table: Table, missing: Bools) -> list[tuple[str, int]]:
    """Return the name and the count of each column that has missing values, the worst first."""
    counts = missing.sum(axis=1)
    worst = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    return [(dialect().column(table, j), int(counts[j])) for j in worst]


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
    said = []
    for value in dict.fromkeys(value for value, _ in found.values()):
        counts = {j: count for j, (code, count) in found.items() if code == value}
        how = dialect().as_missing(table, value, list(counts))
        said.append(
            f"X holds {exactly(value)} in {counted(sum(counts.values()), 'cell')} of "
            f"{dialect().columns(table, counts)}. It is far from the other values, but is tested "
            f"as it is. If it is a code for a missing value, {how}"
        )
    if said:
        warn("missing-code", "\n".join(said))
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
    named = listed(f"{dialect().column(table, j)} ({missing[j].sum():,} missing)" for j in costly)
    warn(
        "costly-columns",
        f"only {kept[0]:,} of {n:,} rows are complete, mostly because of {named}. Leaving "
        f"{'it' if count == 1 else 'them'} out would keep {kept[count]:,}: use "
        f"{dialect().without_columns(table, sorted(costly))}",
    )
