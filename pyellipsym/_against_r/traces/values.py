"""One form for a result of either script: a variable, or a table in a file.

An R vector, matrix, array, data frame or list is an array of cells with labels. So is a Python one.
"""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, is_dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._against_r.golden.golden_format import json_field
from pyellipsym._data.containers import is_polars
from r_compat import HTest
from r_compat.support import is_na

Labels = tuple[str, ...] | None
_SPELLINGS = {"true": "1", "false": "0", "": "nan", "na": "nan", "<na>": "nan"}


@dataclass(frozen=True, eq=False)
class Value:
    """Cells, and the labels along each axis. A cell of a list may hold several values itself."""

    cells: NDArray[Any]
    labels: tuple[Labels, ...]

    def transposed(self) -> "Value":
        """Reverse the axes."""
        return Value(self.cells.T, self.labels[::-1])

    def squeezed(self) -> "Value":
        """Drop the axes of length 1."""
        kept = [axis for axis, length in enumerate(self.cells.shape) if length != 1]
        return Value(self.cells.squeeze(), tuple(self.labels[axis] for axis in kept))

    def is_nested(self) -> bool:
        """Return whether a cell holds several values."""
        return self.cells.dtype == object and any(map(has_parts, self.cells.flat))


def parse_value(entry: dict[str, Any]) -> Value:
    """Read a variable that values.R wrote. A damaged one raises `ValueError` or `TypeError`."""
    shape, cells = json_field(entry, "shape", list), json_field(entry, "cells", list)
    labels = [_labels(each) for each in json_field(entry, "labels", list)]
    if any(each and len(each) != size for each, size in zip(labels, shape, strict=True)):
        raise ValueError("a variable has the wrong number of labels")
    parts = (parse_value(cell) if isinstance(cell, dict) else cell for cell in cells)
    return Value(vector_of(map(_unwrapped, parts)).reshape(shape, order="F"), tuple(labels))


def as_value(thing: Any) -> Value:
    """Convert a Python object, but not what is nested in it. One cell becomes a vector of one."""
    if isinstance(thing, Value):
        return thing
    if isinstance(thing, HTest):
        thing = {"statistic": thing.statistic, "p.value": thing.p_value}
    elif hasattr(type(thing), "_asdict"):  # a named tuple
        thing = thing._asdict()
    elif is_dataclass(type(thing)):
        thing = {each.name: getattr(thing, each.name) for each in fields(thing)}
    if isinstance(thing, Mapping):
        return Value(vector_of(map(_unwrapped, thing.values())), (_labels(thing),))
    if isinstance(thing, list | tuple | range):
        return Value(vector_of(map(_unwrapped, thing)), (None,))
    if is_pandas(thing):
        return Value(thing.to_numpy(object), tuple(map(_labels, thing.axes)))
    if is_polars(thing):
        cells = vector_of(cell for row in thing.rows() for cell in row).reshape(thing.shape)
        return Value(cells, (None, _labels(thing.columns)))
    cells = np.atleast_1d(np.asarray(thing)) if has_parts(thing) else vector_of([thing])
    return Value(cells, (None,) * cells.ndim)


def is_pandas(thing: object) -> bool:
    """Return whether an object is a pandas series or frame."""
    return hasattr(type(thing), "iloc")


def has_parts(thing: object) -> bool:
    """Return whether an object is a container of cells."""
    is_array = hasattr(type(thing), "__array__") and not isinstance(thing, np.generic)
    is_record = is_dataclass(type(thing))  # as a `Value` and an `HTest` are
    return is_array or is_record or isinstance(thing, Mapping | list | tuple | range)


def as_cell(cell: Any) -> float | str:
    """Return a number, NaN for any missing value, or else text. TRUE and FALSE are 1 and 0."""
    if isinstance(cell, Real | np.bool_):
        return float(cell)
    return math.nan if is_na(cell) else as_text(cell)


def as_text(cell: object) -> str:
    """Write a cell as R would name it. A date has no time of day."""
    if isinstance(cell, float | np.floating) and not math.isnan(cell):
        return f"{cell:.15g}"
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[s]").item()
    return "NA" if is_na(cell) else str(cell).removesuffix(" 00:00:00")


def read_cell(text: str) -> float | str:
    """Return the number that a text spells in either language, or else the text."""
    with suppress(ValueError):
        return float(_SPELLINGS.get(text.lower(), text.replace("_", " ")))
    return text


def _labels(names: Iterable[object] | None) -> Labels:
    """Return the labels of an axis, unless they do not tell its places apart."""
    parts = (
        name if isinstance(name, tuple) else [name] for name in (() if names is None else names)
    )
    labels = tuple(".".join(filter(None, map(as_text, each))) for each in parts)
    return None if "" in labels or len(set(labels)) < min(len(labels), 2) else labels or None


def _unwrapped(cell: Any) -> Any:
    """Turn a vector of one cell into that cell, since R has no other scalars."""
    if has_parts(cell) and (inner := as_value(cell)).cells.shape == (1,) and not inner.labels[0]:
        return inner.cells[0]
    return cell


def vector_of(cells: Iterable[object]) -> NDArray[Any]:
    """Return a vector of objects, without NumPy's unpacking of those that are sequences."""
    return np.fromiter(cells, object)
