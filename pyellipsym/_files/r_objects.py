"""Columns from R's .rds and .RData files."""

from dataclasses import replace
from typing import Any

import numpy as np

from pyellipsym._errors import DataError, require
from pyellipsym._files.columns import Sheet
from pyellipsym._files.options import ReadOptions
from pyellipsym._files.r_nodes import Node, objects_in
from pyellipsym._files.typed import sheet_of, typed_column
from pyellipsym._wording import listed
from r_compat.support import Floats

Named = list[tuple[str, Any]]
"""Columns as pandas series, with their names, which may repeat."""

_NUMERIC = ("REAL", "INT")
_PERIODS = {"yearmon", "yearqtr"}


def r_sheet(content: bytes, options: ReadOptions, notes: list[str]) -> Sheet:
    """Return the chosen matrix or data frame, or the only one."""
    tables = {name: node for name, node in objects_in(content).items() if _is_table(node)}
    if not tables:
        raise DataError("it holds no matrix or data frame")
    if options.object not in tables and (options.object is not None or len(tables) > 1):
        raise DataError(f"it holds the tables {listed(map(repr, tables))}. Choose with --object")
    name = options.object or next(iter(tables))
    if name:
        notes.append(f"read the object {name!r}")
    pd, table = require("pandas", "files"), tables[name]
    named = _columns_of(pd, table, "", periods_are_dates=not options.as_in_version_1)
    if options.as_in_version_1 and table.type == "VEC":
        named = list(dict(named).items())  # which kept one column of each name
    columns = [typed_column(place, *pair) for place, pair in enumerate(named, 1)]
    index = _index_of(pd, table)
    if index is not None:
        columns.insert(0, replace(typed_column(0, "rownames", index), is_row_names=True))
    return sheet_of(columns, len(named[0][1]) if named else 0)


def _is_table(node: Node) -> bool:
    if node.type == "VEC":
        return "data.frame" in node.words("class")
    return node.type in _NUMERIC and len(_shape(node)) == 2


def _shape(node: Node) -> list[int]:
    return node.attributes["dim"].numbers().astype(int).tolist() if "dim" in node.attributes else []


def _columns_of(pd: Any, node: Node, name: str, *, periods_are_dates: bool) -> Named:
    """Flatten a table. A column that is itself a table gives several, named as R prints them."""
    if not _is_table(node):
        return [(name, pd.Series(_vector(pd, node, periods_are_dates)))]
    if node.type == "VEC":
        items = node.items
        labels = node.words("names") or [""] * len(items)
        parts = [
            part
            for label, item in zip(labels, items, strict=True)
            for part in _columns_of(pd, item, label, periods_are_dates=periods_are_dates)
        ]
    else:
        matrix = node.numbers().reshape(_shape(node), order="F")
        labels = _dimension_names(node, 1) or node.words("units") or [""] * matrix.shape[1]
        parts = [(label, pd.Series(values)) for label, values in zip(labels, matrix.T, strict=True)]
    if name and len(parts) == 1:
        return [(name, parts[0][1])]
    if name:
        return [(f"{name}.{label or k}", values) for k, (label, values) in enumerate(parts, 1)]
    return parts


def _vector(pd: Any, node: Node, periods_are_dates: bool = True) -> Any:
    classes = set(node.words("class"))
    if node.type == "STR":
        return pd.Index(node.texts(), dtype=object)
    if node.type == "VEC":  # a list, or a POSIXlt
        length = len(node.items[0].parsed.value if "POSIXlt" in classes else node.items)
        return pd.Index(["a list"] * length)
    if node.type not in _NUMERIC:
        return pd.Index([str(value) for value in node.parsed.value], dtype=object)
    numbers = node.numbers()
    if "factor" in classes:
        levels = np.array(["NA", *node.words("levels")], dtype=object)
        return pd.Index(levels[np.nan_to_num(numbers).astype(int)], dtype=object)
    if "Date" in classes:
        return pd.to_datetime(numbers, unit="D")
    if "POSIXct" in classes:
        return _times(pd, numbers, node.words("tzone"))
    if classes & _PERIODS and periods_are_dates:
        return _months(pd, numbers)
    if "integer64" in classes and periods_are_dates:  # whole numbers in the bits of doubles
        whole = np.asarray(node.parsed.value, dtype=float).view(np.int64)
        return pd.Index(np.where(whole == np.iinfo(np.int64).min, np.nan, whole))
    return pd.Index(numbers)


def _index_of(pd: Any, table: Node) -> Any:
    """Return the dates of a ts, zoo, xts or timeSeries, or else any row names that are text."""
    attributes, index = table.attributes, None
    if "xts" in table.words("class"):
        seconds = attributes["index"]
        zone = seconds.words("tzone") or table.words("tzone") or table.words(".indexTZ")
        is_by_day = not {"POSIXct", "POSIXlt"} & {*seconds.words("tclass"), *table.words("tclass")}
        index = _times(pd, seconds.numbers(), zone or ["UTC"] * is_by_day)
    elif "index" in attributes:
        index = _vector(pd, attributes["index"])
    elif "positions" in attributes and len(attributes["positions"].parsed.value):
        index = _times(pd, attributes["positions"].numbers(), table.words("FinCenter"))
    elif "tsp" in attributes:
        start, _, frequency = attributes["tsp"].numbers()
        if frequency in (1, 2, 4, 12) and start >= 1700:
            index = _months(pd, start + np.arange(_shape(table)[0]) / frequency)
    if index is not None and index.dtype.kind not in "iuf":
        return index
    names = table.words("row.names") or _dimension_names(table, 0)
    return pd.Index(names, dtype=object) if names else None


def _dimension_names(matrix: Node, axis: int) -> list[str]:
    names = matrix.attributes.get("dimnames")
    return names.items[axis].texts() if names else []


def _times(pd: Any, seconds: Floats, zones: list[str]) -> Any:
    """Return times in their zone. R shows those without one in the zone where it runs."""
    from zoneinfo import available_timezones

    instants = pd.to_datetime(np.round(seconds * 1e6), unit="us", utc=True)
    zone = next(iter(zones), "")
    if not zone:
        return instants.tz_convert(require("dateutil.tz", "files").tzlocal())
    known = available_timezones() | {"UTC"}
    # timeSeries names a zone by its city alone.
    found = [zone] if zone in known else sorted(z for z in known if z.endswith(f"/{zone}"))
    if not found:
        raise DataError(f"its time zone {zone!r} is not known here. Set another in R, such as UTC")
    return instants.tz_convert(found[0])


def _months(pd: Any, years: Floats) -> Any:
    """Return the first days of months that are given as years and twelfths."""
    months = np.rint((years - 1970) * 12)
    dates = np.nan_to_num(months).astype(int).astype("M8[M]").astype("M8[s]")
    return pd.DatetimeIndex(dates).where(np.isfinite(months))
