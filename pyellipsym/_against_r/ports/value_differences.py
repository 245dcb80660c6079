"""Comparing one of R's values with the port's, cell by cell.

The port's is first laid out as R's is. Cells are then matched by label, or else by position.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np

from pyellipsym._against_r.comparison import ROUNDING
from pyellipsym._against_r.traces.values import (
    Labels,
    Value,
    as_cell,
    as_text,
    as_value,
    has_parts,
    is_pandas,
    read_cell,
    vector_of,
)
from pyellipsym._messages.wording import listed
from r_compat.support import Floats

_MOST_SHOWN = 5


def describe_differences(theirs: Value, ours: object, tolerance: float) -> list[str]:
    """Return a line for each of the first differences. There are none if the values agree."""
    found = _differences(theirs, ours, tolerance, "")
    try:  # the port's value may be any object at all
        lines, more = list(islice(found, _MOST_SHOWN)), sum(1 for _ in found)
    except (OverflowError, RecursionError, TypeError, ValueError) as error:
        return [f"The port's value cannot be compared: {error}."]
    if not lines:
        return []
    if more:
        lines.append(f"{more:,} more cells differ." if more > 1 else "1 more cell differs.")
    if not any(_differences(theirs, _laid_out(ours, theirs).transposed(), tolerance, "")):
        lines.append("The port has R's table transposed.")
    return lines


def with_printed_labels(theirs: Value, thing: object, printed: Iterable[object]) -> object:
    """If the port printed an array of its own under R's labels, return it with those labels."""
    if not isinstance(thing, np.ndarray):
        return thing
    for table in map(as_value, printed):
        is_alike = table.cells.shape == theirs.cells.shape
        if is_alike and not any(_differences(table, thing, 0, "")):
            axes = zip(table.labels, theirs.labels, strict=True)
            return Value(
                table.cells, tuple(own if _are_same(own, its) else None for own, its in axes)
            )
    return thing


def unchecked_labels(theirs: Value, thing: object) -> str | None:
    """Say what an agreement leaves open: labels that the port lacks, or has in another order."""
    theirs, ours = theirs.squeezed(), _laid_out(thing, theirs).squeezed()
    if sum(map(_are_given, theirs.labels)) > sum(map(_are_given, ours.labels)):
        return "some labels" if any(map(_are_given, ours.labels)) else "the labels"
    axes = zip(theirs.labels, ours.labels, strict=False)
    is_reordered = any(_are_same(*axis) and _keys(axis[0]) != _keys(axis[1]) for axis in axes)
    return "the order of the labels" if is_reordered else None


def _differences(theirs: Value, thing: object, tolerance: float, place: str) -> Iterator[str]:
    ours = _laid_out(thing, theirs)
    if theirs.cells.size == 0 and (thing is None or ours.cells.size == 0):
        return
    theirs, ours = _with_row_labels(theirs, ours), _with_row_labels(ours, theirs)
    shapes = [" × ".join(map(str, each.cells.shape)) for each in (theirs, ours)]
    if theirs.cells.ndim != ours.cells.ndim:  # R's product of a matrix and a vector is a matrix
        theirs, ours = theirs.squeezed(), ours.squeezed()
    of = f" of {place}" if place else ""
    if theirs.cells.shape != ours.cells.shape:
        yield f"The size{of} is {shapes[0]} in R, and {shapes[1]} in the port."
        return
    ours = _in_order_of(theirs, ours)
    for their_labels, our_labels in zip(theirs.labels, ours.labels, strict=True):
        # R never makes up labels from 0. They are those of a table of counts.
        if (_are_given(their_labels) or "0" in (their_labels or ())) and _are_given(our_labels):
            lacking, extra = _others(their_labels, our_labels), _others(our_labels, their_labels)
            if lacking:
                yield (
                    f"The labels{of} differ: R has {lacking}, and the port has {extra}. To compare "
                    "the cells, spell the labels as R does, or leave them out."
                )
                return
    slack = np.asarray(tolerance * _sizes(theirs) + ROUNDING)
    for index, cell in np.ndenumerate(theirs.cells):
        own = ours.cells[index]
        if has_parts(cell) or has_parts(own):
            yield from _differences(as_value(cell), own, tolerance, place + _place(theirs, index))
        elif not _agree(as_cell(cell), as_cell(own), slack.item(index)):
            subject = place + _place(theirs, index) or "It"
            yield f"{subject} is {_shown(cell)} in R, and {_shown(own)} in the port."


def _laid_out(thing: Any, theirs: Value) -> Value:
    """Cut the port's array into parts if R has a list, and otherwise stack the port's parts."""
    if is_pandas(thing) and thing.index.nlevels > 1 and theirs.cells.ndim == 2:
        levels = _keys(tuple(map(str, thing.index.names)))  # R keeps a group's keys in columns
        thing = thing.reset_index() if set(levels) < set(_keys(theirs.labels[1])) else thing
    ours = as_value(thing)
    if theirs.cells.ndim == 1 and theirs.is_nested():
        if ours.cells.ndim == 1:
            return ours
        if _are_same(theirs.labels[0], ours.labels[-1]):
            ours = ours.transposed()
        parts = (Value(part, ours.labels[1:]) for part in ours.cells)
        return Value(vector_of(parts), ours.labels[:1])
    ours = _stacked(ours)
    # As in pandas, a dict holds columns, unless its keys can only be R's row labels.
    are_rows, are_columns = (_are_same(theirs.labels[axis], ours.labels[0]) for axis in (0, -1))
    is_by_columns = isinstance(thing, Mapping) and (are_columns or not are_rows)
    return ours.transposed() if is_by_columns and ours.cells.ndim == 2 else ours


def _stacked(value: Value) -> Value:
    if value.cells.ndim > 1 or not value.is_nested():
        return value
    first, *rest = (_stacked(as_value(cell)) for cell in value.cells)
    if any(part.cells.shape != first.cells.shape for part in rest):
        return value
    parts = [first, *(_in_order_of(first, part) for part in rest)]
    if any(part.labels != first.labels for part in parts):
        return value
    return Value(
        np.stack([vector_of(part.cells.flat).reshape(first.cells.shape) for part in parts]),
        value.labels + first.labels,
    )


def _with_row_labels(table: Value, other: Value) -> Value:
    """Take the first column as row labels, if `other` has labels in its place. polars has none."""
    if table.cells.ndim != 2 or _are_given(table.labels[0]) or not _are_given(other.labels[0]):
        return table
    if table.cells.shape[1] != math.prod(other.cells.shape[1:]) + 1:
        return table
    rows, columns = tuple(map(as_text, table.cells[:, 0])), table.labels[1]
    return Value(table.cells[:, 1:], (rows, columns and columns[1:]))


def _in_order_of(model: Value, value: Value) -> Value:
    """Sort each axis on which two values of one shape have the same labels."""
    cells, labels = value.cells, list(value.labels)
    for axis, wanted in enumerate(model.labels):
        if _are_same(wanted, labels[axis]):
            places = {key: place for place, key in enumerate(_keys(labels[axis]))}
            cells, labels[axis] = cells.take([places[key] for key in _keys(wanted)], axis), wanted
    return Value(cells, tuple(labels))


def _keys(labels: Labels) -> list[tuple[str, int]]:
    """Spell labels alike in both languages, and count those that are repeated."""
    keys, seen = [], Counter[str]()
    for label in labels or ():
        number = read_cell(label.removesuffix("%") + "e-2" if label.endswith("%") else label)
        key = as_text(label if isinstance(number, str) else number).replace(".", "_")
        keys.append((key, seen[key]))
        seen[key] += 1
    return keys


def _are_same(labels: Labels, others: Labels) -> bool:
    return bool(labels) and set(_keys(labels)) == set(_keys(others))


def _are_given(labels: Labels) -> bool:
    """Return whether there are labels, other than those that R, pandas or polars make up."""
    count = len(labels or ())
    starts = ("", 0), ("column_", 0), ("V", 1), ("X", 1)
    made_up = [{f"{prefix}{first + k}" for k in range(count)} for prefix, first in starts]
    return set(labels or ()) not in made_up


def _others(labels: Labels, known: Labels) -> str:
    keys = set(_keys(known))
    pairs = zip(labels or (), _keys(labels), strict=True)
    return listed((f'"{label}"' for label, key in pairs if key not in keys), most=_MOST_SHOWN)


def _sizes(value: Value) -> Floats:
    """Return the size of each number, to which the tolerance is relative.

    A number near 0 is usually a difference of larger ones, and has their rounding error. So a size
    is at least the median size in its column. That median is capped at 1, or the counts in a vector
    would loosen the check of the rates beside them.
    """
    numbers = [cell if isinstance(cell, float | int) else 0 for cell in value.cells.flat]
    sizes = np.abs(np.nan_to_num(np.array(numbers, float), posinf=0, neginf=0))
    sizes = sizes.reshape(value.cells.shape)
    medians = np.quantile(np.atleast_1d(sizes), 0.5, axis=0, method="lower")
    larger: Floats = np.maximum(sizes, np.minimum(medians, 1))
    return larger


def _agree(theirs: float | str, ours: float | str, slack: float) -> bool:
    if isinstance(theirs, str) != isinstance(ours, str):  # a factor's level may be a number
        theirs, ours = (read_cell(x) if isinstance(x, str) else x for x in (theirs, ours))
    if isinstance(theirs, str) or isinstance(ours, str):
        return theirs == ours
    are_missing = math.isnan(theirs) and math.isnan(ours)
    return theirs == ours or abs(theirs - ours) <= slack or are_missing


def _place(value: Value, index: tuple[int, ...]) -> str:
    """Write a cell's index as R does."""
    if value.cells.size == 1 and not any(value.labels):
        return ""
    axes = zip(value.labels, index, strict=True)
    places = (_shown(labels[k] if labels else k + 1) for labels, k in axes)
    return f"[{', '.join(places)}]"


def _shown(cell: object) -> str:
    text = as_text(cell)[:60]
    return f'"{text}"' if isinstance(cell, str) else text
