"""The flags that take a file of prices to the returns that are tested."""

import argparse
from dataclasses import replace

import numpy as np

from pyellipsym._cli.console import say
from pyellipsym._cli.data_flags import complete_rows, data_name, data_path, read_contents
from pyellipsym._data.table import Table
from pyellipsym._errors import ArgumentError, require
from pyellipsym._files.read_by_plan import Contents
from pyellipsym._files.reader import naming
from pyellipsym._inference.sample import Sample, WideSample, as_any_sample
from pyellipsym._markets import garch, returns
from pyellipsym._markets.returns import returns_of
from pyellipsym._markets.windows import rows_between
from pyellipsym._wording import counted, day_or_time

_IN_TIME_ORDER = (
    "prices",
    "differences",
    "holidays",
    "garch",
    "dcc",
    "garch_start",
    "first",
    "last",
)


def add_market_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags, in the order in which they apply."""
    add = parser.add_argument_group("prices and time").add_argument
    add("--day-first", action="store_const", const=True, help="01/02/2008 is 1 February")
    add("--month-first", dest="day_first", action="store_const", const=False, help="or 2 January")
    add("--holidays", choices=returns.CHOICES, help="drop days with a blank, or carry the price")
    add("--prices", action="store_true", help="the file holds prices: test their log returns")
    add("--differences", action="store_true", help="it holds yields or spreads: test their changes")
    add("--garch", action="store_true", help="test the residuals of a GARCH(1,1) per column")
    add("--dcc", action="store_true", help="as --garch, and remove changing correlation too")
    add("--garch-start", choices=garch.STARTS, help="as --garch; fGarch gives R's residuals")
    add("--from", dest="first", metavar="DATE", help="after filtering, keep the rows from this one")
    add("--to", dest="last", metavar="DATE", help="and up to this: 2008-09-15, 2008, or a number")


def read_market_sample(options: argparse.Namespace) -> Sample | WideSample:
    """Read and check the data. Rows stay in the file's order unless a flag needs time's."""
    if any(getattr(options, flag) for flag in _IN_TIME_ORDER):
        table = read_returns(options)
    else:
        table = complete_rows(read_contents(options), options, against_r=False)
    with naming(data_path(options)):
        return as_any_sample(table, data_name(options))


def read_returns(options: argparse.Namespace) -> Table:
    """Read the file in time order, and apply the flags."""
    require("pandas", "study")
    if options.drop_na and options.holidays == "carry":
        raise ArgumentError("--drop-na means --holidays drop, so it cannot go with carry")
    blanks = "drop" if options.drop_na else options.holidays
    contents, notes = read_contents(options), list[str]()
    try:
        with naming(data_path(options)):
            table = _in_time_order(contents, options.day_first, notes)
            if options.prices or options.differences:
                kind = "difference" if options.differences else "log"
                table = returns_of(table, blanks, kind, notes)
            else:
                table = returns.without_blanks(table, blanks, notes, are_levels=False)
    finally:
        say(*notes)
    if options.garch or options.dcc or options.garch_start:
        correlation = "dynamic" if options.dcc else "constant"
        table = garch.filtered(table, correlation, options.garch_start or garch.STARTS[0])
    if options.first or options.last:
        table = rows_between(table, options.first, options.last)
        start, end = (day_or_time(table.index[row]) for row in (0, -1))
        say(f"kept {counted(len(table.index), 'row')}, from {start} to {end}")
    say(contents.describe_use(len(table.index)))
    return table


def _in_time_order(contents: Contents, day_first: bool | None, notes: list[str]) -> Table:
    """Label the rows by their dates, or else by their numbers from 1."""
    import pandas as pd

    if not contents.dating:
        notes.append("no dates were found, so the rows are taken as oldest first")
        return replace(contents.table, index=pd.Index(np.arange(1, len(contents.sheet.lines) + 1)))
    notes.append(f"dates are from {', '.join(map(contents.sheet.name, contents.dating.values()))}")
    dates = contents.dates(day_first)
    return replace(contents.table, index=dates).take_rows(dates.argsort())
