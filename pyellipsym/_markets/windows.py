"""Selecting rows by time: the windows of a rolling study, and a period between two dates."""

import datetime
import itertools
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from pyellipsym._arguments import as_count
from pyellipsym._dates.text import parse_period
from pyellipsym._errors import ArgumentError, DataError, EllipsymError
from pyellipsym._markets.timeline import Timeline
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.wording import counted
from pyellipsym._table import Table, format_label
from r_compat.support import is_na

if TYPE_CHECKING:
    import pandas as pd

    Span: TypeAlias = datetime.timedelta | pd.offsets.BaseOffset
    Length: TypeAlias = int | Span


_EXPECTED = "a row count, or a length such as '1 year', '6 months', '90 days', '2h' or '30min'"
_LENGTH = re.compile(r"\s*(\d*)\s*([a-z]+)\s*", re.I)
# Each unit's spellings, with pandas' MS, ME and the like, and its length in months or in time.
_UNITS: dict[str, int | datetime.timedelta] = {
    r"y(ears?|[se])?": 12,
    r"q(uarters?|[se])?": 3,
    r"m(onths?|[se])?": 1,
    r"w(eeks?|[se])?": datetime.timedelta(weeks=1),
    r"d(ays?|[se])?": datetime.timedelta(days=1),
    r"h(ours?|rs?)?": datetime.timedelta(hours=1),
    r"min(ute)?s?": datetime.timedelta(minutes=1),
    r"s(ec(ond)?s?)?": datetime.timedelta(seconds=1),
}
_MONTHS_OF_ANCHOR = {"Month": 1, "Quarter": 3, "HalfYear": 6, "Year": 12}
_ANCHOR = re.compile(r"(?:Custom)?(?:B|Business)?(Month|Quarter|HalfYear|Year)(?:Begin|End)")
# Data that begins this soon after the first of a month covers that month. The days before it may be
# a weekend and the New Year holidays.
_OPENING_HOLIDAYS = datetime.timedelta(days=6)
_DAY = datetime.timedelta(days=1)
_WEEKEND, _MONTH = 2 * _DAY, 365.25 / 12 * _DAY


@dataclass(frozen=True)
class Window:
    """Some consecutive rows, and their first and last date or label, inclusive."""

    rows: slice
    start: object
    end: object


def cut_windows(timeline: Timeline, window: object, step: object) -> list[Window]:
    """Return every window that the data covers, or raise an error that says why none does."""
    index = timeline.table.index
    length = _as_length(window, "window")
    stride = _default_step(length) if is_na(step) else _as_length(step, "step")
    if not timeline.dated and not (isinstance(length, int) and isinstance(stride, int)):
        example = f"{dialect().option('window', 250)} and {dialect().option('step', 21)}"
        raise ArgumentError(
            f"X has no dates, so window and step must be row counts, such as {example}. "
            "For windows of calendar time, X needs dates"
        )
    windows = list(_cut(index, _starts(index, stride, length), length)) if len(index) > 1 else []
    if windows:
        return windows
    extent = counted(len(index), "row")
    if timeline.dated and len(index):
        extent += f", from {index[0]:%Y-%m-%d} to {index[-1]:%Y-%m-%d}"
    why = "Use a shorter window"
    if months := re.fullmatch(r"\s*(\d+)\s*m\s*", str(window), re.I):
        why = f"{window!r} means {months[1]} months; for minutes, write '{months[1]}min'"
    if timeline.dated and len(index) > 1 and _is_monthly(stride):
        from_first_day = iter([(0, index[0].normalize())])
        if next(_cut(index, from_first_day, length), None):
            why = "Steps of months start on the first of a month. Use a step in days or rows"
    raise DataError(f"no window of {window} fits: X has {extent}. {why}")


def _default_step(length: "Length") -> "Length":
    import pandas as pd

    if isinstance(length, int):
        return max(1, round(length / 12))
    monday = pd.Timestamp("2000-01-03")
    return length if monday + length <= monday + _DAY else pd.DateOffset(months=1)


def _as_length(value: object, name: str) -> "Length":
    import pandas as pd

    origin = pd.Timestamp("2000-01-01")
    length: Span
    try:
        if isinstance(value, str):
            length = _parsed_length(value, name)
        elif isinstance(value, datetime.timedelta | np.timedelta64):
            length = pd.Timedelta(value)
        elif isinstance(value, pd.offsets.BaseOffset):
            length = _unanchored(value)
        else:
            return as_count(value, name, _EXPECTED)
        if origin + 2 * length > origin + length > origin:  # false for DateOffset(month=2)
            return length
    except EllipsymError:
        raise
    except (OverflowError, ValueError):
        pass
    raise ArgumentError(
        f"{name} must be a positive length of time, within the range of dates, not {value!r}"
    )


def _parsed_length(text: str, name: str) -> "Span":
    import pandas as pd

    match = _LENGTH.fullmatch(text)
    for spelling, unit in _UNITS.items():
        if match and re.fullmatch(spelling, match[2], re.I):
            size = unit * int(match[1] or 1)
            return pd.DateOffset(months=size) if isinstance(size, int) else size
    raise ArgumentError(f"{name} must be {_EXPECTED}, not {text!r}")


def _unanchored(offset: "pd.offsets.BaseOffset") -> "Span":
    """Replace an offset such as ``MonthEnd()`` by its length, here one month.

    Adding the offset itself would only move a date to the next end of a month.
    """
    import pandas as pd

    if anchor := _ANCHOR.fullmatch(type(offset).__name__):
        return pd.DateOffset(months=offset.n * _MONTHS_OF_ANCHOR[anchor[1]])
    if isinstance(offset, pd.offsets.Week):
        return datetime.timedelta(weeks=offset.n)
    return offset


def _is_monthly(stride: "Length") -> bool:
    return bool(getattr(stride, "months", 0) or getattr(stride, "years", 0))


def _starts(index: Any, stride: Any, length: Any) -> Iterator[tuple[int, Any]]:
    """Yield each window's first row, and the date or label at which it starts."""
    if isinstance(stride, int):
        yield from ((row, index[row]) for row in range(0, len(index), stride))
        return
    origin = index[0].normalize()
    if _is_monthly(stride):
        month = origin.replace(day=1)
        covered = origin - month <= max(_OPENING_HOLIDAYS, _spacing(index))
        holds_a_row = isinstance(length, int) or month + length > index[0]
        origin = month if covered and holds_a_row else (month + 32 * _DAY).replace(day=1)
    elif hasattr(stride, "rollforward"):  # or the first two steps could land on one anchor
        origin = stride.rollforward(origin)
    for steps in itertools.count():
        start = origin + steps * stride if steps else origin
        yield int(index.searchsorted(start)), start


def _cut(index: Any, starts: Iterator[tuple[int, Any]], length: "Length") -> Iterator[Window]:
    if not isinstance(length, int):
        yield from _by_calendar(index, starts, length)
        return
    for row, _ in itertools.takewhile(lambda start: start[0] + length <= len(index), starts):
        yield Window(slice(row, row + length), index[row], index[row + length - 1])


def _by_calendar(index: Any, starts: Iterator[tuple[int, Any]], length: Any) -> Iterator[Window]:
    horizon = _next_due(index)
    whole_days = bool((index == index.normalize()).all())
    for row, start in starts:
        stop = start + length
        if stop > horizon:
            return
        end = stop - datetime.timedelta(microseconds=1)
        rows = slice(row, int(index.searchsorted(stop)))
        if rows.stop == row and stop - start <= _WEEKEND:  # the market was closed
            continue
        yield Window(rows, start, end.normalize() if whole_days else end)


def _spacing(index: "pd.DatetimeIndex") -> "pd.Timedelta":
    return (index[1:] - index[:-1]).to_series().median()


def _next_due(index: Any) -> Any:
    """Return when the row after the last one would come. A window that ends by then is complete."""
    spacing = _spacing(index)
    # Months differ in length, and so do quarters and years.
    due = index[-1] + (max(spacing, _longest(spacing)) if spacing >= 28 * _DAY else spacing)
    days = index.normalize()
    closes = (index - days)[np.append(days[1:] != days[:-1], True)]
    if spacing < _DAY and len(closes) > 1 and closes[-1] >= closes[:-1].median():
        due = max(due, days[-1] + _DAY)  # the last session ran to its usual close
    if index.day_of_week.max() < 5:
        while due.day_of_week >= 5:
            due += _DAY
    return due


def _longest(spacing: datetime.timedelta) -> datetime.timedelta:
    """Return the most days that a spacing of about a month, a quarter or a year can have."""
    months = round(spacing / _MONTH)
    return _DAY * math.ceil(months * (_MONTH / _DAY) + 0.5)


def rows_between(table: Table, first: str | None, last: str | None) -> Table:
    """Return the rows from `first` to `last`, inclusive. A month or a year is included whole."""
    is_within = np.ones(len(table.index), dtype=bool)
    if first is not None:
        is_within &= table.index >= _span_of(first, table)[0]
    if last is not None:
        is_within &= table.index <= _span_of(last, table)[1]
    if not is_within.any():
        start, end = (format_label(table.index[row]) for row in (0, -1))
        unit = "" if table.is_dated else "row "
        raise DataError(
            f"no row lies in that period: the data runs from {unit}{start} to {unit}{end}"
        )
    return table.take_rows(np.flatnonzero(is_within))


def _span_of(text: str, table: Table) -> tuple[object, object]:
    import pandas as pd

    if isinstance(table.index, pd.DatetimeIndex):
        return parse_period(text)
    if not text.isdecimal():
        raise ArgumentError(f"the data has no dates, so give a row's number, not {text!r}")
    return int(text), int(text)
