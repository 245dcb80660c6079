"""The flags that say which data to read and how, and the reading itself."""

import argparse
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from pyellipsym import datasets
from pyellipsym._cli.console import say
from pyellipsym._cli.repeated_options import YesOrNo
from pyellipsym._errors import ArgumentError, DataError, require
from pyellipsym._files.plan import ReadOptions
from pyellipsym._files.read_by_plan import FileContents
from pyellipsym._files.reader import naming_the_file, read_file
from pyellipsym._markets import garch, returns, split_days
from pyellipsym._markets.steps import MarketSteps
from pyellipsym._messages.warning import collected_warnings, warn_once_each
from pyellipsym._screening.checks import CheckedTable, check
from pyellipsym._screening.missing_values import describe_dropped, warn_of_costly_columns
from pyellipsym._screening.wide import AnyTable, check_any
from pyellipsym._table import Table
from pyellipsym._writing import check_writable, is_same_file

_DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def add_data_flags(parser: argparse.ArgumentParser) -> None:
    """Add FILE, --example, and the reading options."""
    group = parser.add_argument_group("reading the data")
    add = group.add_argument
    add(
        "file",
        nargs="?",
        metavar="FILE",
        help="a table with a row for each observation: CSV or other delimited text, .xlsx, "
        ".parquet, .rds, .RData, .sav, .dta, .sas7bdat or .xpt. Give - to read standard input",
    )
    add(
        "--example", choices=datasets.__all__, help="use one of the example tables in place of FILE"
    )
    add(
        "--columns",
        action="append",
        metavar="A,B",
        help="the columns to use, by name or by position from 1, as in DAX,SMI or 2-4. If you "
        "repeat the option, the columns add up",
    )
    add(
        "--drop-na",
        action="store_true",
        help="leave out the rows that have a missing value, and say how many each column cost",
    )
    add(
        "--na",
        action="append",
        metavar="[COLUMN=]CODE",
        help="read CODE as a missing value, in one column, as in age=99, or in all, as in -999. "
        "Repeat the option for several codes",
    )
    add(
        "--drop-rows",
        action="append",
        metavar="LINES",
        help="leave out these rows. Give their lines in the file, as in 3,42-43",
    )
    add(
        "--keep-rows",
        action="append",
        metavar="LINES",
        help="test these rows with the others, although they look like means, totals or detection "
        "limits",
    )
    add("--sep", help="the separator between columns: one character, or the word tab or space")
    add(
        "--decimal",
        choices=_DECIMAL_MARKS,
        metavar="{point,comma}",
        help="the decimal mark, if the file leaves it in doubt",
    )
    add("--encoding", help="the text encoding, such as utf-8 or cp1250")
    add(
        "--header",
        action=YesOrNo,
        help="the first row does, or does not, hold the column names",
    )
    add("--skip", type=int, default=0, metavar="N", help="ignore the first N lines of the file")
    add(
        "--table",
        type=int,
        metavar="N",
        help="if the file has several tables, one below another, read the Nth",
    )
    add("--sheet", help="the sheet of a workbook to read, by name or by position from 1")
    add("--object", metavar="NAME", help="the name of the object to read from an .RData file")


def data_path(options: argparse.Namespace) -> str:
    """Return the file to read."""
    if (options.file is None) == (options.example is None):
        raise ArgumentError("give one FILE, or --example eustock, or --example iris")
    return str(datasets._FILES[options.example] if options.file is None else options.file)


def data_name(options: argparse.Namespace) -> str:
    """Return what the results call the data."""
    path = data_path(options)
    return options.example or ("stdin" if path == "-" else Path(path).name)


def read_options(options: argparse.Namespace) -> ReadOptions:
    """Return the reading options."""
    choices = {
        field.name: getattr(options, field.name)
        for field in fields(ReadOptions)
        if field.name in options
    }
    if options.columns and len(options.columns) == 1:  # as earlier releases stored it
        choices["columns"] = options.columns[0]
    return replace(ReadOptions(**choices), decimal=_DECIMAL_MARKS.get(options.decimal))


def read_contents(options: argparse.Namespace, *, against_r: bool = False) -> FileContents:
    """Read the file, and say what was skipped or set aside. With `against_r`, give no warnings."""
    notes: list[str] = []
    carries, by = vars(options).get("holidays") == "carry", vars(options).get("by") or ()
    with collected_warnings() as warnings:
        contents = read_file(
            data_path(options), read_options(options), notes, keep_unshared=carries, by=by
        )
    say(*notes)
    warn_once_each([] if against_r else warnings)
    return contents


def complete_rows(contents: FileContents, options: argparse.Namespace, *, against_r: bool) -> Table:
    """Return a file's complete rows, and say which were used."""
    with naming_the_file(data_path(options)):
        table = contents.complete_rows()
    rows = table.columns.shape[1]
    if contents.plan.drop_na:
        say(describe_dropped(contents.table, np.isnan(contents.table.columns)))
        if not against_r:
            warn_of_costly_columns(contents.table)
    say(contents.describe_use(rows))
    return table


def read_for_r(options: argparse.Namespace) -> tuple[FileContents, CheckedTable]:
    """Read and check data that will be compared with R, without any warnings."""
    contents = read_contents(options, against_r=True)
    table = complete_rows(contents, options, against_r=True)
    with naming_the_file(data_path(options)):
        return contents, check(table, data_name(options), screened=False)


def check_outputs(options: argparse.Namespace, *outputs: Path | None) -> None:
    """Raise an error if an output cannot be written, or would replace the data or another one."""
    path = data_path(options)
    taken = [Path("/dev/stdin" if path == "-" else path)]
    for output in filter(None, outputs):
        check_writable(output)
        if any(is_same_file(output, other) for other in taken):
            raise ArgumentError(
                f"{output} is already the data or another output. Choose a new name"
            )
        taken.append(output)


def add_market_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags for prices and time, in the order in which `MarketSteps` applies them."""
    add = parser.add_argument_group("prices and time").add_argument
    add(
        "--day-first",
        nargs=0,
        const=True,
        help="read the date 01/02/2008 as 1 February",
    )
    add(
        "--month-first",
        dest="day_first",
        nargs=0,
        const=False,
        help="read the date 01/02/2008 as 2 January",
    )
    add(
        "--round-dates",
        choices=split_days.ROUNDINGS,
        help="merge the rows that belong to one day, for markets in several time zones. Choose "
        "nearest if the times are each market's midnight, and down if they are closing times",
    )
    add(
        "--holidays",
        choices=returns.HOLIDAY_CHOICES,
        help="what to do with a day on which a price is missing: drop the day, or carry the last "
        "price forward",
    )
    add("--prices", action="store_true", help="the file holds prices, so test their log returns")
    add(
        "--differences",
        action="store_true",
        help="the file holds yields or spreads, so test their changes from row to row",
    )
    add(
        "--garch",
        action="store_true",
        help="remove changing volatility: fit a GARCH(1,1) model to each column, and test the "
        "standardised residuals",
    )
    add(
        "--dcc",
        action="store_true",
        help="do what --garch does, and also remove changing correlation with a DCC(1,1) model",
    )
    add(
        "--garch-start",
        choices=garch.STARTS,
        help="do what --garch does, with the starting variance of Python's arch (default) or of "
        "R's fGarch",
    )
    add(
        "--from",
        dest="first",
        metavar="DATE",
        help="keep only the rows from DATE on, such as 2008-09-15, 2008-09 or 2008. If the file "
        "has no dates, give a row number. Returns and filters are still computed from all the "
        "rows",
    )
    add(
        "--to",
        dest="last",
        metavar="DATE",
        help="keep only the rows up to and including DATE, written as for --from",
    )


def has_market_steps(options: argparse.Namespace) -> bool:
    """Return whether any flag for prices and time was given."""
    return any(getattr(options, field.name) for field in fields(MarketSteps))


def read_market_table(options: argparse.Namespace) -> AnyTable:
    """Read and check the data. Rows stay in the file's order unless a flag needs time order."""
    if has_market_steps(options):
        table = read_in_time_order(options)
    else:
        contents = read_contents(options)
        _refuse_split_days(contents, options)
        table = complete_rows(contents, options, against_r=False)
    with naming_the_file(data_path(options)):
        return check_any(table, data_name(options))


def _refuse_split_days(contents: FileContents, options: argparse.Namespace) -> None:
    """If no row is complete, read the dates after all, since they may show why."""
    if not contents.date_columns or contents.table.has_complete_row:
        return
    try:
        table = contents.in_time_order(options.day_first, note=lambda _: None)
    except (DataError, ImportError):
        return
    with naming_the_file(data_path(options)):
        split_days.refuse_split_days(table)


def read_in_time_order(options: argparse.Namespace) -> Table:
    """Read the file in time order, and apply the flags for prices and time."""
    contents = read_contents(options)
    with naming_the_file(data_path(options)):
        return in_time_order(contents, options)


def in_time_order(
    contents: FileContents, options: argparse.Namespace, note: Callable[[str], None] = say
) -> Table:
    """Sort a file's rows by date, and apply the flags for prices and time."""
    require("pandas", "study")
    steps = MarketSteps(**{each.name: getattr(options, each.name) for each in fields(MarketSteps)})
    if options.drop_na:
        if options.holidays == "carry":
            raise ArgumentError("--drop-na means --holidays drop, so it cannot go with carry")
        steps = replace(steps, holidays="drop")
    table = steps.apply(contents.in_time_order(options.day_first, note), note, options.progress)
    note(contents.describe_use(len(table.index)))
    return table
