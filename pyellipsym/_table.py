"""`Table`: the user's numbers as a matrix of floats, with their labels and where they came from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from r_compat.support import Floats, Ints


@dataclass(frozen=True)
class Table:
    """The user's numbers, not yet checked. A `Dialect` names their rows and columns from this."""

    columns: Floats  # of shape (d, n): each row of this array is a column of the user's table
    labels: Sequence[object] | None = None  # of the columns
    index: Any = None  # the labels of the rows, or None
    container: str = "array"  # what held the data, such as "pandas", "polars" or "file"
    # If the source has other columns too, the number by which it knows each of these.
    column_numbers: Sequence[int] = ()
    lines: Ints | None = None  # each row's line in its file, counting from 1
    line_word: str = "line"  # what the file calls a line: a workbook has "row"
    kept_rows: Ints | None = None  # after dropping or sorting rows, their original positions
    categorical: Sequence[int] = ()  # the columns that were stored as categories
    is_dated: bool = False  # whether the rows have dates, even if `index` does not hold them
    is_pivoted: bool = False  # whether these columns were spread from a file in long form
    is_differenced: bool = False  # whether they are the changes of the prices that were given
    is_returns: bool = False  # whether the user asked for returns, or for a GARCH filter

    @property
    def has_complete_row(self) -> bool:
        """Whether some row has no missing value."""
        return not np.isnan(self.columns).any(axis=0).all()

    @property
    def original_rows(self) -> Ints:
        """Each row's position in the table as it was given."""
        return np.arange(self.columns.shape[1]) if self.kept_rows is None else self.kept_rows

    def take_rows(self, rows: slice | Ints) -> "Table":
        """Return some of the rows, with their labels."""
        index = None if self.index is None else self.index[rows]
        lines = None if self.lines is None else self.lines[rows]
        columns = self.columns[:, rows] if isinstance(rows, slice) else self.columns.take(rows, 1)
        return replace(
            self, columns=columns, index=index, lines=lines, kept_rows=self.original_rows[rows]
        )

    def finite_rows(self) -> "Table":
        """Return the rows that have no missing or infinite value."""
        return self.take_rows(np.flatnonzero(np.isfinite(self.columns).all(axis=0)))

    def row_labels(self, rows: Ints) -> tuple[object, ...]:
        """Return the labels of some rows, or else their positions, for the fields of a result."""
        if self.index is None:
            return tuple(self.original_rows[rows].tolist())
        return tuple(map(plain_label, self.index[rows]))

    def name_of(self, position: int) -> str:
        """Return a name that no other column has, for a figure or the fields of a result."""
        number = self.column_numbers[position] if self.column_numbers else position
        label = "" if self.labels is None else str(self.labels[position])
        if label not in self.shared_labels:
            return label or f"column {number}"
        return f"{label} ({'column' if self.container == 'file' else 'position'} {number})"

    @cached_property
    def shared_labels(self) -> set[str]:
        """The labels that several columns have."""
        counts = Counter(map(str, () if self.labels is None else self.labels))
        return {label for label, count in counts.items() if label and count > 1}


def plain_label(label: object) -> object:
    """Convert one of NumPy's scalars to a plain Python value, or a date to text."""
    if isinstance(label, np.datetime64):
        return format_label(np.datetime_as_string(label, "s").replace("T", " "))
    return label.item() if isinstance(label, np.generic) else label


def format_label(label: object) -> str:
    """Write a row's label. A date at midnight is written without its time."""
    return str(label).removesuffix(" 00:00:00")
