"""Giving a large, clean file to NumPy's parser, which is written in C.

Both parsers round each number correctly, so they give the same bits. On anything unusual this
one gives up, and ours reads the file or says what is wrong with it.
"""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._files.cells import EXACT, Row, read_number
from pyellipsym._files.layout import Layout

SMALLEST_BYTES = 2**17
_BYTEWISE = ("utf-8", "utf-8-sig", "cp1252")
# White space or controls that the two parsers would not strip alike.
_UNUSUAL = EXACT.encode() + b"\x00\x0b\x0c\x1a\x1c\x1d\x1e\x1f"


def read_quickly(
    content: bytes, encoding: str, separator: str, layout: Layout, head: list[Row]
) -> list[NDArray[Any]] | None:
    """Return each field of the rows from `head` on: floats, or text. None if it is not clean."""
    width = len(head[0].cells)
    is_usual = encoding in _BYTEWISE and not any(code in content for code in _UNUSUAL)
    if not is_usual or width != layout.width or not _has_decimal_points(head, layout, separator):
        return None
    is_spaced = separator == " "
    start = _start_of_line(content, head[0].line)
    if is_spaced and (content.find(b'"', start) >= 0 or not content[start:].isascii()):
        return None
    numeric = set(layout.numeric) - ({0} if layout.header_is_short else set())
    record = np.dtype([(str(j), float if j in numeric else object) for j in range(width)])
    stream = io.BytesIO(content)
    stream.seek(start)
    try:
        table = np.loadtxt(
            io.TextIOWrapper(stream, encoding),
            record,
            comments=None,
            delimiter=None if is_spaced else separator,
            quotechar=None if is_spaced else '"',
            ndmin=1,
        )
    except ValueError:
        return None
    end = len(content) - (len(content[-99:]) - len(content[-99:].rstrip(b"\r\n")))
    # An empty row, or a cell over two lines, leaves fewer rows than lines.
    if len(table) != content.count(b"\n", start, end) + 1:
        return None
    fields = [table[str(j)] for j in range(width)]
    return fields if all(np.isfinite(fields[j]).all() for j in numeric) else None


def _has_decimal_points(head: list[Row], layout: Layout, separator: str) -> bool:
    """Tell whether no cell like 1.234 could mean thousands."""
    cells = (row.cells[j] for row in head for j in layout.numeric if j < len(row.cells))
    return separator == "," or any("." in cell and read_number(cell, ",") is None for cell in cells)


def _start_of_line(content: bytes, line: int) -> int:
    start = 0
    for _ in range(line - 1):
        start = content.find(b"\n", start) + 1 or len(content)
    return start
