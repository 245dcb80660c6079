"""Giving a large, clean file to NumPy's parser, which is written in C.

Both parsers round each number correctly, so they give the same bits. On anything unusual this
one gives up, and ours reads the file or says what is wrong with it.
"""

import io
import re

import numpy as np

from pyellipsym._columns.roles import Column
from pyellipsym._files.plan import Plan
from pyellipsym._files.sheet import Sheet

SMALLEST_BYTES = 2**17
_BYTEWISE = ("utf-8", "utf-8-sig", "cp1252")
# White space or controls that the two parsers would not strip alike.
_UNUSUAL = b"\x00\x0b\x0c\x1a\x1c\x1d\x1e\x1f"
# In a column that is left as text, these could mean other quoting, or another decimal mark.
_DOUBTFUL_TEXT = re.compile(r'"|\d,\d')


def read_quickly(content: bytes, plan: Plan) -> Sheet | None:
    """Read from the plan's first line to the end of the file, or return None."""
    is_usual = plan.encoding in _BYTEWISE and plan.decimal == "." and plan.last_line is None
    if not is_usual or len(content) < SMALLEST_BYTES or any(code in content for code in _UNUSUAL):
        return None
    # Lines are counted by their line feeds here, and ours also end at a carriage return.
    if b"\r" in content and content.count(b"\r") != content.count(b"\r\n"):
        return None
    start = start_of_line(content, plan.first_line)
    is_spaced = plan.separator == " "
    if is_spaced and (content.find(b'"', start) >= 0 or not content[start:].isascii()):
        return None
    numeric = set(plan.numeric)
    record = [(str(j), float if j in numeric else object) for j in range(len(plan.labels))]
    stream = io.BytesIO(content)
    stream.seek(start)
    try:
        table = np.loadtxt(
            io.TextIOWrapper(stream, plan.encoding),
            record,
            comments=None,
            delimiter=None if is_spaced else plan.separator,
            quotechar=None if is_spaced else '"',
            ndmin=1,
        )
    except ValueError:
        return None
    end = len(content) - (len(content[-99:]) - len(content[-99:].rstrip(b"\r\n")))
    # An empty row, or a cell over two lines, leaves fewer rows than lines.
    if len(table) != content.count(b"\n", start, end) + 1:
        return None

    columns, words = [], set(plan.gaps)
    for j, label in enumerate(plan.labels):
        values = table[str(j)]
        if j in numeric:
            is_clean = np.isfinite(values).all()
        else:
            cells = list(map(str.strip, values))
            is_clean = words.isdisjoint(cells) and not _is_doubtful("\n".join(cells))
            values = np.array(cells, dtype=object)
        if not is_clean:
            return None
        columns.append(Column(j + 1, label, values))
    return Sheet(columns, plan.first_line + np.arange(len(table)))


def start_of_line(content: bytes, line: int) -> int:
    """Return where a line begins, if lines end in line feeds."""
    start = 0
    for _ in range(line - 1):
        start = content.find(b"\n", start) + 1 or len(content)
    return start


def _is_doubtful(text: str) -> bool:
    return ('"' in text or "," in text) and _DOUBTFUL_TEXT.search(text) is not None
