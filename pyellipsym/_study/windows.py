"""Cutting a timeline into windows, by the calendar or by row counts."""

import datetime
import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pyellipsym._errors import ArgumentError, DataError, require
from pyellipsym._input.arguments import as_count
from pyellipsym._study.timeline import Timeline
from pyellipsym._wording import counted
from r_compat.support import is_na

_EXPECTED = "a row count, or a calendar length such as '1 year', '6 months', '2 weeks' or '90 days'"
_LENGTH = re.compile(r"\s*(\d*)\s*(y|q|m|w|d)(?:ears?|uarters?|onths?|eeks?|ays?|s|e)?\s*", re.I)
_UNITS = {"y": ("months", 12), "q": ("months", 3), "m": ("months", 1), "w": ("days", 7)}
# Markets open a few days into January, and the data still covers that month.
_OPENING_HOLIDAYS = datetime.timedelta(days=6)
_DAY = datetime.timedelta(days=1)


@dataclass(frozen=True)
class Window:
    """Some consecutive rows, and their first and last date or label, inclusive."""

    rows: slice
    start: object
    end: object


def cut_windows(timeline: Timeline, window: object, step: object) -> list[Window]:
    """Return every window that fits."""
    pd = require("pandas", "study")
    index = timeline.table.index
    length = _as_length(pd, window, "window")
    if is_na(step):
        step = max(1, round(length / 12)) if isinstance(length, int) else "1 month"
    stride = _as_length(pd, step, "step")
    if not timeline.dated and not (isinstance(length, int) and isinstance(stride, int)):
        raise ArgumentError(
            "X has no dates, so window and step must be row counts, such as window=250, step=21. "
            "For calendar windows, give X a date index or column"
        )
    cut = _by_rows if isinstance(length, int) else _by_calendar
    if len(index) > 1 and (windows := list(cut(index, _starts(index, stride), length))):
        return windows
    extent = counted(len(index), "row")
    if timeline.dated and len(index):
        extent += f", from {index[0]:%Y-%m-%d} to {index[-1]:%Y-%m-%d}"
    raise DataError(f"no window of {window} fits: X has {extent}. Use a shorter window")


def _as_length(pd: Any, value: Any, name: str) -> Any:
    """Return a row count or a pandas offset."""
    if isinstance(value, str):
        if not (match := _LENGTH.fullmatch(value)):
            raise ArgumentError(f"{name} must be {_EXPECTED}, not {value!r}")
        unit, size = _UNITS.get(match[2].lower(), ("days", 1))
        length = pd.DateOffset(**{unit: size * int(match[1] or 1)})
    elif isinstance(value, datetime.timedelta | np.timedelta64):
        length = pd.Timedelta(value)
    elif isinstance(value, pd.DateOffset):
        length = value
    else:
        return as_count(value, name, _EXPECTED)
    origin = pd.Timestamp("2000-01-01")
    try:
        if origin + 2 * length > origin + length > origin:  # DateOffset(month=2) stands still
            return length
    except (OverflowError, ValueError):
        pass
    raise ArgumentError(f"{name} must be a positive length that dates can span, not {value!r}")


def _starts(index: Any, stride: Any) -> Iterator[tuple[int, Any]]:
    """Yield each window's first row, and the date or label at which it starts."""
    if isinstance(stride, int):
        yield from ((row, index[row]) for row in range(0, len(index), stride))
        return
    origin = index[0].normalize()
    if {"months", "years"} & getattr(stride, "kwds", {}).keys():
        month = origin.replace(day=1)
        covered = origin - month <= max(_OPENING_HOLIDAYS, _spacing(index))
        origin = month if covered else (month + 32 * _DAY).replace(day=1).normalize()
    for steps in itertools.count():
        start = origin + steps * stride
        yield int(index.searchsorted(start)), start


def _by_rows(index: Any, starts: Iterator[tuple[int, Any]], length: int) -> Iterator[Window]:
    for row, _ in starts:
        if row + length > len(index):
            return
        yield Window(slice(row, row + length), index[row], index[row + length - 1])


def _by_calendar(index: Any, starts: Iterator[tuple[int, Any]], length: Any) -> Iterator[Window]:
    horizon = _next_due(index)
    whole_days = bool((index == index.normalize()).all())
    for row, start in starts:
        if (stop := start + length) > horizon:
            return
        end = stop - datetime.timedelta(microseconds=1)
        rows = slice(row, int(index.searchsorted(stop)))
        yield Window(rows, start, end.normalize() if whole_days else end)


def _spacing(index: Any) -> Any:
    return (index[1:] - index[:-1]).median()


def _next_due(index: Any) -> Any:
    """Return when the row after the last would come. A window that stops by then lacks none."""
    spacing = _spacing(index)
    due = index[-1] + (max(spacing, 31 * _DAY) if spacing >= 28 * _DAY else spacing)
    if index.day_of_week.max() < 5:
        while due.day_of_week >= 5:
            due += _DAY
    return due
