"""Reading a file of numbers, and saying what was read."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from pyellipsym._errors import ArgumentError, DataError
from pyellipsym._files import source
from pyellipsym._files.columns import Column, Sheet, gather_columns
from pyellipsym._files.delimited import delimited_rows
from pyellipsym._files.numbers import find_decimal_mark, read_numbers, where
from pyellipsym._files.options import ReadOptions
from pyellipsym._files.r_objects import r_sheet
from pyellipsym._files.roles import DATES, NUMBERS, chosen_columns, role_of
from pyellipsym._files.spreadsheet import spreadsheet_rows
from pyellipsym._input.table import Table
from pyellipsym._wording import counted, listed
from r_compat.support import Floats


@dataclass(frozen=True)
class Contents:
    """A file's number columns with their gaps as NaN, its dates, and notes for the user."""

    sheet: Sheet
    used: list[Column]
    numbers: Floats
    dates: list[Column]
    notes: list[str]

    @property
    def labels(self) -> list[str]:
        """The names of the number columns."""
        return [column.name for column in self.used]

    def describe_gaps(self) -> str:
        """Say where the first gap is, and how many rows have one."""
        gaps = np.isnan(self.numbers)
        row = int(gaps.any(axis=0).argmax())
        first = where(self.used[gaps[:, row].argmax()], self.sheet, row)
        return (
            f"{first} is missing a value ({counted(int(gaps.any(axis=0).sum()), 'incomplete row')})"
        )

    def describe_use(self, rows: int) -> str:
        """Say which columns and how many rows were used."""
        columns = counted(len(self.used), "column")
        return f"using {counted(rows, 'row')} and {columns}: {listed(self.labels, most=60)}"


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
    return Table(numbers, contents.labels), [*notes, contents.describe_use(numbers.shape[1])]


def read_contents(path: str, options: ReadOptions) -> Contents:
    """Read a file, or standard input for "-", and leave its gaps to the caller."""
    notes: list[str] = []
    with naming(path):
        sheet, separator = _read_sheet(path, options, notes)
        roles = [(column, role_of(column)) for column in sheet.columns]
        if options.columns is None:
            used = _number_columns(roles, notes)
        else:
            used = chosen_columns(sheet.columns, options.columns)
        decimal = options.decimal or find_decimal_mark(used, separator, notes)
        numbers = np.array([read_numbers(column, sheet, decimal) for column in used])
    taken = {column.position for column in used}
    dates = [column for column, role in roles if role == DATES and column.position not in taken]
    return Contents(sheet, used, numbers, dates, notes)


@contextmanager
def naming(path: str) -> Iterator[None]:
    """Begin the messages of data errors with the file's name."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{'standard input' if path == '-' else path}: {error}") from None


def _number_columns(roles: list[tuple[Column, str]], notes: list[str]) -> list[Column]:
    used = [column for column, role in roles if role == NUMBERS]
    aside = listed((f"{c.name} ({role})" for c, role in roles if role != NUMBERS), most=60)
    if len(used) < 2:
        hint = f"; set aside: {aside}. Check --sep, or choose with --columns" if aside else ""
        raise DataError(
            f"it has {counted(len(used), 'column')} of numbers, and two columns are needed{hint}"
        )
    if aside:
        notes.append(f"set aside {aside}")
    return used


def _read_sheet(path: str, options: ReadOptions, notes: list[str]) -> tuple[Sheet, str | None]:
    """Return the file's columns, and its separator if it is text."""
    if options.skip < 0 or options.decimal not in (None, ".", ","):
        raise ArgumentError("--skip must not be negative, and --decimal is a point or a comma")
    content = source.read_bytes(path, options.encoding)
    if source.is_r_data(content):
        _refuse_others(options, "an R file", "object")
        return r_sheet(content, options, notes), None
    if source.is_spreadsheet(content):
        _refuse_others(options, "a workbook", "sheet", "decimal", "header", "skip")
        rows, separator, place = spreadsheet_rows(content, options, notes), None, "row"
    else:
        _refuse_others(options, "a text file", "sep", "encoding", "decimal", "header", "skip")
        (rows, separator), place = delimited_rows(content, options, notes), "line"
    return gather_columns(rows, options.header, notes, place), separator


def _refuse_others(options: ReadOptions, kind: str, *usable: str) -> None:
    if unusable := options.to_dict().keys() - {"columns", "drop_na", *usable}:
        raise DataError(f"--{min(unusable)} does not apply to {kind}")
