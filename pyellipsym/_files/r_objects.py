"""Columns from R's .rds and .RData files."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from pyellipsym._errors import DataError, require
from pyellipsym._files.columns import Column, Sheet
from pyellipsym._files.options import ReadOptions
from pyellipsym._wording import listed


def r_sheet(content: bytes, options: ReadOptions, notes: list[str]) -> Sheet:
    """Return the chosen matrix or data frame, or the only one."""
    tables = _tables_in(content)
    if not tables:
        raise DataError("it holds no matrix or data frame")
    if options.object not in tables and (options.object is not None or len(tables) > 1):
        raise DataError(f"it holds the tables {listed(map(repr, tables))}. Choose with --object")
    name = options.object or next(iter(tables))
    if name:
        notes.append(f"read the object {name!r}")
    frame = tables[name]
    columns = [
        _column(place, label, values) for place, (label, values) in enumerate(frame.items(), 1)
    ]
    if frame.index.dtype.kind not in "iuf":
        columns.insert(0, Column(0, "rownames", _texts(frame.index), is_row_names=True))
    return Sheet(columns, np.arange(1, len(frame) + 1), "row")


def _tables_in(content: bytes) -> dict[str, Any]:
    rdata, pd = require("rdata", "files"), require("pandas", "files")
    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        "Date": lambda days, _: pd.to_datetime(np.ma.filled(days * 1.0, np.nan), unit="D"),
        "POSIXct": lambda seconds, _: pd.to_datetime(np.asarray(seconds), unit="s"),
        "ts": lambda values, _: values,
        "zoo": _indexed_series,
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of classes such as tibble, which read as their base
            root = rdata.parser.parse_data(content).object
            frames = {
                name: _as_frame(rdata.conversion.convert(node, constructors))
                for name, node in _named_objects(root).items()
                if node.info.type.name in ("VEC", "REAL", "INT")
            }
    except Exception as error:  # rdata raises whatever the damage happens to cause
        raise DataError(
            f"it is damaged, or holds R objects that cannot be read ({error!r})"
        ) from None
    return {name: frame for name, frame in frames.items() if frame is not None}


def _named_objects(node: Any) -> dict[str, Any]:
    """Take a workspace apart, so that its functions and the like need not be converted."""
    if node.info.type.name != "LIST":
        return {"": node}
    objects = {}
    while node.info.type.name == "LIST":
        symbol = node.tag.referenced_object or node.tag
        objects[symbol.value.value.decode(errors="replace")], node = node.value
    return objects


def _indexed_series(values: Any, attributes: Mapping[str, Any]) -> Any:
    """Read zoo's and xts's matrices, whose dates are an attribute."""
    pd = require("pandas", "files")
    frame, index = _as_frame(values), attributes["index"]
    if "xts" in attributes["class"] and not isinstance(index, pd.DatetimeIndex):
        index = pd.to_datetime(np.asarray(index), unit="s")
    return frame if frame is None else frame.set_axis(pd.Index(index))


def _as_frame(value: Any) -> Any:
    pd = require("pandas", "files")
    if isinstance(value, pd.DataFrame):
        return value
    if getattr(value, "ndim", 0) != 2:
        return None
    return value.to_pandas() if hasattr(value, "to_pandas") else pd.DataFrame(value)


def _column(position: int, label: object, values: Any) -> Column:
    name = str(label) if isinstance(label, str) else ""
    if values.dtype.kind in "iuf":
        return Column(position, name, numbers=values.to_numpy(float, na_value=np.nan))
    # A factor's levels may look like numbers, but R would not test them either.
    return Column(position, name, _texts(values), is_text=True)


def _texts(values: Any) -> str:
    return "\n".join(" ".join(str(value).split()) for value in values)
