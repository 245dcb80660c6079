"""The rows between two dates, or two row labels."""

import re

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._errors import ArgumentError, DataError
from pyellipsym._wording import day_or_time

_ISO_DATE = re.compile(r"\d{4}(-\d\d(-\d\d([ T][\d:.]+)?)?)?")


def rows_between(table: Table, first: str | None, last: str | None) -> Table:
    """Return a period of a table in time order, with both ends. A month or a year counts whole."""
    is_within = np.ones(len(table.index), dtype=bool)
    if first is not None:
        is_within &= table.index >= _span_of(first, table)[0]
    if last is not None:
        is_within &= table.index <= _span_of(last, table)[1]
    if not is_within.any():
        start, end = (day_or_time(table.index[row]) for row in (0, -1))
        raise DataError(f"no row lies in that period: the data runs from {start} to {end}")
    return table.take_rows(np.flatnonzero(is_within))


def _span_of(text: str, table: Table) -> tuple[object, object]:
    import pandas as pd

    if not isinstance(table.index, pd.DatetimeIndex):
        if not text.isdecimal():
            raise ArgumentError(f"the data has no dates, so give a row's number, not {text!r}")
        return int(text), int(text)
    try:
        if _ISO_DATE.fullmatch(text):
            period = pd.Period(text)
            return period.start_time, period.end_time
    except ValueError:
        pass
    raise ArgumentError(f"cannot read the date {text!r}. Write it as 2008-09-15, 2008-09 or 2008")
