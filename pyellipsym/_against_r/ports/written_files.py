"""Finding the files that a port wrote, and reading them and R's as tables."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pyellipsym._against_r.traces.values import Value, read_cell, vector_of
from pyellipsym._errors import DataError
from pyellipsym._files.delimited import delimited_rows
from pyellipsym._files.plan import Plan
from pyellipsym._files.unpacking import read_bytes, text_encoding

_Grid = list[list[str]]
_QUOTED = re.compile(rb'"[^"]*"')


class _State(NamedTuple):
    modified: int
    content: bytes


class WrittenFiles:
    """Notes some files before the port runs, so that what R left is never taken for the port's."""

    def __init__(self, names: Iterable[str]) -> None:
        self._before: dict[str, dict[Path, _State | None]] = {name: {} for name in names}

    def watch(self, folder: Path) -> None:
        """Look for each file at its path from this folder, and also in the folder itself."""
        for name, states in self._before.items():
            alone = Path(name).name
            for place in (name,) if alone in self._before else (name, alone):
                path = folder.absolute() / place
                if path not in states:
                    states[path] = _state_of(path)

    def written(self, name: str, may_append: bool) -> bytes | None:
        """Return a file, if the port wrote it. If it `may_append`, leave out what was there."""
        for path, before in self._before[name].items():
            if (now := _state_of(path)) and now != before:
                earlier = before.content if before and may_append else b""
                return now.content.removeprefix(earlier) or now.content
        return None


def _state_of(path: Path) -> _State | None:
    try:
        return _State(path.stat().st_mtime_ns, read_bytes(str(path), None))
    except (OSError, DataError):
        return None


def as_tables(r_lines: Sequence[str], port_content: bytes) -> tuple[Value, Value]:
    """Read R's file and the port's. Either may lack the other's header or row labels."""
    grids = _grid("\n".join(r_lines).encode()), _grid(port_content)
    theirs, ours = _table(*grids), _table(*grids[::-1])
    in_line = vector_of(map(read_cell, chain(*grids[0])))
    if not _begins_with_names(grids[0]) and ours.cells.shape == (len(in_line), 1):
        return Value(in_line, (None,)), ours  # write() folds a vector into lines
    if _are_row_numbers(theirs, ours):
        theirs = Value(theirs.cells, (None, theirs.labels[1]))
    return _without_counter(theirs, ours), _without_counter(ours, theirs)


def _grid(content: bytes) -> _Grid:
    content = content.removeprefix(b"# ")  # savetxt marks a header so
    lines = _QUOTED.sub(b"q", content).strip().splitlines() or [b""]
    marks = [mark for mark in "\t;,|" if mark.encode() in lines[0]]
    has_one_column = len(lines) > 1 and b" " not in lines[1].strip() and lines[0][:1].isalpha()
    separator = marks[0] if marks else "\t" if has_one_column else " "
    plan = Plan(text_encoding(content, None), separator)
    grid = [cells for _, cells in delimited_rows(content, plan) if cells]
    if len(grid) > 1 and len(grid[0]) + 1 == len(grid[1]):  # write.table leaves out the corner
        grid[0].insert(0, "")
    return grid if separator == "," else [list(map(_with_point, row)) for row in grid]


def _with_point(cell: str) -> str:
    """Replace a decimal comma, such as write.csv2 gives."""
    return cell if isinstance(read_cell(number := cell.replace(",", ".")), str) else number


def _begins_with_names(grid: _Grid) -> bool:
    return bool(grid) and (grid[0][0] == "" or all(isinstance(read_cell(x), str) for x in grid[0]))


def _table(grid: _Grid, other: _Grid) -> Value:
    """Take the labels off a grid. If it has a row too many, its header may hold numbers."""
    width = max(map(len, grid), default=0)
    padded = [row + [""] * (width - len(row)) for row in grid]
    texts = np.array(padded, object).reshape(len(grid), width)
    cells = np.frompyfunc(read_cell, 1, 1)(texts)
    is_other_named = _begins_with_names(other)
    may_be_names = len(grid) == len(other) - is_other_named + 1 and (
        (is_other_named and isinstance(cells[0, 0], str)) or list(cells[0]) == list(range(width))
    )
    if not (_begins_with_names(grid) or may_be_names):
        return Value(cells, (None, None))
    start = int(texts[0, 0] == "")
    rows, columns = tuple(texts[1:, 0]) if start else None, tuple(texts[0, start:])
    return Value(cells[1:, start:], (rows, None if columns == ("x",) else columns))


def _are_row_numbers(theirs: Value, ours: Value) -> bool:
    """Return whether R's row labels only count rows, as pandas' do from 0."""
    labels = [read_cell(label) for label in theirs.labels[0] or ()]
    from_one = [int(label) + 1 for label in ours.labels[0] or () if label.isdecimal()]
    return labels in (from_one, list(range(1, len(labels) + 1)))


def _without_counter(table: Value, other: Value) -> Value:
    """Drop a first column that has no name, counts the rows, and is not in the other table."""
    count, width = table.cells.shape
    # A row that write.table appends by itself has the number 1.
    counters = list(range(count)), list(range(1, count + 1)), [1] * count
    is_spare = width > 1 and width == other.cells.shape[1] + 1 and not any(table.labels)
    if is_spare and table.cells[:, 0].tolist() in counters:
        return Value(table.cells[:, 1:], table.labels)
    return table
