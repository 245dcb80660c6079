"""Text files whose cells are separated by commas, semicolons, tabs, bars or spaces.

Our own parser reads any such file. A large, clean one goes to NumPy's parser, which is much faster.
Both round numbers correctly, so they give the same bits.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, tee

import numpy as np

from pyellipsym._columns.roles import Column
from pyellipsym._errors import ArgumentError, DataError
from pyellipsym._files.cells import Row, Rows, is_number
from pyellipsym._files.plan import Plan, ReadOptions
from pyellipsym._files.sheet import Sheet
from pyellipsym._files.unpacking import text_encoding

_SPACE = " "
_NAMED = {"tab": "\t", "\\t": "\t", "space": _SPACE, "comma": ",", "semicolon": ";"}
# The separator is guessed from this many lines, and this many characters of each, to save time.
_SNIFF_LINES, _SNIFF_CHARACTERS = 200, 1000
_DECLARED = re.compile(r'"?sep=(.)"?\r?\n?', re.I)  # Excel's hint, on a line of its own
_WORD = re.compile(r'"((?:[^"\\]|\\.|"")*)"|([^ \t\r\n]+)')


def guess_dialect(content: bytes, plan: Plan, options: ReadOptions, notes: list[str]) -> Plan:
    """Add to a plan the encoding, the separator, and the first line that may be in the table."""
    encoding = text_encoding(content, options.encoding)
    if encoding == "cp1252" and options.encoding is None:
        notes.append(
            "the file is not UTF-8, so it was read as Windows-1252; if names look wrong, pass "
            "--encoding"
        )
    head = list(islice(_lines(content, encoding), options.skip, options.skip + _SNIFF_LINES))
    separator, first_line = None, options.skip + 1
    if head and (declared := _DECLARED.fullmatch(head[0])):
        separator, head, first_line = declared[1], head[1:], first_line + 1
    if options.sep is not None:
        separator = _NAMED.get(options.sep, options.sep)
        if len(separator) != 1 or separator in '"\r\n':
            raise ArgumentError(f"--sep must be one character, tab or space, not {options.sep!r}")
    separator = separator or _find_separator(head)
    return replace(plan, encoding=encoding, separator=separator, first_line=first_line)


def delimited_rows(content: bytes, plan: Plan) -> Rows:
    """Return the rows from the plan's first line on."""
    lines = islice(_lines(content, plan.encoding or "utf-8"), plan.first_line - 1, None)
    return _split(lines, plan.separator or ",", plan.first_line)


def _lines(content: bytes, encoding: str) -> Iterator[str]:
    text = io.TextIOWrapper(io.BytesIO(content), encoding, newline="")
    try:
        yield text.readline().lstrip("\ufeff")
        for line in text:
            yield line.rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    except UnicodeError:
        raise DataError(f"it is not valid {encoding}. Name the right one with --encoding") from None


def _split(lines: Iterable[str], separator: str, first_line: int) -> Rows:
    if separator == _SPACE:
        for number, line in enumerate(lines, first_line):
            yield Row(number, _words(line))
        return
    lines, copies = tee(lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    for start, line in (numbered := enumerate(copies, first_line)):
        try:
            cells = next(reader)
        except csv.Error as error:
            cells = _despite_quotes(line, separator, start, error)
        number = start
        while number < first_line + reader.line_num - 1:  # a quoted cell spans lines
            number, _ = next(numbered)
        yield Row(start, list(map(str.strip, cells)))


def _despite_quotes(line: str, separator: str, number: int, error: csv.Error) -> list[str]:
    """Split a line with text after a closing quote, as in `"Big" Co`, if no quote stays open."""
    with suppress(csv.Error):
        rows = list(csv.reader([line, ""], delimiter=separator, skipinitialspace=True))
        if len(rows) == 2:
            return rows[0]
    raise DataError(
        f"line {number} has a quotation mark out of place, or a cell that is too long ({error})"
    )


def _words(line: str) -> list[str]:
    if '"' not in line and line.isascii():
        return line.split()
    return [(quoted or bare).strip() for quoted, bare in _WORD.findall(line)]


def _find_separator(head: list[str]) -> str:
    """Choose the separator that leaves the most numbers whole."""
    head = [_start_of(line) for line in head]
    scores = {separator: _score(head, separator) for separator in ("\t", ";", ",", "|", _SPACE)}
    filled = sum(1 for line in head if any(map(str.isdigit, line)))
    # Tabs and semicolons are rare inside cells, where commas and spaces are common.
    for separator in ("\t", ";"):
        if scores[separator][0] and 2 * sum(separator in line for line in head) >= filled:
            return separator
    best = max(scores, key=scores.__getitem__)
    return best if scores[best][0] else ","


def _start_of(line: str) -> str:
    """Cut a long line short, but not within quotes."""
    start = line[:_SNIFF_CHARACTERS]
    return start.rpartition('"')[0] if start != line and start.count('"') % 2 else start


def _score(head: list[str], separator: str) -> tuple[int, int]:
    """Count the numbers that a separator yields, and their characters."""
    numbers = []
    for line in head:
        with suppress(DataError):
            _, cells = next(_split([line], separator, 1))
            if separator == _SPACE and any(cell.endswith(",") for cell in cells):
                continue
            numbers += [cell for cell in cells if len(cells) > 1 and is_number(cell)]
    return len(numbers), sum(map(len, numbers))


# Our parser reads a smaller file quickly enough.
SMALLEST_BYTES = 2**17
# In these encodings, a line feed can be found by its byte.
_BYTEWISE = ("utf-8", "utf-8-sig", "cp1252")
# White space or controls that the two parsers would not strip alike.
_UNUSUAL = b"\x00\x0b\x0c\x1a\x1c\x1d\x1e\x1f"
# In a column that is left as text, these could mean other quoting, or another decimal mark.
_DOUBTFUL_TEXT = re.compile(r'"|\d,\d')


def read_with_numpy(content: bytes, plan: Plan) -> Sheet | None:
    """Read from the plan's first line to the end, or return None if anything is unusual.

    Our own parser then reads the file, or says what is wrong with it.
    """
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
