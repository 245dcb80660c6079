"""Splitting a table into groups of rows, for the argument `by` and the flag ``--by``."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pyellipsym._data.containers import take_apart
from pyellipsym._data.conversion import as_table
from pyellipsym._errors import ArgumentError, DataError
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.wording import counted, listed
from pyellipsym._table import Table, plain_label
from r_compat.support import Ints, is_na

Group = tuple[Any, ...]
"""A group's label in each of the columns that group the rows."""
# Two columns need this many rows. A column whose groups are all smaller does not hold groups.
_FEWEST_ROWS = 4


def split(data: Any, by: Any) -> tuple[list[str], dict[Group, Table]]:
    """Return the names of the columns that `by` stands for, and each group's table without them."""
    _, labels, index, columns = take_apart(data)
    labels = list(range(len(columns)) if labels is None else labels)
    if hasattr(data, "iloc") and data.ndim == 2:  # so that whole numbers stay whole
        columns = [column for _, column in data.items()]
    n = len(columns[0]) if len(columns) else 0
    # A list with a label for each row has repeats, and a list of columns has none.
    is_list = isinstance(by, list | tuple) or hasattr(by, "get_level_values")  # or a pandas Index
    is_several = is_list and len({*map(str, by)}) == len(by) != n
    names, values, left_out, is_missing = [], [], [], np.zeros(n, bool)
    ranks: dict[object, int] = {}
    for each in by if is_several else [by]:
        name, found, position = _grouping_column(each, data, labels, index, columns)
        if len(found) != n:
            raise ArgumentError(f"by has {counted(len(found), 'label')}, but X has {n:,} rows")
        names.append(name)
        values.append(list(map(plain_label, found)))
        is_missing |= [is_na(label) or label != label or str(label) == "" for label in found]
        left_out += [] if position is None else [position]
        ranks |= {label: k for k, label in enumerate(getattr(found.dtype, "categories", ()))}
    if not names:
        raise ArgumentError("by is empty. Name a column, or leave it out")
    table = as_table(data, left_out)
    if is_missing.any():
        raise DataError(
            f"by is missing in {counted(int(is_missing.sum()), 'row')}, first in "
            f"{dialect().rows(table, [int(is_missing.argmax())])}. Give them a group, or drop them"
        )
    groups = list(zip(*values, strict=True))
    rows = rows_of_groups(groups, names, lambda label: _as_sortable(ranks.get(label, label)))
    return names, {group: table.take_rows(members) for group, members in rows.items()}


def _grouping_column(
    given: Any, data: Any, labels: list[object], index: Any, columns: Any
) -> tuple[str, Any, int | None]:
    """Return a column's name, its values, and its position if it is one of the table's own."""
    if isinstance(given, str) or not hasattr(given, "__len__"):
        named = [j for j, label in enumerate(labels) if str(label) == str(given)]
        if len(named) == 1:
            return str(given), columns[named[0]], named[0]
        if isinstance(given, str) and given in getattr(index, "names", ()):
            return given, index.get_level_values(given), None
        raise ArgumentError(
            f"by must name columns of X, or give a label for each row. It has {given!r}, and "
            f"the columns are {listed(map(repr, labels))}"
        )
    if hasattr(given, "iloc") and hasattr(data, "iloc") and not given.index.equals(index):
        if given.index.is_unique and index.isin(given.index).all():
            given = given.reindex(index)  # as pandas would
        elif len(given) == len(index):  # otherwise its length is the fault
            raise ArgumentError("by is a Series with other row labels than X. Pass by.to_numpy()")
    values = given.tolist() if np.ma.isMaskedArray(given) else given  # a masked label is None
    if not hasattr(getattr(values, "dtype", None), "categories") and not hasattr(values, "iloc"):
        values = np.asarray(values, dtype=object)
    if values.ndim != 1:
        raise ArgumentError("by must have one label for each row. For several columns, give a list")
    if (name := getattr(given, "name", None)) not in labels:
        return str(name or "group"), values, None
    if list(map(str, values)) == list(map(str, columns[labels.index(name)])):
        return str(name), values, labels.index(name)
    return "group", values, None  # such as a comparison with that column


def _as_sortable(label: object) -> object:
    return (0, label) if isinstance(label, int | float) else (1, str(label))


def rows_of_groups(
    groups: Sequence[Group | None], names: Sequence[str], sort_key: Callable[[Any], Any]
) -> dict[Group, Ints]:
    """Return the rows of each group, with the groups in order. Rows of None are left out."""
    rows: dict[Group, list[int]] = {}
    for row, group in enumerate(groups):
        if group is not None:
            rows.setdefault(group, []).append(row)
    sizes = [len(members) for members in rows.values()]
    if max(sizes, default=0) < _FEWEST_ROWS or np.median(sizes) == 1:
        raise DataError(
            f"{dialect().by_groups} needs a column of groups, but there are "
            f"{counted(len(rows), 'different value')} of {listed(names)} in "
            f"{counted(len(groups), 'row')}"
        )
    ordered = sorted(rows, key=lambda group: list(map(sort_key, group)))
    return {group: np.array(rows[group]) for group in ordered}
