"""Reading dates, for files and memory alike, and putting them on the wall clock."""

import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pyellipsym._errors import DataError, require

Where = Callable[[int], str]
"""Names a row as the user would find it."""

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    r"(?:\d{4}[-/]\d\d?(?:[-/]\d\d?)?|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
    rf"|(?:[a-z]+,? )?(?:\d\d?[- /])?{_MONTH}[- /](?:\d\d?,? )?\d{{2,4}})(?:[ T,].*)?",
    re.I,
)
_PERIOD = re.compile(r"(\d{4})[-: ]?([QM])(\d\d?)|Q([1-4])[-/ ](\d{4})", re.I)
_COMPACT = re.compile(r"((?:18|19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?")
_SHORT_COMPACT = re.compile(r"(\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?!\d)(.*)")
_UTC_OFFSET = re.compile(
    r"(?:(?<=:\d\d)|(?<=\.\d{3})|(?<=\.\d{6})|(?<=\.\d{9}))(Z|[-+]\d\d:?\d\d)$"
)
_NUMBER = re.compile(r"\d+(\.\d*)?")
_EXCEL_SERIALS = (7_000, 60_000)  # 1919 to 2064


def is_date(text: str) -> bool:
    """Tell whether text looks like a date, in any order of day and month."""
    return _DATE.fullmatch(text) is not None


def is_period(text: str) -> bool:
    """Tell a quarter or month such as 1990Q1 or 1990M01, or a date such as 192607 or 19260701."""
    return (_PERIOD.fullmatch(text) or _COMPACT.fullmatch(text)) is not None


def parse_dates(cells: Sequence[str], where: Where, day_first: bool | None = None) -> Any:
    """Return a ``DatetimeIndex`` on the wall clock. A period stands for its first day.

    The cells are known to be dates, so bare numbers are read too: as yyyymm, yyyymmdd, yymmdd,
    years, or Excel's serial days.
    """
    pd = require("pandas", "study")
    texts = _numbers_as_iso(cells) or _as_iso(cells, day_first)
    offsets = [_UTC_OFFSET.search(text) for text in texts]
    texts = [
        text[: found.start()] if found else text for text, found in zip(texts, offsets, strict=True)
    ]
    dates = pd.to_datetime(texts, format="ISO8601", errors="coerce")
    if dates.hasnans:
        # pandas' lenient parser would swap day and month, so it only gets those with words.
        spelled = [text if re.search("[A-Za-z]{2}", text) else "" for text in texts]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            lenient = pd.to_datetime(spelled, format="mixed", errors="coerce")
        dates = dates.where(dates.notna(), lenient)
    if dates.hasnans:
        row = int(dates.isna().argmax())
        raise DataError(f"{where(row)}: {cells[row][:60]!r} is not a date like 2008-09-15")
    minutes = np.array([_minutes_east(found[1]) if found else 0 for found in offsets], "m8[m]")
    clock = dates.tz_localize(None)
    return _in_step(pd, clock, clock - minutes.astype("m8[s]"))


def on_wall_clock(dates: Any) -> Any:
    """Return a ``DatetimeIndex`` as its own time zone's clocks showed it."""
    instants = dates if dates.tz is None else dates.tz_convert(None)
    return _in_step(require("pandas", "study"), dates.tz_localize(None), instants)


def _in_step(pd: Any, clock: Any, instants: Any) -> Any:
    """Hold the clock nearly still while an hour is repeated, so that order is kept."""
    clock = clock.as_unit("ns" if clock.dropna().nanosecond.any() else "us")
    if clock.hasnans or instants.has_duplicates:  # which the caller refuses
        return clock
    order, steps = instants.argsort(), np.arange(len(clock))
    ticks = np.empty_like(steps)
    ticks[order] = np.maximum.accumulate(clock.asi8[order] - steps) + steps
    return pd.DatetimeIndex(ticks.view(clock.dtype), name=clock.name)


def _numbers_as_iso(cells: Sequence[str]) -> list[str] | None:
    """Read a column of bare numbers by the one convention that fits them all."""
    if not all(map(_NUMBER.fullmatch, cells)) or all(map(_COMPACT.fullmatch, cells)):
        return None
    numbers = np.array(cells, dtype=float)
    if all(len(cell) == 4 for cell in cells) and numbers.min() >= 1500 and numbers.max() <= 2200:
        return list(cells)
    # Stored as numbers, the dates of 2000 to 2009 lose their first zeros.
    short = [_SHORT_COMPACT.fullmatch(cell.zfill(6)) for cell in cells]
    are_serials = numbers.min() >= _EXCEL_SERIALS[0] and numbers.max() <= _EXCEL_SERIALS[1]
    # Serials too can read so for a few weeks, but do not leap at the end of a month.
    if all(short) and not (are_serials and np.ptp(numbers) < 31):
        return [f"{_full_year(found[1])}-{found[2]}-{found[3]}" for found in short if found]
    if are_serials:
        seconds = np.rint(numbers * 86400).astype("m8[s]")
        return [str(time) for time in np.datetime64("1899-12-30") + seconds]
    return None


def _as_iso(cells: Sequence[str], day_first: bool | None) -> list[str]:
    """Put the year first. What is no date becomes empty."""
    matches = [_YEAR_LAST.fullmatch(cell) for cell in cells]
    if day_first is None and any(matches):
        day_first = _day_comes_first([match for match in matches if match])
    texts = []
    for cell, match in zip(cells, matches, strict=True):
        if match:
            day, month = (match[1], match[2]) if day_first else (match[2], match[1])
            texts.append(f"{_full_year(match[3])}-{month:0>2}-{day:0>2}{match[4]}")
        else:
            texts.append(cell if is_date(cell) else _period_as_iso(cell))
    return texts


def _period_as_iso(cell: str) -> str:
    if compact := _COMPACT.fullmatch(cell):
        return f"{compact[1]}-{compact[2]}-{compact[3] or '01'}"
    if period := _PERIOD.fullmatch(cell):
        number = int(period[3] or period[4])
        month = number if period[2] in ("M", "m") else 3 * number - 2
        return f"{period[1] or period[5]}-{month:02}-01"
    return cell if len(cell) == 8 and cell.isdecimal() else ""


def _day_comes_first(matches: list[re.Match[str]]) -> bool:
    day_first, month_first = (sum(int(match[k]) > 12 for match in matches) for k in (1, 2))
    if day_first == month_first:
        example = next((match for match in matches if match[1] != match[2]), matches[0])
        raise DataError(
            f"the date {example[0][:60]!r} is ambiguous, and the others do not settle it. "
            "Pass --day-first or --month-first, or in Python, convert the dates first"
        )
    return day_first > month_first


def _full_year(year: str) -> str:
    if len(year) == 2:
        return ("19" if int(year) >= 69 else "20") + year  # POSIX's rule
    return year


def _minutes_east(offset: str) -> int:
    if offset == "Z":
        return 0
    return int(f"{offset[0]}1") * (60 * int(offset[1:3]) + int(offset[-2:]))
