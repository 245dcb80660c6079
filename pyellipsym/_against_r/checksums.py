"""Telling the recorded table, read by a less exact parser, from one that was edited."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pyellipsym._data.table import Table
from r_compat.support import Floats

_RELATIVE = 1e-14
# pandas 2 reads 16 decimals at most, which leaves only 12 digits of 0.0001234...
_LAST_DECIMAL, _AT_MOST = 1e-16, 1e-12
_MOST_BLOCKS = 16


def first_edit(original: Floats, table: Table) -> str | None:
    """Name the first cell that differs by more than reading explains. The shapes are equal."""
    with np.errstate(all="ignore"):
        is_edited = ~(np.abs(table.columns - original) <= _allowance(original))
    if not is_edited.any():
        return None
    row, column = map(int, np.argwhere(is_edited.T)[0])
    was, now = float(original[column, row]), float(table.columns[column, row])
    others = int(is_edited.sum()) - 1
    more = f", and {others:,} more cells differ" if others else ""
    return f"{table.name_cell(column, row)} was {was!r}, and is now {now!r}{more}"


def block_sums(columns: Floats) -> list[list[float]]:
    """Return weighted sums, for each block of rows and each column. They stand in for the table."""
    return [(columns[:, rows] * weights).sum(axis=1).tolist() for rows, weights in _blocks(columns)]


def first_edited_block(sums: Any, table: Table) -> str | None:
    """Name the first block whose sum differs by more than reading explains."""
    allowances = block_sums(_allowance(table.columns))
    with np.errstate(all="ignore"):
        is_edited = ~(np.abs(np.subtract(block_sums(table.columns), sums)) <= allowances)
    if not is_edited.any():
        return None
    block, column = map(int, np.argwhere(is_edited)[0])
    rows, _ = list(_blocks(table.columns))[block]
    where = f"rows {rows.start} to {rows.stop - 1} (counting from 0)"
    return f"{table.name_columns([column])} differs within {where}"


def block_count(n: int) -> int:
    """Return the number of blocks for n rows."""
    return min(n, _MOST_BLOCKS)


def _allowance(values: Floats) -> Floats:
    size = np.abs(values)
    return _RELATIVE * size + np.minimum(_LAST_DECIMAL, _AT_MOST * size)


def _blocks(columns: Floats) -> Iterator[tuple[slice, Floats]]:
    """Yield each block's rows and their weights, which differ so that a swap of rows shows."""
    n = columns.shape[1]
    count = block_count(n)
    for block in range(count):
        start, stop = n * block // count, n * (block + 1) // count
        yield slice(start, stop), (1 + np.arange(stop - start) / (stop - start)) / (stop - start)
