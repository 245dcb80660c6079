"""From a file of prices or returns to a table of returns in time order."""

import argparse
from dataclasses import replace
from typing import Any

import numpy as np

from pyellipsym._cli.console import say
from pyellipsym._cli.data_flags import data_path, read_contents
from pyellipsym._errors import ArgumentError, DataError, require
from pyellipsym._files.following import Contents
from pyellipsym._files.reader import naming
from pyellipsym._input.table import Table
from pyellipsym._wording import counted


def read_returns(options: argparse.Namespace) -> Table:
    """Read the file, settle its gaps, and turn prices into log returns."""
    pd = require("pandas", "study")
    if options.drop_na and options.holidays == "carry":
        raise ArgumentError("--drop-na means --holidays drop, so it cannot go with carry")
    holidays = "drop" if options.drop_na else options.holidays
    path = data_path(options)
    contents = read_contents(options)
    notes: list[str] = []
    with naming(path):
        _check_values(contents, options.prices, holidays)
        index = _index(contents, options.day_first, notes)
    frame = pd.DataFrame(contents.table.columns.T, index).sort_index()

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
    return replace(
        contents.table,
        columns=np.ascontiguousarray(frame.to_numpy().T),
        index=frame.index,
        lines=None,
    )


def _check_values(contents: Contents, are_prices: bool, holidays: str | None) -> None:
    if holidays is None and np.isnan(contents.table.columns).any():
        raise DataError(
            f"{contents.describe_gaps()}Pass --holidays carry to carry the last price forward, "
            "or --holidays drop to drop those days"
        )
    if are_prices and (contents.table.columns <= 0).any():
        row, column = np.argwhere(contents.table.columns.T <= 0)[0]
        raise DataError(
            f"{contents.sheet.where(contents.used[column], row)}: the price "
            f"{contents.table.columns[column, row]:g} has no log return. "
            "For returns, leave out --prices"
        )


def _index(contents: Contents, day_first: bool | None, notes: list[str]) -> Any:
    """Return the dates, or else the rows' numbers from 1."""
    if not contents.dating:
        notes.append("no dates were found, so the rows are taken as oldest first")
        return np.arange(1, len(contents.sheet.lines) + 1)
    notes.append(f"dates are from {', '.join(map(contents.sheet.name, contents.dating.values()))}")
    return contents.dates(day_first)
