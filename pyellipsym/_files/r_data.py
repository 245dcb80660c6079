"""R's .rds and .RData files, which ``rdata`` parses.

We convert the parsed objects one at a time, as they are needed. An object that ``rdata`` cannot
convert, such as a fitted model, then does not stand in the way of the table beside it.
"""

import io
import warnings
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._columns.roles import CLOCK, DATES, LABELS, ROW_NAMES, Column
from pyellipsym._dates.numbers import as_datetimes, from_years
from pyellipsym._dates.time_zones import LOCAL_ZONE, in_zone
from pyellipsym._errors import DataError, require
from pyellipsym._files.sheet import Sheet, typed_sheet
from pyellipsym._messages.wording import listed
from r_compat.support import Floats

_WORKSPACE_HEADER = b"RDX3\nX\n"
# The value of an argument that was never evaluated, which fitted models hold.
_UNBOUND, _NULL = (252).to_bytes(4), (254).to_bytes(4)


@dataclass(frozen=True)
class Node:
    """One R object."""

    parsed: Any

    @property
    def type(self) -> str:
        """The name of its storage type, such as "REAL", or "VEC" for a list."""
        return str(self.parsed.info.type.name)

    @property
    def is_numeric(self) -> bool:
        """Whether it is stored as doubles or integers."""
        return self.type in ("REAL", "INT")

    @cached_property
    def attributes(self) -> dict[str, "Node"]:
        """Its attributes, by name."""
        return tagged(self.parsed.attributes)

    @property
    def items(self) -> list["Node"]:
        """The elements of a list."""
        return [Node(item.referenced_object or item) for item in self.parsed.value]

    def numbers(self) -> NDArray[Any]:
        """Return a numeric vector as doubles, with NaN for NA."""
        return np.ma.filled(np.ma.asarray(self.parsed.value).astype(float), np.nan)

    def texts(self) -> list[str]:
        """Return a character vector, and nothing for any other."""
        if self.type != "STR":
            return []
        bare = replace(self.parsed, attributes=None)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of an encoding that the file does not state
            converted = require("rdata", "files").conversion.convert(bare, default_encoding="utf8")
        return ["NA" if text is None else str(text) for text in converted]

    def words(self, attribute: str) -> list[str]:
        """Return an attribute that is text, or nothing if there is none."""
        return self.attributes[attribute].texts() if attribute in self.attributes else []


def objects_in(content: bytes) -> dict[str, Node]:
    """Return a workspace's objects by name, or the one object of an .rds file under ""."""
    rdata = require("rdata", "files")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                root = rdata.parser.parse_data(content).object
            except ValueError:
                if not content.startswith((_WORKSPACE_HEADER, b"RDX2\nX\n")):
                    raise
                root = _parse_past_unbound_values(content[len(_WORKSPACE_HEADER) :])
    except Exception as error:  # rdata raises whatever the trouble happens to cause
        raise DataError(
            f"rdata, which reads R's files here, cannot parse it ({error!r}). If R can load it, "
            "save the table alone with saveRDS(X, 'X.rds'), and read that"
        ) from None
    return tagged(root) if root.info.type.name == "LIST" else {"": Node(root)}


def tagged(pairs: Any) -> dict[str, Node]:
    """Return the items of one of R's pair lists, by name."""
    found = {}
    while pairs is not None and pairs.info.type.name == "LIST":
        symbol = pairs.tag.referenced_object or pairs.tag
        value, pairs = pairs.value
        found[symbol.value.value.decode(errors="replace")] = Node(value.referenced_object or value)
    return found


def _parse_past_unbound_values(content: bytes) -> Any:
    """Parse a workspace, reading R's mark for an unbound value as NULL. ``rdata`` rejects it."""
    altreps = require("rdata.parser", "files").DEFAULT_ALTREP_MAP
    parser = require("rdata.parser._xdr", "files").ParserXDR(
        memoryview(content), expand_altrep=True, altrep_constructor_dict=altreps
    )
    parse, stream = parser.parse_R_object, io.BytesIO(content)

    def parse_object(*given: Any, info_int: int | None = None, **named: Any) -> Any:
        start = stream.tell()
        if info_int is None and content[start : start + 4] == _UNBOUND:
            stream.getbuffer()[start : start + 4] = _NULL
        return parse(*given, info_int=info_int, **named)

    parser.file, parser.parse_R_object = stream, parse_object
    return parser.parse_all().object


def r_sheet(
    content: bytes, wanted: str | None, notes: list[str], *, as_declared: bool
) -> tuple[str, Sheet]:
    """Return the name and the columns of the `wanted` matrix or data frame, or of the only one.

    With `as_declared`, the values that SPSS declared missing are missing.
    """
    tables = {name: node for name, node in objects_in(content).items() if _is_table(node)}
    if not tables:
        raise DataError("it holds no matrix or data frame")
    if wanted not in tables and (wanted is not None or len(tables) > 1):
        names = listed(map(repr, tables), "and" if wanted is None else "or")
        if wanted is None:
            raise DataError(f"it holds the tables {names}. Choose with --object")
        remedy = "leave out --object" if len(tables) == 1 else f"--object can be {names}"
        raise DataError(f"it has no table {wanted!r}; {remedy}")
    name = wanted or next(iter(tables))
    if name:
        notes.append(f"read the object {name!r}")
    found = _columns_of(tables[name], "", as_declared)
    columns = [replace(column, position=place) for place, column in enumerate(found, 1)]
    if columns and (index := _index_of(tables[name])) is not None:
        role = DATES if index.stated_role == DATES else ROW_NAMES
        columns.insert(0, replace(index, label="rownames", stated_role=role))
    return name, typed_sheet(columns)


def _is_table(node: Node) -> bool:
    if node.type == "VEC":
        return "data.frame" in node.words("class")
    return node.is_numeric and len(_shape(node)) == 2


def _shape(node: Node) -> list[int]:
    return node.attributes["dim"].numbers().astype(int).tolist() if "dim" in node.attributes else []


def _columns_of(node: Node, name: str, as_declared: bool) -> list[Column]:
    """Flatten a table. A column that is itself a table gives several, named as R prints them."""
    if not _is_table(node):
        column = replace(_vector(node), label=name)
        return [_without_declared_missing(column, node) if as_declared else column]
    if node.type == "VEC":
        items = node.items
        pairs = zip(node.words("names") or [""] * len(items), items, strict=True)
        parts = [part for label, item in pairs for part in _columns_of(item, label, as_declared)]
    else:
        matrix = node.numbers().reshape(_shape(node), order="F")
        labels = _dimension_names(node, 1) or node.words("units") or [""] * matrix.shape[1]
        parts = [Column(0, label, values) for label, values in zip(labels, matrix.T, strict=True)]
    if not name:
        return parts
    if len(parts) == 1:
        return [replace(parts[0], label=name)]
    return [replace(part, label=f"{name}.{part.label or k}") for k, part in enumerate(parts, 1)]


def _vector(node: Node) -> Column:
    classes = set(node.words("class"))
    if node.type == "STR":
        return _labels(node.texts())
    if node.type == "VEC":  # a list, or a POSIXlt
        length = len(node.items[0].parsed.value if "POSIXlt" in classes else node.items)
        return _labels(["a list"] * length)
    if not node.is_numeric:
        return _labels([str(value) for value in node.parsed.value])
    numbers = node.numbers()
    if "factor" in classes:  # its levels may look like numbers, but R would not test them
        return _labels(["NA", *node.words("levels")]).take(np.nan_to_num(numbers).astype(np.int64))
    if "Date" in classes:
        return _times(numbers * 86400, ["UTC"])
    if "POSIXct" in classes:
        return _times(numbers, node.words("tzone"))
    if classes & {"yearmon", "yearqtr"}:
        return Column(0, "", numbers, DATES, from_years)
    if classes & {"hms", "ITime"}:
        return Column(0, "", numbers, CLOCK)
    if "integer64" in classes:  # whole numbers in the bits of doubles
        whole = np.asarray(node.parsed.value, dtype=float).view(np.int64)
        numbers = np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
    return Column(0, "", numbers)


def _without_declared_missing(column: Column, node: Node) -> Column:
    """Apply the attributes in which the package haven keeps SPSS's missing values."""
    is_missing = np.zeros(len(column.values), bool)
    if codes := node.attributes.get("na_values"):
        is_missing |= np.isin(column.values, codes.numbers() if codes.is_numeric else codes.texts())
    if (ends := node.attributes.get("na_range")) and ends.is_numeric and column.is_numbers:
        is_missing |= column.values.clip(*ends.numbers()) == column.values
    if not is_missing.any():
        return column
    missing = np.nan if column.is_numbers else "NA"
    return replace(column, values=np.where(is_missing, missing, column.values))


def _index_of(table: Node) -> Column | None:
    """Return the dates of a ts, zoo, xts or timeSeries, or else any row names that are text."""
    attributes = table.attributes
    if "xts" in table.words("class"):
        seconds = attributes["index"]
        zone = seconds.words("tzone") or table.words("tzone") or table.words(".indexTZ")
        is_by_day = not {"POSIXct", "POSIXlt"} & {*seconds.words("tclass"), *table.words("tclass")}
        return _times(seconds.numbers(), zone or (["UTC"] if is_by_day else []))
    if "index" in attributes:
        index = _vector(attributes["index"])
        if index.stated_role is not None:
            return index
    elif "positions" in attributes and len(attributes["positions"].parsed.value):
        return _times(attributes["positions"].numbers(), table.words("FinCenter"))
    elif "tsp" in attributes:
        start, _, frequency = attributes["tsp"].numbers()
        if frequency in (1, 2, 4, 12) and start >= 1700:
            return Column(0, "", start + np.arange(_shape(table)[0]) / frequency, DATES, from_years)
    names = table.words("row.names") or _dimension_names(table, 0)
    return _labels(names) if names else None


def _dimension_names(matrix: Node, axis: int) -> list[str]:
    names = matrix.attributes.get("dimnames")
    return names.items[axis].texts() if names else []


def _labels(texts: list[str]) -> Column:
    return Column(0, "", np.array([" ".join(text.split()) for text in texts], dtype=object), LABELS)


def _times(seconds: Floats, zones: list[str]) -> Column:
    to_dates = partial(in_zone, next(iter(zones), LOCAL_ZONE))  # as R shows them
    return Column(0, "", as_datetimes(seconds * 1e6, "us"), DATES, to_dates)
