"""From rows of cells to columns, with whatever is not data reported and left behind."""

import re
from array import array
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from pyellipsym._errors import DataError
from pyellipsym._files.cells import Row, Rows, is_date, is_text, shown
from pyellipsym._files.header import look_like_row_names
from pyellipsym._files.layout import Layout, find_layout
from pyellipsym._wording import counted
from r_compat.support import Floats, Ints

_HEAD_ROWS = 200
_CHUNK_ROWS = 500
_LONGEST_FOOTER = 20
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.I)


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

    @property
    def name(self) -> str:
        """What messages call the column."""
        return self.label or f"column {self.position}"

    def cells(self) -> list[str]:
        """Return the cells as text."""
        if self.numbers is not None:
            return [f"{number:.15g}" for number in self.numbers]
        return self.text.split("\n")


@dataclass(frozen=True)
class Sheet:
    """Columns, and the line or row (the `place`) of the file that each cell is from."""

    columns: list[Column]
    lines: Ints
    place: str = "line"


def gather_columns(rows: Rows, has_header: bool | None, notes: list[str], place: str) -> Sheet:
    """Find the table in the rows, and turn it into columns."""
    rows = _filled(rows, notes)
    if not (head := list(islice(rows, _HEAD_ROWS))):
        raise DataError("it is empty")
    layout = find_layout(head, has_header)
    notes += [_skipped(row, "above the data") for row in layout.titles]
    if layout.labels is None and has_header is None:
        notes.append("no header was found, so the first row is data; --header says otherwise")

    lines = array("q")
    parts: list[list[str]] = [[] for _ in range(layout.width)]
    rows = _without_footer(chain(head[layout.first_data :], rows), layout, notes)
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
    return Sheet(_named_columns(parts, layout), np.array(lines), place)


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


def _named_columns(parts: list[list[str]], layout: Layout) -> list[Column]:
    labels = layout.labels or [""] * layout.width
    columns = []
    for position, label in enumerate(labels, start=1):
        text = "\n".join(parts.pop(0))
        if label or text.strip():
            # R and pandas leave the columns of row names unnamed.
            is_row_names = layout.labels is not None and not any(labels[:position])
            columns.append(Column(position, label, text, is_row_names=is_row_names))
    if layout.header_is_short and not look_like_row_names(columns[0].cells()):
        raise DataError(
            "the header is one field short, but the first column does not look like row names. "
            "Add the missing name, or pass --skip and --no-header"
        )
    return columns


def _skipped(row: Row, where: str) -> str:
    return f"skipped line {row.line}, {where}: {shown(' '.join(filter(None, row.cells)))}"
