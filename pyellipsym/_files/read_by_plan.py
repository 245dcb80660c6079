"""Reading a file by its plan, which fixes every number. Dates are interpreted later, if needed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._columns.detection_limits import is_beyond_limit
from pyellipsym._columns.long_form import pivot_to_wide
from pyellipsym._columns.own_dates import join_by_date
from pyellipsym._columns.roles import DATES, Column
from pyellipsym._columns.row_dates import DateColumns, read_dates
from pyellipsym._dates.text import are_dates
from pyellipsym._errors import DataError, require
from pyellipsym._files import delimited, unpacking
from pyellipsym._files.beyond_limits import limit_error
from pyellipsym._files.cells import is_number, parse_numbers, quoted
from pyellipsym._files.delimited import delimited_rows
from pyellipsym._files.parquet import parquet_sheet
from pyellipsym._files.plan import Plan
from pyellipsym._files.r_data import r_sheet
from pyellipsym._files.sheet import Sheet, sheet_from_rows, with_missing_as_na
from pyellipsym._files.spss_stata_sas import statistics_sheet
from pyellipsym._files.workbook import spreadsheet_rows
from pyellipsym._messages.wording import counted, listed
from pyellipsym._screening.missing_values import missing_values_error
from pyellipsym._table import Table, format_label
from r_compat.support import Floats, Ints

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class FileContents:
    """What reading a file gives."""

    plan: Plan
    table: Table  # the columns to test, with NaN for missing values
    sheet: Sheet  # all the file's columns, for naming a cell in a message
    date_columns: DateColumns  # these are parsed only when the dates are needed
    joining: str | None = None  # a note, if the series were joined by date
    groups: Sequence[Column] = ()  # the columns that were named as holding each row's group

    def take_rows(self, rows: Ints) -> "FileContents":
        """Return some of the rows."""
        return replace(
            self,
            table=self.table.take_rows(rows),
            sheet=self.sheet.take_rows(rows),
            date_columns={role: column.take(rows) for role, column in self.date_columns.items()},
        )

    def complete_rows(self) -> Table:
        """Return the table. Incomplete rows are an error, unless the plan drops them."""
        is_complete = ~np.isnan(self.table.columns).any(axis=0)
        if is_complete.all():
            return self.table
        if not (self.plan.drop_na and is_complete.any()):
            raise missing_values_error(self.table, "Pass --drop-na to drop such rows")
        return self.table.take_rows(np.flatnonzero(is_complete))

    def dates(self, day_first: bool | None) -> "pd.DatetimeIndex":
        """Return the rows' dates on the wall clock. A repeated date is an error."""
        require("pandas", "study")
        dates = read_dates(self.date_columns, self.sheet.where, day_first)
        if dates.has_duplicates:
            row = int(dates.duplicated().argmax())
            where = self.sheet.where(next(iter(self.date_columns.values())), row)
            raise DataError(f"{where}: the date {format_label(dates[row])} is repeated")
        return dates

    def in_time_order(self, day_first: bool | None, note: Callable[[str], None]) -> Table:
        """Return the table sorted and labelled by its dates, or else with its rows numbered."""
        import pandas as pd

        if not self.date_columns:
            note("no dates were found, so the rows are taken as oldest first")
            return replace(self.table, index=pd.Index(np.arange(1, len(self.sheet.lines) + 1)))
        if not self.joining:
            note(f"dates are from {', '.join(map(self.sheet.name, self.date_columns.values()))}")
        dates = self.dates(day_first)
        return replace(self.table, index=dates).take_rows(dates.argsort())

    def describe_use(self, rows: int) -> str:
        """Say which columns and how many rows were used."""
        d = len(self.table.columns)
        names = listed(map(self.table.name_of, range(d)), most=60)
        return f"using {counted(rows, 'row')} and {counted(d, 'column')}: {names}"


def sheet_by_plan(content: bytes, plan: Plan) -> Sheet:
    """Return the columns that a plan describes."""
    if unpacking.is_r_data(content):
        _, table = r_sheet(content, plan.part, [], as_declared=plan.as_declared)
        return table.on_lines_of(plan)
    if unpacking.is_parquet(content):
        return parquet_sheet(content).on_lines_of(plan)
    if found := unpacking.statistics_format(content):
        return statistics_sheet(content, *found, plan.encoding).on_lines_of(plan)
    if unpacking.is_spreadsheet(content):
        rows = spreadsheet_rows(content, plan.part, [], as_declared=plan.as_declared)[1]
    elif (sheet := delimited.read_with_numpy(content, plan)) is not None:
        return sheet.on_lines_of(plan)
    else:
        rows = delimited_rows(content, plan)
    rows = takewhile(lambda row: plan.last_line is None or row.line <= plan.last_line, rows)
    rows = (row for row in rows if row.line >= plan.first_line and any(row.cells))
    skipped = set(plan.skipped_lines)
    rows = (row for row in rows if row.line not in skipped)
    return sheet_from_rows(with_missing_as_na(rows, plan.gaps), plan)


def read_by_plan(plan: Plan, sheet: Sheet, *, keep_unshared: bool = False) -> FileContents:
    """Take the numbers and the date columns that a plan names from its sheet.

    If the series are joined by date, `keep_unshared` keeps the dates that some of them lack.
    """
    used = [sheet[position] for position in plan.columns]
    numbers = [read_numbers(column, sheet, plan) for column in used]
    date_columns: DateColumns = {role: sheet[position] for role, position in plan.dates.items()}
    if plan.series is not None:
        used, rows = pivot_to_wide(sheet[plan.series], date_columns, numbers[0])
        sheet = Sheet(used, sheet.lines[rows], sheet.row_word)
        numbers = [each.values for each in used]
        date_columns = {role: column.take(rows) for role, column in date_columns.items()}
    joining = None
    if plan.own_dates:
        series = [replace(each, values=values) for each, values in zip(used, numbers, strict=True)]
        owners = [sheet[position] for position in plan.own_dates]
        joined = join_by_date(series, owners, sheet.where, keep_unshared=keep_unshared)
        numbers, date_columns = joined.series, {DATES: joined.dates}
        joining = joined.describe(keep_unshared=keep_unshared)
        sheet = Sheet(sheet.columns, joined.dates.values, "date")
    index = _row_labels(sheet, plan, date_columns)
    # A joined or pivoted row comes from several lines, so messages name it by its date.
    is_named_by_date = bool(plan.own_dates) or (plan.series is not None and index is not None)
    table = Table(
        np.array(numbers),
        labels=[column.label for column in used],
        index=index,
        container="file",
        column_numbers=[column.position for column in used],
        lines=None if is_named_by_date else sheet.lines,
        line_word=sheet.row_word,
        is_dated=bool(date_columns) or are_dates(index),
        is_pivoted=plan.series is not None,
    )
    return FileContents(plan, table, sheet, date_columns, joining)


def read_numbers(column: Column, sheet: Sheet, plan: Plan) -> Floats:
    """Return a column's numbers, with NaN for missing values. Any other cell is an error."""
    if column.values.dtype.kind == "M":
        raise DataError(f"{sheet.name(column)} holds dates, not numbers. Leave it out")
    numbers, row = parse_numbers(column, plan)
    if row is not None:
        cell = column.values[row]
        if is_beyond_limit(cell):
            raise limit_error(column, row, sheet, plan)
        mark = "point" if plan.decimal == "." else "comma"
        cause = f" with a decimal {mark} (see --decimal)" if is_number(cell) else ""
        raise DataError(
            f"{sheet.where(column, row)}: {quoted(cell)} is not a number{cause}. Correct it, "
            "declare it a missing value with --na, or leave the column out with --columns"
        )
    if (infinite := np.isinf(numbers)).any():
        raise DataError(f"{sheet.where(column, int(infinite.argmax()))} is infinite")
    return numbers


def _row_labels(sheet: Sheet, plan: Plan, date_columns: DateColumns) -> NDArray[Any] | None:
    """Return the dates as they are written, or a first column of names."""
    column = date_columns.get(DATES, sheet.columns[0])
    is_tested = plan.series is None and column.position in plan.columns
    if is_tested or column.is_numbers or column.has_repeats():
        return None
    return column.values
