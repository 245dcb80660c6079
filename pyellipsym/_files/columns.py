"""From rows of cells to columns, with whatever is not data reported and left behind."""

import re
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._errors import DataError
from pyellipsym._files.cells import GAP_WORDS, Row, Rows, is_number, is_text, shown
from pyellipsym._files.header import look_like_row_names
from pyellipsym._files.layout import Layout, find_layout
from pyellipsym._files.options import ReadOptions
from pyellipsym._files.stacked import one_table
from pyellipsym._input.dates import is_date
from pyellipsym._wording import counted
from r_compat.support import Floats, Ints

_HEAD_ROWS = 200
_CHUNK_ROWS = 500
_LONGEST_FOOTER = 20
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.I)

Shortcut = Callable[[Layout, list[Row]], list[NDArray[Any]] | None]
"""Reads every field from some first rows of data on, or gives up."""


@dataclass(frozen=True)
class Column:
    """One column: its place in the file from 1, its name, and its cells or its numbers.

    The cells are joined by newlines, because a million separate strings are large.
    """

    position: int
    label: str
    text: str = ""
    numbers: Floats | None = None
    is_row_names: bool = False
    is_text: bool = False
    short_label: str = ""

    @property
    def name(self) -> str:
        """What messages call the column."""
        return self.label or f"column {self.position}"

    def cells(self, most: int | None = None) -> list[str]:
        """Return the cells as text, or only the first `most` of them."""
        if self.numbers is not None:
            return [f"{number:.15g}" for number in self.numbers[:most]]
        return self.text.split("\n") if most is None else self.text.split("\n", most)[:most]


@dataclass(frozen=True)
class Sheet:
    """Columns, and the line or row (the `place`) of the file that each cell is from."""

    columns: list[Column]
    lines: Ints
    place: str = "line"


def gather_columns(
    rows: Rows, options: ReadOptions, notes: list[str], place: str, shortcut: Shortcut | None = None
) -> Sheet:
    """Find the table in the rows, and turn it into columns."""
    has_header = options.header
    if not options.as_in_version_1:
        words = GAP_WORDS | {code for code in options.na or () if not is_number(code)}
        rows = one_table(_with_gaps(rows, words), options.table, notes)
    rows = _filled(rows, notes)
    if not (head := list(islice(rows, _HEAD_ROWS))):
        raise DataError("it is empty")
    layout = find_layout(head, options)
    notes += [_skipped(row, "above the data") for row in layout.titles]
    if layout.labels is None and has_header is None:
        notes.append("no header was found, so the first row is data; --header says otherwise")

    data = head[layout.first_data :]
    if shortcut and len(head) == _HEAD_ROWS and data:
        sheet = _sheet_of(shortcut(layout, data), layout, data[0].line)
        if sheet is not None:
            return sheet

    lines = array("q")
    parts: list[list[str]] = [[] for _ in range(layout.width)]
    rows = _without_footer(chain(data, rows), layout, notes)
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        lines.extend(row.line for row in chunk)
        grid = [
            row.cells if len(row.cells) == layout.width else _fitted(row, layout) for row in chunk
        ]
        for part, cells in zip(parts, zip(*grid, strict=True), strict=True):
            text = "\n".join(cells)
            if text.count("\n") >= len(cells):  # a quoted cell spans lines
                text = "\n".join(cell.replace("\n", " ") for cell in cells)
            part.append(text)
    if not lines:
        raise DataError("it has a header, and no rows of data")
    texts = ["\n".join(parts.pop()) for _ in range(layout.width)][::-1]
    return Sheet(_named_columns(texts, layout), np.array(lines), place)


def _sheet_of(fields: list[NDArray[Any]] | None, layout: Layout, first_line: int) -> Sheet | None:
    """Make a sheet of what a shortcut read, unless its last row may be a footer."""
    if fields is None:
        return None
    if _is_footer(Row(0, [str(field[-1]).strip() for field in fields]), layout):
        return None
    contents = [
        "\n".join(map(str.strip, field)) if field.dtype == object else field for field in fields
    ]
    return Sheet(_named_columns(contents, layout), first_line + np.arange(len(fields[0])))


def _with_gaps(rows: Rows, words: frozenset[str]) -> Rows:
    for row in rows:
        if words.isdisjoint(row.cells):
            yield row
        else:
            yield Row(row.line, ["NA" if cell in words else cell for cell in row.cells])


def _filled(rows: Rows, notes: list[str]) -> Rows:
    """Leave out empty rows. Those amid the table could be lost observations, so count them."""
    amid = pending = 0
    in_table = False
    for row in rows:
        if any(row.cells):
            amid, pending = amid + pending, 0
            in_table = in_table or not all(is_text(cell) for cell in row.cells if cell)
            yield row
        elif in_table:
            pending += 1
    if amid:
        notes.append(f"skipped {counted(amid, 'empty row')}")


def _without_footer(rows: Rows, layout: Layout, notes: list[str]) -> Rows:
    tail: list[Row] = []
    while chunk := list(islice(rows, _CHUNK_ROWS)):
        tail += chunk
        yield from tail[:-_LONGEST_FOOTER]
        del tail[:-_LONGEST_FOOTER]
    end = len(tail)
    while end and _is_footer(tail[end - 1], layout):
        end -= 1
    notes += [_skipped(row, "below the data") for row in tail[end:]]
    yield from tail[:end]


def _is_footer(row: Row, layout: Layout) -> bool:
    """Tell a row of totals, or a remark such as a source, from an observation."""
    first, *others = (cell for cell in row.cells if cell)
    if _SUMMARY.fullmatch(first):
        return True
    is_remark = is_text(first) and not is_date(first) and any(map(str.isalpha, first))
    fields = {j for j, cell in enumerate(row.cells) if cell}
    return is_remark and (not others or first.startswith("#")) and not set(layout.numeric) <= fields


def _fitted(row: Row, layout: Layout) -> list[str]:
    """Pad or trim a row that differs only in trailing cells that do not matter."""
    cells = row.cells
    if any(cells[layout.width :]) or len(cells) <= max(layout.numeric, default=0):
        raise DataError(
            f"line {row.line} has {counted(len(cells), 'field')} where the table has "
            f"{layout.width}: {shown(' | '.join(cells))}"
        )
    return (cells + [""] * layout.width)[: layout.width]


def _named_columns(contents: Sequence[str | Floats], layout: Layout) -> list[Column]:
    labels = layout.labels or [""] * layout.width
    # R and pandas leave the columns of row names unnamed.
    unnamed = next((k for k, label in enumerate(labels) if label), len(labels))
    columns = []
    for k, (label, content) in enumerate(zip(labels, contents, strict=True)):
        column = Column(k + 1, label, is_row_names=layout.labels is not None and k < unnamed)
        if layout.short_labels:
            column = replace(column, short_label=layout.short_labels[k])
        if not isinstance(content, str):
            columns.append(replace(column, numbers=content))
        elif label or content.strip():
            columns.append(replace(column, text=content))
    if layout.header_is_short and not look_like_row_names(columns[0].cells()):
        raise DataError(
            "the header is one field short, but the first column does not look like row names. "
            "Add the missing name, or pass --skip and --no-header"
        )
    return columns


def _skipped(row: Row, where: str) -> str:
    return f"skipped line {row.line}, {where}: {shown(' '.join(filter(None, row.cells)))}"
