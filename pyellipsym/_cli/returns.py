"""From a file of prices or returns to a table of returns in time order."""

import argparse
from typing import Any

import numpy as np

from pyellipsym._cli.console import say
from pyellipsym._cli.data_flags import data_path, read_options
from pyellipsym._errors import ArgumentError, DataError, require
from pyellipsym._files.columns import Column
from pyellipsym._files.contents import Contents
from pyellipsym._files.dates import read_dates
from pyellipsym._files.numbers import where
from pyellipsym._files.reader import naming, read_contents
from pyellipsym._input.dates import is_period
from pyellipsym._input.table import Table
from pyellipsym._wording import counted


def read_returns(options: argparse.Namespace) -> Table:
    """Read the file, settle its gaps, and turn prices into log returns."""
    pd = require("pandas", "study")
    if options.drop_na and options.holidays == "carry":
        raise ArgumentError("--drop-na means --holidays drop, so it cannot go with carry")
    holidays = "drop" if options.drop_na else options.holidays
    path = data_path(options)
    contents = read_contents(path, read_options(options))
    notes = list(contents.notes)
    with naming(path):
        _check_values(contents, options.prices, holidays)
        index = _index(contents, options.day_first, notes)
    frame = pd.DataFrame(contents.numbers.T, index, contents.labels).sort_index()

    if holidays == "carry":
        # A price that is carried forward makes a return of 0.
        blanks = frame.isna() & frame.notna().cummax()
        frame = frame.ffill() if options.prices else frame.mask(blanks, 0.0)
        how = "the last price" if options.prices else "a return of 0"
        notes.append(f"filled {counted(int(blanks.to_numpy().sum()), 'blank')} with {how}")
    if incomplete := int(frame.isna().any(axis=1).sum()):
        why = " at the start, with nothing to carry" if holidays == "carry" else ""
        notes.append(f"dropped {counted(incomplete, 'incomplete row')}{why}")
        frame = frame.dropna()
    notes.append(contents.describe_use(len(frame)))

    if options.prices:
        frame = np.log(frame).diff().iloc[1:]
        notes.append(f"took {counted(len(frame), 'log return')}")
    say(*notes)
    return contents.table(np.ascontiguousarray(frame.to_numpy().T), frame.index)


def _check_values(contents: Contents, are_prices: bool, holidays: str | None) -> None:
    if holidays is None and np.isnan(contents.numbers).any():
        raise DataError(
            f"{contents.describe_gaps()}. Pass --holidays carry to carry the last price forward, "
            "or --holidays drop to drop those days"
        )
    if are_prices and (contents.numbers <= 0).any():
        row, column = np.argwhere(contents.numbers.T <= 0)[0]
        raise DataError(
            f"{where(contents.used[column], contents.sheet, row)}: the price "
            f"{contents.numbers[column, row]:g} has no log return. For returns, leave out --prices"
        )


def _index(contents: Contents, day_first: bool | None, notes: list[str]) -> Any:
    """Return the dates, or else the rows' numbers from 1."""
    # Months that stand beside daily rows do not date them.
    column = next((each for each in contents.dates if not _are_repeated_months(each)), None)
    if column is None:
        return np.arange(1, contents.numbers.shape[1] + 1)
    notes.append(f"dates are from {column.name}")
    return read_dates(column, contents.sheet, day_first)


def _are_repeated_months(column: Column) -> bool:
    cells = column.cells()
    is_period_column = is_period(cells[0]) and len(cells[0]) < len("yyyymmdd")
    return is_period_column and len(set(cells)) < len(cells) and column.label.lower() != "date"
