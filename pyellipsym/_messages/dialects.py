"""How a message names rows, columns, options and remedies for its reader.

There are three readers: a Python program, the command line, and an R script. Python is the default.
The other two entry points each choose their dialect once, with `speaking`. Every message then asks
`dialect()` for its names, and is never rewritten afterwards.

A remedy that is code, or a flag, can be pasted and run as it stands.
"""

import re
import shlex
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np

from pyellipsym._messages.wording import as_ranges, listed
from pyellipsym._table import Table, format_label, plain_label


class _Code(NamedTuple):
    """Python code that changes a table, for one kind of container."""

    without_columns: str
    without_missing: str
    without_value: str
    without_rows: str
    transposed: str = "{X}.T"


_NUMPY = _Code(
    "np.delete({X}, {columns}, axis=1)",
    "np.ma.compress_rows(np.ma.masked_invalid({X}))",
    "{X}[({X}[:, {columns}] != {value}).all(axis=1)]",
    "np.delete({X}, {rows}, axis=0)",
)
_PANDAS = _Code(
    "{X}.drop(columns={columns})",
    "{X}.dropna()",
    "{X}[({X}[{columns}] != {value}).all(axis=1)]",
    "{X}.iloc[np.delete(np.arange(len({X})), {rows})]",
)
_POLARS = _Code(
    "{X}.drop({columns})",
    "{X}.fill_nan(None).drop_nulls()",
    "{X}.filter(pl.all_horizontal(pl.col({columns}) != {value}))",
    "{X}.filter(~pl.int_range(pl.len()).is_in({rows}))",
    "{X}.transpose()",
)
# Each container's code, and the expression that this code applies to.
_CONTAINERS = {
    "array": (_NUMPY._replace(without_missing="X[~np.isnan(X).any(axis=1)]"), "X"),
    "masked": (_NUMPY, "X"),
    "rows": (_NUMPY, "np.array(X, dtype=float)"),
    "columns": (_PANDAS, "pd.DataFrame(X)"),
    "arrow": (_PANDAS, "X.to_pandas()"),
    "pandas": (_PANDAS, "X"),
    "polars": (_POLARS, "X"),
}


class Dialect:
    """The wording for Python. The other two dialects override what their readers do otherwise."""

    first = 0  # the number of the first row, and of the first column
    counting = " (counting from 0)"
    diagnose = "diagnose(X)"
    by_groups = "by="
    take_returns = "test their returns: pyellipsym.returns(X)"
    take_changes = 'test their changes: pyellipsym.returns(X), with kind="difference" for levels'
    pivot = "Rearrange it with the method pivot of a pandas or polars frame"
    settle_dates = "Convert the dates first, with pd.to_datetime and its argument dayfirst"
    shorten_period = "shorter periods, as pyellipsym.rolling does"

    def rows(self, table: Table, rows: Iterable[int], most: int = 12) -> str:
        """Write "lines 5 and 9", "row 'May'" or "row 4 (counting from 0)"."""
        named, is_counted = self._rows(table, rows, most)
        return named + self.counting * is_counted

    def span(self, table: Table, start: int, end: int) -> str:
        """Write "rows 4 to 9" or "lines 6 to 11". Both ends are included."""
        first, last = map(format_label, self.marks(table, [start, end]))
        is_by_line = table.lines is not None and not self._labels(table, [start])
        return f"{table.line_word if is_by_line else 'row'}s {first} to {last}"

    def position(self, row: int) -> str:
        """Name a row whose label is unknown, or is the very thing in doubt."""
        return f"row {row + self.first}{self.counting}"

    def columns(self, table: Table, positions: Iterable[int]) -> str:
        """Write "columns 'a' and 'b'", or "column 2 (counting from 0)"."""
        names = [self._column(table, int(position)) for position in positions]
        return _with_noun("column", names) + self.counting * (table.labels is None)

    def column(self, table: Table, position: int) -> str:
        """Name a column briefly, as "'a'" or "column 2"."""
        name = self._column(table, position)
        return f"column {name}" if name.isdecimal() else name

    def cell(self, table: Table, column: int, row: int) -> str:
        """Write "line 5, column 'b'", or "row 4, column 1 (counting from 0)"."""
        named, is_counted = self._rows(table, [row])
        counting = self.counting * (is_counted or table.labels is None)
        return f"{named}, column {self._column(table, column)}{counting}"

    def marks(self, table: Table, rows: Iterable[int]) -> Sequence[object]:
        """Return each row's label, or else the number by which `rows` names it, for a figure."""
        return self._labels(table, rows) or self._numbers(table, rows)

    def _rows(self, table: Table, rows: Iterable[int], most: int = 12) -> tuple[str, bool]:
        """Name rows, and say whether that is by their positions."""
        labels, numbers = self._labels(table, rows := list(rows)), self._numbers(table, rows)
        names = list(map(str, numbers))
        if table.lines is not None:
            if labels:
                names = [f"{n} ({format_label(x)})" for n, x in zip(names, labels, strict=True)]
            return _with_noun(table.line_word, names, most), False
        if not labels or labels == numbers:
            return _with_noun("row", names, most), True
        names = [repr(label) if isinstance(label, str) else format_label(label) for label in labels]
        by_label = " (by label)" * isinstance(labels[0], int | float)
        return _with_noun("row", names, most) + by_label, False

    def _labels(self, table: Table, rows: Iterable[int]) -> Sequence[object]:
        """Return the labels that identify some rows to the reader, if they have such labels."""
        if table.index is None or not getattr(table.index, "is_unique", True):
            return ()
        labels = table.row_labels(np.fromiter(rows, int))
        # Whole numbers are not the file's own labels: they number the rows for --from and --to.
        return () if table.lines is not None and labels and isinstance(labels[0], int) else labels

    def _numbers(self, table: Table, rows: Iterable[int]) -> Sequence[int]:
        numbers = table.original_rows + self.first if table.lines is None else table.lines
        return tuple(numbers[np.fromiter(rows, int)].tolist())

    def _column(self, table: Table, position: int) -> str:
        number = table.column_numbers[position] if table.column_numbers else position + self.first
        label = "" if table.labels is None else str(table.labels[position])
        if label in table.shared_labels:
            return f"{label!r} (position {number})"
        return repr(label) if label else str(number)

    def option(self, name: str, value: object = None) -> str:
        """Write an argument by itself, or with its value, as in calibrate=True."""
        if value is None:
            return name
        return f'{name}="{value}"' if isinstance(value, str) else f"{name}={value}"

    def value(self, value: object) -> str:
        """Write a value that the reader gave, in the reader's language."""
        return repr(value.item() if isinstance(value, np.generic) else value)

    def passing(self, name: str, value: object) -> str:
        """Begin a sentence that tells the reader to give an argument."""
        return f"Pass {self.option(name, value)}"

    def without_columns(self, table: Table, positions: Sequence[int]) -> str:
        """Write the code that leaves some columns out."""
        if (keys := _keys(table, positions)) is None:
            return f"{_source(table)}.iloc[:, {_other_columns(table, positions)}]"
        return _code(table).without_columns.format(X=_source(table), columns=keys)

    def without_missing(self, table: Table) -> str:
        """Write the code that drops the incomplete rows."""
        return _code(table).without_missing.format(X=_source(table))

    def as_missing(self, table: Table, value: float, positions: Sequence[int]) -> str:
        """Say how to treat a value as missing in some columns. In others, it may be a real one."""
        X, number = _source(table), exactly(value)
        if (keys := _keys(table, positions)) is None:
            code = f"{X}[({X}.iloc[:, {_numbers_of(table, positions)}] != {number}).all(axis=1)]"
        else:
            code = _code(table).without_value.format(X=X, columns=keys, value=number)
        return f"drop its rows with {code}"

    def without_rows(self, table: Table, rows: Sequence[int]) -> str:
        """Write the code that leaves out some rows, which are given in order."""
        positions = table.original_rows[list(rows)].tolist()
        if rows[0] + len(rows) == table.columns.shape[1]:
            return f"{_source(table)}[:{positions[0]}]"
        return _code(table).without_rows.format(X=_source(table), rows=positions)

    def transpose(self, table: Table) -> str:
        """Say how to swap the rows and the columns."""
        return f"try {_code(table).transposed.format(X=_source(table))}"

    def split_by(self, table: Table, position: int) -> str:
        """Say how to test the groups that a column marks."""
        label = position if table.labels is None else plain_label(table.labels[position])
        return f"To test each group on its own, pass by={label!r}"

    def undo_returns(self, kind: str) -> str:
        """Say how to test a table without taking its changes of some `kind`."""
        return "test them as they are"

    def merge_days(self, rounding: str) -> str:
        """Say how to merge the rows of each day."""
        times = '(X.index + pd.Timedelta("13h"))' if rounding == "nearest" else "X.index"
        code = f"X.groupby({times}.normalize()).first()"
        return f"take the times as the index of a pandas frame, and use {code}"

    def filter_out(self, correlation: str) -> str:
        """Advise the filter that has a "constant" or a "dynamic" correlation."""
        argument = f", {self.option('correlation', correlation)}" * (correlation == "dynamic")
        return f"To filter it out of returns, use pyellipsym.garch_filter(X{argument})"


class CommandDialect(Dialect):
    """The wording for the command line. It never advises one of the flags that were `given`."""

    first, counting = 1, ""
    diagnose = "`pyellipsym diagnose`"
    by_groups = "--by"
    take_returns = "pass --prices"
    take_changes = "test their changes, with --prices or --differences"
    pivot = "Save it with a column for each series"
    settle_dates = "Pass --day-first or --month-first"
    shorten_period = "shorter periods, with --from and --to"

    def __init__(self, given: Collection[str] = ()) -> None:
        self._given = frozenset(given)

    def option(self, name: str, value: object = None) -> str:
        if isinstance(value, str) and (name, value) in _FLAGS:
            return _FLAGS[name, value]
        return f"--{name}" if value is None or value is True else f"--{name} {value}"

    def without_columns(self, table: Table, positions: Sequence[int]) -> str:
        if len(kept := _other_columns(table, positions)) < 2:
            return "a file that has two other columns to test"
        if table.is_pivoted:
            return "a file without the rows of those series"
        return f"--columns {as_ranges(kept)}"

    def without_missing(self, table: Table) -> str:
        return "--drop-na"

    def as_missing(self, table: Table, value: float, positions: Sequence[int]) -> str:
        if table.is_differenced:  # the file has the levels, and not this value
            return "find the value in the file that caused this change, and give it to --na"
        is_dropped = self._given & {"--drop-na", "--holidays"}
        code = exactly(value)
        if len(positions) < len(table.columns) and not table.is_pivoted:
            code = f"{_columns_for_a_flag(table, positions)}={code}"
        return f"pass --na {shlex.quote(code)}{'' if is_dropped else ' --drop-na'}"

    def without_rows(self, table: Table, rows: Sequence[int]) -> str:
        if table.lines is None:
            return "a file without them"
        return f"--drop-rows {as_ranges(sorted(table.lines[list(rows)].tolist()))}"

    def transpose(self, table: Table) -> str:
        return "save it that way round"

    def split_by(self, table: Table, position: int) -> str:
        name = _columns_for_a_flag(table, [position])
        return f"To test each group on its own, pass --by {shlex.quote(name)}"

    def undo_returns(self, kind: str) -> str:
        return f"leave out {self.option('kind', kind)}"

    def merge_days(self, rounding: str) -> str:
        return f"pass --round-dates {rounding}"

    def filter_out(self, correlation: str) -> str:
        if "--dcc" in self._given:
            return f"The filter has not removed it, so test {self.shorten_period}"
        if correlation == "constant" and self._given & {"--garch", "--garch-start"}:
            return f"The filter has not removed it. Try --dcc, or {self.shorten_period}"
        return f"To filter it out of returns, pass {self.option('correlation', correlation)}"


# The arguments whose flags have other names.
_FLAGS = {
    ("kind", "log"): "--prices",
    ("kind", "difference"): "--differences",
    ("correlation", "constant"): "--garch",
    ("correlation", "dynamic"): "--dcc",
}


class RDialect(Dialect):
    """The wording for an R script, which can call only the six tests, with R's arguments."""

    first, counting = 1, ""
    diagnose = "`pyellipsym diagnose`"
    take_returns = "test their returns: diff(log(as.matrix(X)))"
    pivot = "Rearrange it with the function reshape"

    def option(self, name: str, value: object = None) -> str:
        if name in _R_OPTIONS:
            return f"options(pyellipsym.{name} = {self.value(value)})"
        return super().option(name, value).replace("=", " = ", 1)

    def value(self, value: object) -> str:
        if isinstance(value, list):
            return f"c({', '.join(map(self.value, value))})"
        text = repr(value)
        return {"True": "TRUE", "False": "FALSE", "None": "NA", "inf": "Inf"}.get(text, text)

    def passing(self, name: str, value: object) -> str:
        return f"{'Set' if name in _R_OPTIONS else 'Pass'} {self.option(name, value)}"

    def without_columns(self, table: Table, positions: Sequence[int]) -> str:
        return f"X[, -c({', '.join(str(position + 1) for position in positions)})]"

    def without_missing(self, table: Table) -> str:
        return "na.omit(X)"

    def as_missing(self, table: Table, value: float, positions: Sequence[int]) -> str:
        kept = " & ".join(f"X[, {position + 1}] != {exactly(value)}" for position in positions)
        return f"drop its rows with X[{kept}, ]"

    def without_rows(self, table: Table, rows: Sequence[int]) -> str:
        if rows[0] + len(rows) == table.columns.shape[1]:
            return f"X[1:{rows[0]}, ]"
        return f"X[-c({', '.join(str(row + 1) for row in rows)}), ]"

    def transpose(self, table: Table) -> str:
        return "try t(X)"


# The arguments that R's functions lack, and that the stand-in takes from R's options.
_R_OPTIONS = ("calibrate", "converge")
_PYTHON = Dialect()
_current: ContextVar[Dialect] = ContextVar("dialect", default=_PYTHON)


def dialect() -> Dialect:
    """Return the dialect of whoever will read the messages that are being written."""
    return _current.get()


@contextmanager
def speaking(chosen: Dialect) -> Iterator[None]:
    """Write the messages of a block, in this thread, in a dialect."""
    token = _current.set(chosen)
    try:
        yield
    finally:
        _current.reset(token)


def exactly(value: float) -> str:
    """Write a number with the fewest digits that read back as the same number."""
    return repr(float(value)).removesuffix(".0")


def _with_noun(noun: str, names: Sequence[str], most: int = 12) -> str:
    return f"{noun}{'s' * (len(names) > 1)} {listed(names, most=most)}"


def _numbers_of(table: Table, positions: Iterable[int]) -> list[int]:
    """Return the numbers by which the table's source knows some columns."""
    numbers = table.column_numbers or range(len(table.columns))
    return [numbers[position] for position in positions]


def _other_columns(table: Table, positions: Sequence[int]) -> list[int]:
    return _numbers_of(table, (j for j in range(len(table.columns)) if j not in positions))


def _keys(table: Table, positions: Sequence[int]) -> Sequence[object] | None:
    """Return what Python code can select some columns by, or None if it needs pandas' iloc."""
    if table.labels is None:
        return list(positions)
    labels = [plain_label(table.labels[position]) for position in positions]
    are_plain = not table.shared_labels and all(isinstance(label, str | int) for label in labels)
    return labels if are_plain else None


def _columns_for_a_flag(table: Table, positions: Sequence[int]) -> str:
    """Write some columns as --columns takes them: by their names, if those cannot be misread."""
    labels = [str(table.labels[position]) if table.labels else "" for position in positions]
    if all(re.fullmatch("[^,=-][^,=]*", x) and x not in table.shared_labels for x in labels):
        return ",".join(labels)
    return as_ranges(_numbers_of(table, positions))


def _code(table: Table) -> _Code:
    return _CONTAINERS.get(table.container, _CONTAINERS["array"])[0]


def _source(table: Table) -> str:
    return _CONTAINERS.get(table.container, _CONTAINERS["array"])[1]
