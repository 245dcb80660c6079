"""Series that each have a date column of their own, as a terminal's exports do.

After one market's holiday, such a table has different days side by side. So its series must be
joined by date, and not by row.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyellipsym._columns.roles import DATES, MISSING_WORDS, Column, is_sorted
from pyellipsym._columns.row_dates import read_dates
from pyellipsym._dates.text import is_likely_day_first
from pyellipsym._dates.time_zones import in_zone
from pyellipsym._errors import DataError, MissingExtraError, require
from pyellipsym._messages.wording import counted
from r_compat.support import Bools, Floats

Times = NDArray[np.datetime64]
Where = Callable[[Column, int], str]

# To save time, date columns are compared in about this many of the rows where they differ as text.
_SAMPLED_ROWS = 500
# Two markets trade on at least this share of each other's days, whatever their holidays.
_SHARED_DAYS = 0.7
# In a series' own date column, at least this share of the dates are distinct.
_DISTINCT_DATES = 0.9
HOW_TO_JOIN = (
    "If each series has its own dates, put each series after its date column, sort it by date, "
    "and give all the date columns one name. The series are then joined by date"
)


class Joined(NamedTuple):
    """Series that have been joined by date, oldest first."""

    dates: Column
    series: list[Floats]  # with NaN on a date that a series lacks
    unshared: int  # how many dates some series lacks

    def describe(self, *, keep_unshared: bool) -> str:
        """Say what was done, for a note or a warning."""
        done = "each series has its own date column, so they were joined by date"
        if keep_unshared or not self.unshared:
            return done
        return f"{done}, leaving out {counted(self.unshared, 'date')} that some of them lack"


def first_disagreement(dates: Sequence[Column]) -> tuple[Column, int] | None:
    """Return a date column that disagrees with the first of them, and a row in which it does."""
    leader = dates[0]
    for column in dates[1:]:
        is_alike = column.values.dtype == leader.values.dtype
        rows = np.flatnonzero(column.values != leader.values if is_alike else _is_filled(column))
        rows = rows[:: 1 + len(rows) // _SAMPLED_ROWS]
        rows = rows[_is_filled(column.take(rows)) & _is_filled(leader.take(rows))]
        if not len(rows):
            continue
        try:
            differs = _differ(*_read([leader.take(rows), column.take(rows)]))
        except (DataError, MissingExtraError):  # then they can be compared only as they are written
            differs = np.full(len(rows), is_alike)
        if differs.any():
            return column, int(rows[differs.argmax()])
    return None


def _differ(one: Times, other: Times) -> Bools:
    """Compare dates as finely as both are given, so that a month agrees with each of its days."""
    for unit in ("M8[Y]", "M8[M]", "M8[D]"):
        is_coarse = [(each == each.astype(unit)).all() for each in (one, other)]
        is_daily = unit == "M8[D]" and _has_one_a_day(one) and _has_one_a_day(other)
        if any(is_coarse) or is_daily:
            one, other = one.astype(unit), other.astype(unit)
            break
    differs: Bools = one != other
    return differs


def owners_of(series: Sequence[Column], dates: Sequence[Column]) -> list[Column] | None:
    """Return each series' own date column, or None if the table does not show that it has one.

    The date columns must alternate with the series. The dates of a patient's two visits can do that
    too, so they must also be in order, and either have one name or look like calendars.
    """
    # A series belongs to the date column before it, unless the table begins with a series.
    places = np.searchsorted([each.position for each in dates], [each.position for each in series])
    places -= places.min(initial=1) > 0
    if set(places.tolist()) != set(range(len(dates))):
        return None
    is_one_name = len({each.label.lower() for each in dates}) == 1
    try:
        times = _read([each.take(np.flatnonzero(_is_filled(each))) for each in dates])
        is_own = all(map(_is_in_order, times)) and (is_one_name or _are_calendars(times))
    except (DataError, MissingExtraError):  # joining will report the cause
        is_own = is_one_name
    return [dates[place] for place in places] if is_own else None


def _are_calendars(times: list[Times]) -> bool:
    """Return whether ordered dates are mostly the same days, and not one shifted by a delay."""
    first, *others = (np.unique(each.astype("M8[D]")) for each in times)
    for other in others:
        shared = np.intersect1d(first, other)
        if len(shared) < _SHARED_DAYS * min(len(first), len(other)):
            return False
        span = [np.count_nonzero((shared[0] <= x) & (x <= shared[-1])) for x in (first, other)]
        if len(first) == len(other) > len(shared) and span == [len(shared)] * 2:
            return False
    return True


def join_by_date(
    series: Sequence[Column], owners: Sequence[Column], where: Where, *, keep_unshared: bool
) -> Joined:
    """Join series of numbers, each dated by its owner. `where` names a cell for an error message.

    A date that some series lacks is left out, unless `keep_unshared` is true.
    """
    filled = {each.position: np.flatnonzero(_is_filled(each)) for each in owners}
    dates = list({each.position: each.take(filled[each.position]) for each in owners}.values())

    def where_filled(column: Column, row: int) -> str:
        return where(column, int(filled[column.position][row]))

    times = _read(dates, where_filled)
    if all(map(_has_one_a_day, times)):  # markets close at different times of the same day
        for column, own in zip(dates, times, strict=True):
            _check_local_days(column, own, where_filled)
        times = [each.astype("M8[D]") for each in times]
    for column, own in zip(dates, times, strict=True):
        if len(firsts := np.unique(own, return_index=True)[1]) < len(own):
            row = int(np.delete(np.arange(len(own)), firsts)[0])
            cell = where_filled(column, row)
            raise DataError(f"{cell}: the date {column.quoted(row)} is repeated")
    union, firsts, counts = np.unique(np.concatenate(times), return_index=True, return_counts=True)
    is_shared = counts == len(dates)
    if not is_shared.any():
        raise DataError("each series has its own date column, and no date is in all of them")
    kept = is_shared | keep_unshared

    places = {
        each.position: union.searchsorted(own) for each, own in zip(dates, times, strict=True)
    }
    joined = []
    for column, owner in zip(series, owners, strict=True):
        is_undated = ~np.isnan(column.values)
        is_undated[filled[owner.position]] = False
        if is_undated.any():
            raise DataError(f"{where(column, int(is_undated.argmax()))} has a value but no date")
        values = np.full(len(union), np.nan)
        values[places[owner.position]] = column.values[filled[owner.position]]
        joined.append(values[kept])
    position, label = dates[0].position, dates[0].label
    column = Column(position, label, union[kept], DATES, partial(in_zone, None))
    if all(map(_is_text, dates)):  # it stays text, since the user may yet say how to read it
        column = Column(position, label, np.concatenate([c.values for c in dates])[firsts[kept]])
    return Joined(column, joined, int(np.count_nonzero(~is_shared)))


def _read(dates: Sequence[Column], where: Where = lambda column, row: "") -> list[Times]:
    """Read date columns. Whether the day comes first is settled by them all together."""
    require("pandas", "study")
    day_first = is_likely_day_first(
        [cell for each in dates if _is_text(each) for cell in each.values.tolist()]
    )
    return [read_dates({DATES: each}, where, day_first).to_numpy("M8[us]") for each in dates]


def _is_text(dates: Column) -> bool:
    return dates.values.dtype.kind not in "fM"


def _is_filled(dates: Column) -> Bools:
    if not _is_text(dates):
        return np.asarray(~np.isnan(dates.values))
    return np.array([cell not in MISSING_WORDS for cell in dates.values.tolist()], dtype=bool)


def _has_one_a_day(times: Times) -> bool:
    return len(np.unique(times.astype("M8[D]"))) == len(times)


def _is_in_order(times: Times) -> bool:
    """Return whether dates rise or fall, but for a few repeats, which are then reported."""
    return bool(is_sorted(times.astype(float))) and len(set(times)) >= _DISTINCT_DATES * len(times)


def _check_local_days(dates: Column, times: Times, where: Where) -> None:
    """Raise an error if a market's midnights seem to be written as times of the day before."""
    days = times.astype("M8[D]")
    later = days + (times > days).astype("m8[D]")
    if np.is_busday(later).all() and not np.is_busday(days).all():
        row = int(np.is_busday(days).argmin())
        raise DataError(
            f"{where(dates, row)}: {dates.quoted(row)} is on a weekend, and may be midnight in "
            "another time zone. To join the series by day, write each market's own dates, without "
            "times"
        )
