"""Reading a file of numbers, and saying what was read."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from pyellipsym._errors import ArgumentError, DataError, warn
from pyellipsym._files import formats, source
from pyellipsym._files.columns import Column, Sheet, gather_columns
from pyellipsym._files.dates import joined_dates
from pyellipsym._files.delimited import delimited_sheet
from pyellipsym._files.numbers import find_decimal_mark, read_numbers, where
from pyellipsym._files.options import ReadOptions
from pyellipsym._files.r_objects import r_sheet
from pyellipsym._files.reshaping import long_form_keys, widened
from pyellipsym._files.roles import (
    DATES,
    NUMBERS,
    calendar_parts,
    certain_kind,
    chosen_columns,
    role_of,
)
from pyellipsym._files.spreadsheet import spreadsheet_rows
from pyellipsym._files.typed import parquet_sheet
from pyellipsym._input import column_kinds as kinds
from pyellipsym._input.dates import is_period
from pyellipsym._input.screen import long_form_warning
from pyellipsym._input.table import Table
from pyellipsym._wording import counted, listed
from r_compat.support import Floats


@dataclass(frozen=True)
class Contents:
    """A file's number columns with their gaps as NaN, its dates, and notes for the user.

    `years` is a column of years that repeat, which cannot date the rows but may show long form.
    """

    sheet: Sheet
    used: list[Column]
    numbers: Floats
    dates: list[Column]
    notes: list[str]
    years: Sequence[Column] = ()

    @property
    def labels(self) -> list[str]:
        """The names of the number columns."""
        return [column.name for column in self.used]

    def table(self, numbers: Floats, index: object = None) -> Table:
        """Label numbers that come from these columns."""
        return Table(numbers, self.labels, index, "file", [column.position for column in self.used])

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
                contents = _without_non_measurements(contents, roles)
            contents = _in_wide_form(_with_dated_row_names(contents))
        if options.columns is None:
            _note_what_is_set_aside(contents, sheet, roles)
    return contents


@contextmanager
def naming(path: str) -> Iterator[None]:
    """Begin the messages of data errors with the file's name."""
    try:
        yield
    except DataError as error:
        raise DataError(f"{'standard input' if path == '-' else path}: {error}") from None


def _without_non_measurements(contents: Contents, roles: dict[int, str]) -> Contents:
    """Set aside what is beyond doubt, and enter it in `roles`. The screen warns of the rest."""
    pairs = list(zip(contents.used, contents.numbers, strict=True))
    found = {column.position: certain_kind(column, values) for column, values in pairs}
    aside = {position: kind for position, kind in found.items() if kind}
    if not aside and not any(column.label.lower() in ("day", "dd", "tag") for column, _ in pairs):
        return contents
    parts = calendar_parts(pairs, aside)
    aside |= {column.position: "part of a date" for column, _ in parts.values()}
    roles |= aside | {p: DATES for p, kind in aside.items() if kind == kinds.DATE}
    dates = [column for column, _ in pairs if roles[column.position] == DATES]
    joined = None if "hour" in parts else joined_dates(parts)
    kept = [k for k, column in enumerate(contents.used) if column.position not in aside]
    return replace(
        contents,
        used=[contents.used[k] for k in kept],
        numbers=contents.numbers[kept],
        dates=[*contents.dates, *filter(None, [joined]), *dates],
        years=[column for name, (column, _) in parts.items() if name == "year" and not joined],
    )


def _with_dated_row_names(contents: Contents) -> Contents:
    """Take row names such as 192607 as the dates."""
    first = contents.sheet.columns[0]
    if (
        contents.dates
        or not first.is_row_names
        or first.position in (c.position for c in contents.used)
    ):
        return contents
    start = replace(first, numbers=first.numbers[:99]) if first.numbers is not None else first
    is_dated = all(map(is_period, start.cells()[:99]))
    return replace(contents, dates=[first]) if is_dated else contents


def _in_wide_form(contents: Contents) -> Contents:
    """Spread a long file that has one column of values. Warn of one that has more."""
    times = [*contents.dates, *contents.years]
    positions = {column.position for column in times}
    keys = long_form_keys(times, [c for c in contents.sheet.columns if c.position not in positions])
    if keys is None:
        return contents
    series, date = keys
    values = [k for k, column in enumerate(contents.used) if column.position != series.position]
    if len(values) != 1:
        remedy = "Name one column with --columns, and it is spread over the series"
        warn(long_form_warning(repr(series.name), repr(date.name), remedy), topic="long form")
        return contents
    contents.notes.append(
        f"it is in long form, so spread {contents.used[values[0]].name} into a column for each "
        f"{series.name}, and a row for each {date.name}"
    )
    sheet, used, numbers, once = widened(contents.sheet, series, date, contents.numbers[values[0]])
    return Contents(sheet, used, numbers, [once], contents.notes)


def _note_what_is_set_aside(contents: Contents, sheet: Sheet, roles: dict[int, str]) -> None:
    others = (column for column in sheet.columns if roles[column.position] != NUMBERS)
    aside = listed((f"{column.name} ({roles[column.position]})" for column in others), most=60)
    if len(contents.used) < 2:
        hint = f"; set aside: {aside}. Check --sep, or choose with --columns" if aside else ""
        found = counted(len(contents.used), "column")
        raise DataError(f"it has {found} of numbers, and two columns are needed{hint}")
    if aside:
        contents.notes.append(f"set aside {aside}")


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
        return gather_columns(
            spreadsheet_rows(content, options, notes), options, notes, "row"
        ), None
    _refuse_others(options, "a text file", "sep", "encoding", *layout)
    return delimited_sheet(content, options, notes)


def _refuse_others(options: ReadOptions, kind: str, *usable: str) -> None:
    if unusable := options.to_dict().keys() - {"columns", "drop_na", "na", *usable}:
        raise DataError(f"--{min(unusable)} does not apply to {kind}")
