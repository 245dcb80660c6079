"""Reading a column of dates, without guessing the order of day and month."""

import re
import warnings
from typing import Any

from pyellipsym._errors import DataError, require
from pyellipsym._files.cells import is_date, shown
from pyellipsym._files.columns import Column, Sheet
from pyellipsym._files.numbers import where

_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?!\d)(.*)")
_COMPACT = re.compile(r"\d{8}")
_UTC_OFFSET = re.compile(r"(?<=:\d\d)(Z|[-+]\d\d:?\d\d)$")


def read_dates(column: Column, sheet: Sheet, day_first: bool | None) -> Any:
    """Return a ``DatetimeIndex``. Times are read as the clock showed them, without offsets."""
    pd = require("pandas", "study")
    cells = column.cells()
    matches = [_YEAR_LAST.fullmatch(cell) for cell in cells]
    if day_first is None and any(matches):
        day_first = _day_comes_first([match for match in matches if match])
    texts = [
        _year_first(match, bool(day_first)) if match else cell
        for cell, match in zip(cells, matches, strict=True)
    ]
    texts = [_UTC_OFFSET.sub("", t) if is_date(t) or _COMPACT.fullmatch(t) else "" for t in texts]
    dates = pd.to_datetime(texts, format="ISO8601", errors="coerce")
    if dates.hasnans:
        # pandas' lenient parser would swap day and month, so it only gets those with words.
        spelled = [text if re.search("[A-Za-z]{2}", text) else "" for text in texts]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            dates = dates.where(
                dates.notna(), pd.to_datetime(spelled, format="mixed", errors="coerce")
            )
    if dates.hasnans:
        row = int(dates.isna().argmax())
        raise DataError(
            f"{where(column, sheet, row)}: {shown(cells[row])} is not a date like 2008-09-15"
        )
    if dates.has_duplicates:
        row = int(dates.duplicated().argmax())
        raise DataError(f"{where(column, sheet, row)}: the date {shown(cells[row])} is repeated")
    return dates


def _day_comes_first(matches: list[re.Match[str]]) -> bool:
    day_first, month_first = (sum(int(match[k]) > 12 for match in matches) for k in (1, 2))
    if day_first == month_first:
        example = next((match for match in matches if match[1] != match[2]), matches[0])
        raise DataError(
            f"the date {shown(example[0])} is ambiguous, and the others do not settle it. "
            "Pass --day-first or --month-first"
        )
    return day_first > month_first


def _year_first(match: re.Match[str], day_first: bool) -> str:
    first, second, year, time = match.groups()
    day, month = (first, second) if day_first else (second, first)
    if len(year) == 2:
        year = ("19" if int(year) >= 69 else "20") + year  # POSIX's rule
    return f"{year}-{month:0>2}-{day:0>2}{time}"
