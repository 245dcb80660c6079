"""Reading a file of numbers, and saying what was read."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from pyellipsym._errors import ArgumentError, DataError
from pyellipsym._files import formats, source
from pyellipsym._files.columns import Sheet, gather_columns
from pyellipsym._files.contents import Contents
from pyellipsym._files.delimited import delimited_sheet
from pyellipsym._files.numbers import find_decimal_mark, read_numbers
from pyellipsym._files.options import ReadOptions
from pyellipsym._files.r_objects import r_sheet
from pyellipsym._files.reshaping import in_wide_form
from pyellipsym._files.roles import (
    DATES,
    NUMBERS,
    chosen_columns,
    role_of,
)
from pyellipsym._files.setting_aside import (
    note_what_is_set_aside,
    with_dated_row_names,
    without_non_measurements,
)
from pyellipsym._files.spreadsheet import spreadsheet_rows
from pyellipsym._files.typed import parquet_sheet
from pyellipsym._input.table import Table
from pyellipsym._wording import counted


def read_table(path: str, options: ReadOptions) -> tuple[Table, list[str]]:
    """Return a file's complete rows, and notes on what was used and what was not."""
    contents = read_contents(path, options)
    numbers, notes = contents.numbers, list(contents.notes)
    incomplete = np.isnan(numbers).any(axis=0)
    if incomplete.any():
        if not options.drop_na:
            with naming(path):
                raise DataError(f"{contents.describe_gaps()}. Pass --drop-na to drop such rows")
        numbers = numbers.compress(~incomplete, axis=1)
    if options.drop_na:
        notes.append(f"dropped {counted(int(incomplete.sum()), 'incomplete row')}")
    table = replace(contents.table(numbers), is_dated=bool(contents.dates))
    return table, [*notes, contents.describe_use(numbers.shape[1])]


def read_contents(path: str, options: ReadOptions) -> Contents:
    """Read a file, or standard input for "-", and leave its gaps to the caller."""
    notes: list[str] = []
    with naming(path):
        sheet, separator = _read_sheet(path, options, notes)
        roles = {each.position: role_of(each, len(sheet.columns)) for each in sheet.columns}
        if options.columns is None:
            used = [column for column in sheet.columns if roles[column.position] == NUMBERS]
        else:
            used = chosen_columns(sheet.columns, options.columns)
            roles |= {column.position: NUMBERS for column in used}
        decimal = options.decimal or find_decimal_mark(used, separator, notes)
        numbers = [read_numbers(column, sheet, decimal, options.na or ()) for column in used]
        dates = [column for column in sheet.columns if roles[column.position] == DATES]
        contents = Contents(sheet, used, np.array(numbers), dates, notes)
        if not options.as_in_version_1:
            if options.columns is None:
                contents = without_non_measurements(contents, roles)
            contents = in_wide_form(with_dated_row_names(contents))
        if options.columns is None:
            note_what_is_set_aside(contents, sheet, roles)
    return contents


@contextmanager
def naming(path: str) -> Iterator[None]:
    """Begin the messages of data errors with the file's name."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{'standard input' if path == '-' else path}: {error}") from None


def _read_sheet(path: str, options: ReadOptions, notes: list[str]) -> tuple[Sheet, str | None]:
    """Return the file's columns, and its separator if it is text."""
    if options.skip < 0 or options.decimal not in (None, ".", ","):
        raise ArgumentError("--skip must not be negative, and --decimal is a point or a comma")
    if options.table is not None and options.table < 1:
        raise ArgumentError("--table counts from 1")
    content = source.read_bytes(path, options.encoding)
    if formats.is_r_data(content):
        _refuse_others(options, "an R file", "object")
        return r_sheet(content, options, notes), None
    if formats.is_parquet(content):
        _refuse_others(options, "a Parquet file")
        return parquet_sheet(content), None
    layout = ("decimal", "header", "skip", "table")
    if formats.is_spreadsheet(content):
        _refuse_others(options, "a workbook", "sheet", *layout)
        rows = spreadsheet_rows(content, options, notes)
        return gather_columns(rows, options, notes, "row"), None
    _refuse_others(options, "a text file", "sep", "encoding", *layout)
    return delimited_sheet(content, options, notes)


def _refuse_others(options: ReadOptions, kind: str, *usable: str) -> None:
    if unusable := options.to_dict().keys() - {"columns", "drop_na", "na", *usable}:
        raise DataError(f"--{min(unusable)} does not apply to {kind}")
