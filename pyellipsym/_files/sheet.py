"""`Sheet`: all the columns of a file's table, in the form that every format is read into."""

from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property, partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._columns.roles import DATES, Column
from pyellipsym._dates.time_zones import in_zone
from pyellipsym._errors import DataError
from pyellipsym._files.cells import Row, Rows, TypedCell, is_measured, quoted
from pyellipsym._files.plan import Plan
from pyellipsym._messages.wording import counted
from r_compat.support import Ints

CHUNK_ROWS = 500
"""Rows are converted this many at a time, so that few Python strings exist at once."""


@dataclass(frozen=True)
class Sheet:
    """The columns of a file's table."""

    columns: list[Column]
    lines: NDArray[Any]  # for each row of the table, its line or row in the file, or its date
    row_word: str = "line"  # what a message calls those: "line", "row" or "date"
    header_rows: Sequence[list[str]] = ()  # a column can be chosen by its cell in any of these

    def __getitem__(self, position: int) -> Column:
        if position not in self._by_position:
            raise DataError(f"it has no column {position}")
        return self._by_position[position]

    def take_rows(self, rows: Ints) -> "Sheet":
        """Return some of the rows."""
        columns = [column.take(rows) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])

    def on_lines_of(self, plan: Plan) -> "Sheet":
        """Return the rows up to a plan's last line, without those that it skips."""
        is_kept = ~np.isin(self.lines, plan.skipped_lines)
        is_kept &= self.lines <= (plan.last_line or np.inf)
        if not is_kept.any():
            raise DataError("no row of data is left")
        return self if is_kept.all() else self.take_rows(np.flatnonzero(is_kept))

    def name(self, column: Column) -> str:
        """Return a name that no other column has."""
        if column.label and self._label_counts[column.label] > 1:
            return f"{column.label} (column {column.position})"
        return column.label or f"column {column.position}"

    def where(self, column: Column, row: int) -> str:
        """Name a cell as the user would find it in the file."""
        is_named = column.label and self._label_counts[column.label] == 1
        label = repr(column.label) if is_named else column.position
        return f"{self.row_word} {self.lines[row]}, column {label}"

    @cached_property
    def _by_position(self) -> dict[int, Column]:
        return {column.position: column for column in self.columns}

    @cached_property
    def _label_counts(self) -> Counter[str]:
        return Counter(column.label for column in self.columns)


def typed_sheet(columns: list[Column]) -> Sheet:
    """Return the sheet of a format that stores each column's type, as Parquet and R do."""
    if not columns or not len(columns[0].values):
        raise DataError("its table is empty")
    return Sheet(columns, np.arange(1, len(columns[0].values) + 1), "row")


def with_missing_as_na(rows: Rows, codes: Sequence[str]) -> Rows:
    """Replace the words that stand for a missing value by NA.

    Numbers are replaced later, and so are cells such as "<18", which must be counted first.
    """
    words = frozenset(code for code in codes if not is_measured(code))
    for row in rows:
        if words.isdisjoint(row.cells):
            yield row
        else:
            yield Row(row.line, ["NA" if cell in words else cell for cell in row.cells])


def sheet_from_rows(rows: Rows, plan: Plan) -> Sheet:
    """Turn rows of cells into a sheet."""
    is_text_file, width = plan.separator is not None, len(plan.labels)
    lines = array("q")
    parts: list[list[NDArray[Any]]] = [[] for _ in range(width)]
    while chunk := list(islice(rows, CHUNK_ROWS)):
        lines.extend(row.line for row in chunk)
        grid = [row.cells if len(row.cells) == width else _fitted(row, plan) for row in chunk]
        for part, cells in zip(parts, zip(*grid, strict=True), strict=True):
            # NumPy's string type takes far less memory than Python's strings do.
            part.append(np.array(cells, dtype="T" if is_text_file else object))
    if not lines:
        raise DataError("it has a header, and no rows of data")
    columns = [
        Column(position, label, np.concatenate(parts.pop(0)))
        for position, label in enumerate(plan.labels, 1)
    ]
    if is_text_file:
        return Sheet(columns, np.array(lines))
    return Sheet(list(map(_with_stored_dates, columns)), np.array(lines), "row")


def _fitted(row: Row, plan: Plan) -> list[str]:
    """Pad or trim a row to the table's width, if only empty or unneeded cells differ."""
    cells, width = row.cells, len(plan.labels)
    if any(cells[width:]) or len(cells) <= max(plan.numeric, default=0):
        raise DataError(
            f"line {row.line} has {counted(len(cells), 'field')} where the table has "
            f"{width}: {quoted(' | '.join(cells))}. If it is not an observation, pass "
            f"--drop-rows {row.line}"
        )
    return (cells + [""] * width)[:width]


def _with_stored_dates(column: Column) -> Column:
    if not all(
        isinstance(cell, TypedCell) and isinstance(cell.value, date) for cell in column.values
    ):
        return column
    times = np.array([cell.value for cell in column.values], dtype="M8[us]")
    return Column(column.position, column.label, times, DATES, partial(in_zone, None))
