"""`Table`: the user's numbers as a matrix of floats, with the labels that messages need."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._columns.long_form import long_form_message
from pyellipsym._data.containers import categorical_columns, is_polars, take_apart
from pyellipsym._data.dated_frames import dating_columns, joined_by_date
from pyellipsym._dates.text import format_date, is_date_label, is_date_or_period
from pyellipsym._errors import ArgumentError, DataError, InputTypeError
from pyellipsym._wording import as_ranges, counted, listed
from r_compat.support import Floats, Ints, is_na

_NOT_NUMBERS = {
    **dict.fromkeys("USTa", "text"),
    "M": "dates",
    "m": "durations",
    "c": "complex numbers",
    "V": "records",
}
# A message lists at most this many columns.
_MOST_NAMED = 5
_HOW_TO_DROP = {
    "pandas": "X.dropna()",
    "polars": "X.fill_nan(None).drop_nulls()",
    "R": "na.omit(X)",
    "masked": "np.ma.compress_rows(X)",
    "array": "X = np.array(X, dtype=float); X = X[~np.isnan(X).any(axis=1)]",
}


@dataclass(frozen=True)
class Table:
    """The user's numbers, and what is needed to name their columns and rows in a message."""

    columns: Floats  # of shape (d, n): each row of this array is a column of the user's table
    labels: Sequence[object] | None = None  # of the columns
    index: Any = None  # the labels of the rows, or None
    container: str = "array"  # what held the data, such as "pandas", "file" or "R"
    file_columns: Sequence[int] = ()  # each column's number in its file, counting from 1
    is_dated: bool = False  # whether a file has dates, even if `index` does not hold them
    lines: Ints | None = None  # each row's line in its file, counting from 1
    kept_rows: Ints | None = None  # after dropping or sorting rows, their original positions
    categorical: Sequence[int] = ()  # the columns that were stored as categories
    is_pivoted: bool = False  # whether these columns were spread from a file in long form
    flags: frozenset[str] = frozenset()  # the command's flags that were given, not to advise again

    @property
    def has_dated_rows(self) -> bool:
        """Whether the rows are labelled by dates."""
        if self.is_dated or self.index is None or not len(self.index):
            return self.is_dated
        return is_date_label(self.index[0])

    @property
    def has_complete_row(self) -> bool:
        """Whether some row has no missing value."""
        return not np.isnan(self.columns).any(axis=0).all()

    @property
    def is_differenced(self) -> bool:
        """Whether the command was told to turn a file's prices or levels into their changes."""
        return bool(self.flags & {"--prices", "--differences"})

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
        """Return the labels of some rows, or else their positions."""
        if self.index is None:
            return tuple(self.original_rows[rows].tolist())
        return tuple(map(_plain_label, self.index[rows]))

    def name_row(self, row: int) -> str:
        """Write a row's label or position, and its line in a file."""
        (label,) = self.row_labels(np.array([row]))
        is_word = isinstance(label, str) and not (label.isdecimal() or is_date_or_period(label))
        name = repr(label) if is_word else format_date(label)
        return name if self.lines is None else f"{name} (line {self.lines[row]})"

    def check_finite(self) -> None:
        """Raise an error that names the first missing or infinite value, if there is one."""
        finite = np.isfinite(self.columns)
        if finite.all():
            return
        bad_rows = np.asarray(~finite.all(axis=0))
        row = int(bad_rows.argmax())
        column = int(finite[:, row].argmin())
        where = self.name_cell(column, row)
        extent = f"{counted(int(bad_rows.sum()), 'row')} of {len(bad_rows):,}"
        if np.isinf(self.columns[column, row]):
            raise DataError(
                f"X has an infinite value in {where}. Correct such values, or drop the rows that "
                f"have them ({extent})"
            )
        how = _HOW_TO_DROP.get(self.container, _HOW_TO_DROP["array"])
        remedy = f"To drop the incomplete rows ({extent}), use {how}"
        if bad_rows.all():
            remedy = (
                "No row is complete, so fill in or leave out the columns with the most missing "
                "values"
            )
        raise DataError(f"X has a missing value in {where}. {self.describe_missing()}{remedy}")

    def describe_missing(self) -> str:
        """Name the columns with the most missing values, if several columns have any."""
        missing = np.isnan(self.columns).sum(axis=1)
        worst = np.argsort(-missing, kind="stable")[: np.count_nonzero(missing)]
        if len(worst) < 2:
            return ""
        counts = listed((f"{self.quoted(j)} ({missing[j]:,})" for j in worst), most=_MOST_NAMED)
        return f"The most missing values are in {counts}. "

    def how_to_leave_out(self, positions: Sequence[int]) -> str:
        """Write the code, or the flag, that leaves some columns out."""
        if self.container == "file":
            if len(self.columns) - len(positions) < 2:
                return "a file that has two other columns to test"
            if self.is_pivoted:
                return "a file without the rows of those series"
            kept = (number for j, number in enumerate(self.file_columns) if j not in positions)
            return f"--columns {as_ranges(kept)}"
        if self.container == "R":
            return f"X[, -c({', '.join(str(position + 1) for position in positions)})]"
        if self.labels is None:
            return f"np.delete(X, {list(positions)}, axis=1)"
        if self.container == "pandas" and self._shared_labels:
            return f"X.iloc[:, {[j for j in range(len(self.labels)) if j not in positions]}]"
        labels = [_plain_label(self.labels[position]) for position in positions]
        return {
            "pandas": f"X.drop(columns={labels})",
            "polars": f"X.drop({labels})",
            "arrow": f"X.drop_columns({labels})",
        }.get(self.container, f"X without {listed(map(repr, labels))}")

    def how_to_transpose(self) -> str:
        """Say how to swap the rows and the columns."""
        return {"file": "save it that way round", "R": "try t(X)"}.get(self.container, "try X.T")

    def name_columns(self, positions: Iterable[int]) -> str:
        """Write "columns 'a' and 'b'", by position if there are no labels."""
        names = [self._label(int(position)) for position in positions]
        counting = " (counting from 0)" if self.labels is None else ""
        return f"column{'s' if len(names) > 1 else ''} {listed(names)}{counting}"

    def name_cell(self, column: int, row: int) -> str:
        """Write "row 4, column 'b'", with the row's label if it has one."""
        if self.container == "R":
            return f"row {row + 1}, column {self._label(column)}"
        labelled = self.index is not None and str(self.index[row]) != str(row)
        label = f"; its label is {self.index[row]}" if labelled else ""
        return f"row {row}, column {self._label(column)} (counting from 0{label})"

    def locate(self, column: int, row: int) -> str:
        """Name a cell by its line in a file, or else by the label of its row."""
        place = f"row {self.name_row(row)}" if self.lines is None else f"line {self.lines[row]}"
        return f"{place}, column {self._label(column)}"

    def name_of(self, position: int) -> str:
        """Return a column's name, with its position added if another column has the same name."""
        if self.labels is None:
            return f"column {position}"
        return f"{self.labels[position]}{self._told_apart(position)}"

    def quoted(self, position: int) -> str:
        """Name a column within a sentence."""
        label = self._label(position)
        return f"column {label}" if label.isdecimal() else label

    def _label(self, position: int) -> str:
        if self.labels is None:
            return str(position)
        label = str(self.labels[position])
        if self.file_columns and label == f"column {self.file_columns[position]}":
            return str(self.file_columns[position])  # the column has no name in its file
        return repr(label) + self._told_apart(position)

    def _told_apart(self, position: int) -> str:
        """Return what to add to a label that several columns share."""
        if self.labels is None or str(self.labels[position]) not in self._shared_labels:
            return ""
        if self.file_columns:
            return f" (column {self.file_columns[position]})"
        return f" (position {position})"

    @cached_property
    def _shared_labels(self) -> set[str]:
        counts = Counter(map(str, () if self.labels is None else self.labels))
        return {label for label, count in counts.items() if count > 1}


def _plain_label(label: object) -> object:
    """Convert one of NumPy's scalars to a plain Python value, or a date to text."""
    if isinstance(label, np.datetime64):
        return format_date(np.datetime_as_string(label, "s").replace("T", " "))
    return label.item() if isinstance(label, np.generic) else label


def as_table(data: object) -> Table:
    """Convert the user's data to a `Table`. That may share their memory, so never write to it."""
    if isinstance(data, Table):
        return data
    container, labels, index, columns = take_apart(data)
    if isinstance(columns, np.ndarray) and columns.dtype.kind in "biuf":
        return Table(_as_float64(columns), labels, index, container)
    if len(lengths := {len(column) for column in columns}) > 1:
        raise DataError(f"the columns of X differ in length: {listed(sorted(lengths))}")
    dating = [] if labels is None else dating_columns(labels, columns)
    kept = [j for j in range(len(columns)) if j not in dating]
    categorical = np.flatnonzero(np.isin(kept, categorical_columns(data))).tolist()
    if dating and labels is not None:  # the dates label the rows, as an index would
        has_others = len(dating) > 1 or (index is not None and is_date_label(index[0]))
        if has_others and (joined := joined_by_date(data)) is not data:
            return as_table(joined)
        index = columns[dating[0]]
        labels, columns = [labels[j] for j in kept], [columns[j] for j in kept]
    names = Table(np.empty((0, 0)), labels, index)
    try:
        values = np.array([_numbers_of(column, j, names) for j, column in enumerate(columns)])
    except InputTypeError as error:
        # A column of text may name the series of a table in long form, which is the real fault.
        named = {names.name_columns([j]): column for j, column in enumerate(columns)}
        long_form = long_form_message(named if index is None else named | {"the index": index})
        raise InputTypeError(long_form or str(error)) from None
    values = values.reshape(len(columns), max(lengths, default=0))
    return Table(values, labels, index, container, categorical=categorical)


def _as_float64(values: NDArray[Any]) -> Floats:
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(float), np.nan)
    return np.ascontiguousarray(values, dtype=float)


def _numbers_of(column: NDArray[Any], position: int, names: Table) -> Floats:
    kind = column.dtype.kind if column.ndim == 1 else "V"
    if kind in _NOT_NUMBERS:
        why = " Dates can label the rows only if they are all different." if kind == "M" else ""
        raise InputTypeError(
            f"{names.name_columns([position])} of X holds {_NOT_NUMBERS[kind]}, not real "
            f"numbers.{why} Leave it out, or convert it"
        )
    if kind != "O":
        return _as_float64(column)
    numbers = np.empty(len(column))
    for row, cell in enumerate(column):
        if isinstance(cell, float | int | Real | Decimal | np.bool_):
            try:
                numbers[row] = float(cell)
            except OverflowError:
                numbers[row] = np.inf
        elif is_na(cell):
            numbers[row] = np.nan
        else:
            # One word makes pandas read a whole column as text, so name the word if there is one.
            row = next((k for k, each in enumerate(column) if _is_a_word(each)), row)
            raise InputTypeError(
                f"X holds {_describe(column[row])} in {names.name_cell(position, row)}, where a "
                "real number is needed. Leave the column out, or convert it"
            )
    return numbers


def _is_a_word(cell: object) -> bool:
    if isinstance(cell, str):
        try:
            float(cell)
        except ValueError:
            return True
    return False


def _describe(cell: object) -> str:
    if isinstance(cell, str | bytes):
        return f"the text {cell[:40]!r}"
    if isinstance(cell, complex | np.complexfloating):
        return f"the complex number {cell}"
    return f"the date {cell}" if hasattr(cell, "year") else f"a {type(cell).__name__}"


def in_column_order(location: Any, table: Table) -> object:
    """Match a location that has labels, as a Series or a dict does, to the table's."""
    if hasattr(location, "iloc") and location.ndim == 2 and min(location.shape) == 1:
        location = location.iloc[0] if len(location) == 1 else location.iloc[:, 0]
    if is_polars(location) and len(location) == 1:
        location = location.row(0, named=True)
    if not (isinstance(location, Mapping) or (hasattr(location, "iloc") and location.ndim == 1)):
        return location
    given, values = [key for key, _ in location.items()], [value for _, value in location.items()]
    wanted = list(range(len(table.columns)) if table.labels is None else table.labels)
    if given == wanted:
        return values
    if len(given) == len(set(given)) == len(wanted) and set(given) == set(wanted):
        return [values[given.index(label)] for label in wanted]
    # Where one side has no names of its own, only the order is left to go by.
    if given == list(range(len(given))) or wanted == list(range(len(wanted))):
        return values
    raise ArgumentError(
        f"location is labelled {listed(map(repr, given))}, but the columns of X are "
        f"{listed(map(repr, wanted))}. Give it the same labels, or pass a list to go by position"
    )
