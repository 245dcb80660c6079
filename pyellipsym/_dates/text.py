"""Dates and times of day as text: recognising them, reading them and writing them."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from pyellipsym._dates.numbers import as_iso, full_years
from pyellipsym._dates.time_zones import in_order_of
from pyellipsym._errors import ArgumentError, DataError
from pyellipsym._messages.dialects import dialect

if TYPE_CHECKING:
    import pandas as pd


_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    r"(?:\d{4}[-/]\d\d?(?:[-/]\d\d?)?|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
    rf"|(?:[a-z]+,? )?(?:\d\d?[- /])?{_MONTH}[- /](?:\d\d?,? )?\d{{2,4}})(?:[ T,].*)?",
    re.I,
)
_ISO_PERIOD = re.compile(r"\d{4}(-\d\d(-\d\d([ T][\d:.]+)?)?)?")
_WORD = r"(?:\. | ?[^\W\d_]+\.? ?)"
# As in 2021年3月29日 9時30分, 2021년 3월 or 2021. 3. 29.
_IN_WORDS = re.compile(
    rf"((?:18|19|20)\d\d){_WORD}(0?[1-9]|1[0-2]){_WORD}(?:(0?[1-9]|[12]\d|3[01])(?!\d)(.*))?"
)
_TIME_IN_WORDS = re.compile(r"\D?\.? ?(?:[(（]\D+[)）] ?)?(\d\d?)\D ?(\d\d?)(?:\D ?(\d\d?))?\D?")
# As in 1990Q1, 1990-M01 or Q1 1990.
_PERIOD = re.compile(r"(\d{4})[-: ]?([QM])(\d\d?)|Q([1-4])[-/ ](\d{4})", re.I)
# As in 192607 or 19260701.
_COMPACT = re.compile(r"((?:18|19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})(?!\d)(.*)")
_BEFORE_SHORT_YEAR = re.compile(
    rf"(?:\d\d?[-/.]\d\d?[-/.]|(?:[a-z]+,? )?(?:\d\d?[- /]{_MONTH}[- /]|{_MONTH} \d\d?,? )"
    rf"|{_MONTH}[-/])(?=\d\d(?:$|[ T,]))",
    re.I,
)
_UTC_OFFSET = re.compile(
    r"(?:(?<=:\d\d)|(?<=\.\d{3})|(?<=\.\d{6})|(?<=\.\d{9}))(Z|[-+]\d\d:?\d\d)$"
)
_CLOCK = re.compile(r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?(?:([ap])m)?", re.I)
_NUMBER = re.compile(r"\d+(\.\d*)?")


def is_date(text: str) -> bool:
    """Return whether text looks like a date, with the day and the month in either order."""
    return (_DATE.fullmatch(text) or _IN_WORDS.fullmatch(text)) is not None


def is_period(text: str) -> bool:
    """Return whether text is like 1990Q1, 1990M01, 192607 or 19260701."""
    return (_PERIOD.fullmatch(text) or _COMPACT.fullmatch(text)) is not None


def is_date_or_period(text: str) -> bool:
    """Return whether text is a day, a month or a quarter, in any spelling that we know."""
    return is_date(text) or is_period(text)


def are_dates(labels: Any) -> bool:
    """Return whether there are labels, and the first is a date, either as an object or as text."""
    if labels is None or not len(labels):
        return False
    return hasattr(labels[0], "year") or is_date_or_period(str(labels[0]))


def is_month_or_quarter(text: str) -> bool:
    """Return whether text is a period that is too short to name a day, such as 1990Q1 or 199001."""
    return is_period(text) and len(text) < len("yyyymmdd")


def begins_with_iso_date(text: str) -> bool:
    """Return whether text begins as 2008-09-15 does."""
    return re.match(r"\d{4}-\d\d-\d\d", text) is not None


def may_be_a_mistyped_date(text: str) -> bool:
    """Return whether text begins as a date does, with a year or with two numbers."""
    return re.match(r"\d{4}|\d+[-/.]\d", text) is not None


def may_be_excel_date(text: str) -> bool:
    """Return whether text could be one of Excel's counts of days, from 1927 to 2064."""
    return re.fullmatch(r"[1-5]\d{4}", text) is not None


def date_precision(text: str) -> int:
    """Return 1 for a year, 2 for a month or a quarter, 3 for a day, and 0 for anything else."""
    if len(text) == 4 and text.isdecimal():
        return int(1800 <= int(text) <= 2100)
    if not is_date_or_period(text):
        return 0
    if text.isdecimal():
        return len(text) // 2 - 1
    has_month_name = re.search("[A-Za-z]{3}", text) is not None
    return min(3, len(re.findall(r"\d+", text)) + has_month_name)


def parse_period(text: str) -> tuple["pd.Timestamp", "pd.Timestamp"]:
    """Return the first and last moment of a year, month or day that is given as an argument."""
    import pandas as pd

    if _ISO_PERIOD.fullmatch(text):
        with suppress(ValueError):
            period = pd.Period(text)
            return period.start_time, period.end_time
    raise ArgumentError(f"cannot read the date {text!r}. Write it as 2008-09-15, 2008-09 or 2008")


def seconds_of_day(text: str) -> float:
    """Convert a time such as 9:30 or 4:00:05 PM to seconds. Any other text gives NaN."""
    if not (found := _CLOCK.fullmatch(text)):
        return np.nan
    hours = int(found[1])
    if found[4]:
        hours = hours % 12 + (12 if found[4] in "pP" else 0)
    return 3600 * hours + 60 * int(found[2]) + float(found[3] or 0)


def parse_dates(cells: Sequence[str], day_first: bool | None = None) -> "pd.DatetimeIndex":
    """Return dates on the wall clock, with NaT for a cell that is not a date.

    A month or a quarter becomes its first day. `day_first` says how to read 01/02/2008. If it is
    None, the other cells must settle that.
    """
    import pandas as pd

    if all(map(_NUMBER.fullmatch, cells)) and not all(map(_COMPACT.fullmatch, cells)):
        texts = as_iso(np.array(cells, dtype=float))
    else:
        texts = _year_first(_with_full_years(cells), day_first)
    offsets = [_UTC_OFFSET.search(text) for text in texts]
    texts = [
        text[: found.start()] if found else text for text, found in zip(texts, offsets, strict=True)
    ]
    dates = pd.to_datetime(texts, format="ISO8601", errors="coerce")
    if dates.hasnans:
        # pandas' lenient parser may swap day and month, so it gets only dates with a month's name.
        spelled = [text if re.search("[A-Za-z]{2}", text) else "" for text in texts]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            lenient = pd.to_datetime(spelled, format="mixed", errors="coerce")
        dates = pd.DatetimeIndex(dates.where(dates.notna(), lenient))
    minutes = np.array([_minutes_east(found[1]) if found else 0 for found in offsets], "m8[m]")
    clock = dates.tz_localize(None)
    return in_order_of(clock, clock - minutes.astype("m8[s]"))


def _with_full_years(cells: Sequence[str]) -> Sequence[str]:
    """Replace two-digit years by four-digit ones."""
    found = ((row, _BEFORE_SHORT_YEAR.match(cell)) for row, cell in enumerate(cells))
    starts = {row: match.end() for row, match in found if match}
    if not starts:
        return cells
    years = full_years([int(cells[row][k : k + 2]) for row, k in starts.items()])
    texts = list(cells)
    for (row, start), year in zip(starts.items(), years.tolist(), strict=True):
        texts[row] = f"{cells[row][:start]}{year}{cells[row][start + 2 :]}"
    return texts


def _year_first(cells: Sequence[str], day_first: bool | None) -> list[str]:
    """Rewrite each cell so that pandas cannot misread it. A cell that is not a date becomes ""."""
    matches = [_YEAR_LAST.fullmatch(cell) for cell in cells]
    if day_first is None and any(matches):
        day_first = _day_comes_first([match for match in matches if match])
    texts = []
    for cell, match in zip(cells, matches, strict=True):
        if match:
            day, month = (match[1], match[2]) if day_first else (match[2], match[1])
            texts.append(f"{match[3]}-{month:0>2}-{day:0>2}{match[4]}")
        else:
            texts.append(cell if _DATE.fullmatch(cell) else _unusual_as_iso(cell))
    return texts


def _unusual_as_iso(cell: str) -> str:
    """Rewrite a period, a compact date or a date in words as an ISO date."""
    if compact := _COMPACT.fullmatch(cell):
        return f"{compact[1]}-{compact[2]}-{compact[3] or '01'}"
    if period := _PERIOD.fullmatch(cell):
        number = int(period[3] or period[4])
        month = number if period[2] in ("M", "m") else 3 * number - 2
        return f"{period[1] or period[5]}-{month:02}-01"
    if words := _IN_WORDS.fullmatch(cell):
        day, rest = f"{words[1]}-{words[2]:0>2}-{words[3] or 1:0>2}", words[4] or ""
        if time := _TIME_IN_WORDS.fullmatch(rest):
            return f"{day} {time[1]:0>2}:{time[2]:0>2}:{time[3] or 0:0>2}"
        return "" if re.search(r"\d", rest) else day
    return cell if len(cell) == 8 and cell.isdecimal() else ""


def is_likely_day_first(cells: Sequence[str]) -> bool:
    """Return whether more dates prove that the day comes first than that the month does."""
    with suppress(DataError):
        matches = [
            found for cell in _with_full_years(cells) if (found := _YEAR_LAST.fullmatch(cell))
        ]
        return bool(matches) and _day_comes_first(matches)
    return False


def _day_comes_first(matches: list[re.Match[str]]) -> bool:
    day_first, month_first = (sum(int(match[k]) > 12 for match in matches) for k in (1, 2))
    if day_first == month_first:
        example = next((match for match in matches if match[1] != match[2]), matches[0])
        raise DataError(
            f"the date {example[0][:60]!r} is ambiguous, and no other date shows whether the day "
            f"or the month comes first. {dialect().settle_dates}"
        )
    return day_first > month_first


def _minutes_east(offset: str) -> int:
    if offset == "Z":
        return 0
    return int(f"{offset[0]}1") * (60 * int(offset[1:3]) + int(offset[-2:]))
