"""Parquet files, which ``pyarrow`` reads. Times are converted only when they are needed."""

import base64
import io
import json
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._columns.roles import CLOCK, DATES, LABELS, ROW_NAMES, Column
from pyellipsym._data.containers import stored_index_names
from pyellipsym._dates.numbers import from_periods
from pyellipsym._dates.time_zones import in_zone
from pyellipsym._errors import DataError, require
from pyellipsym._files import unpacking
from pyellipsym._files.sheet import Sheet, typed_sheet


def parquet_sheet(content: bytes, *, is_limited: bool = False) -> Sheet:
    """Return the columns. If `is_limited`, refuse a file that would unpack to too much."""
    arrow, parquet = require("pyarrow", "files"), require("pyarrow.parquet", "files")
    try:
        metadata = parquet.read_metadata(io.BytesIO(content))
        if is_limited and _unpacked_size(metadata) > unpacking.MOST_BYTES:
            raise unpacking.too_large()
        # As a dictionary, a long text that repeats is held once.
        every_column = range(metadata.num_columns)
        table = parquet.ParquetFile(io.BytesIO(content), read_dictionary=every_column).read()
    except (arrow.ArrowException, OSError) as error:
        raise DataError(f"it is not a Parquet file that can be read ({error})") from None
    index, columns = stored_index_names(table), []
    described = (table.schema.pandas_metadata or {}).get("columns", [])
    categorical = {c.get("field_name") for c in described if c.get("pandas_type") == "categorical"}
    categorical |= _stored_as_dictionaries(metadata)
    for position, (field, values) in enumerate(zip(table.schema, table.columns, strict=True), 1):
        contents, role, to_dates = _contents(field, values.combine_chunks())
        if field.name in categorical and role is None:  # Parquet keeps only text as categories
            role = LABELS
        if field.name in index and role not in (DATES, CLOCK):
            role = ROW_NAMES
        columns.append(Column(position, field.name, contents, role, to_dates))
    return typed_sheet(columns)


def _stored_as_dictionaries(metadata: Any) -> set[str]:
    """Return the columns that were categories in the Arrow table that the file was written from."""
    arrow = require("pyarrow", "files")
    with suppress(KeyError, ValueError, arrow.ArrowException):
        stored = base64.b64decode((metadata.metadata or {})[b"ARROW:schema"])
        schema = arrow.ipc.read_schema(arrow.py_buffer(stored))
        return {field.name for field in schema if arrow.types.is_dictionary(field.type)}
    return set()


def _unpacked_size(metadata: Any) -> int:
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = (group.column(j) for group in groups for j in range(group.num_columns))
    least = unpacking.BYTES_A_VALUE
    return sum(max(chunk.total_uncompressed_size, least * chunk.num_values) for chunk in chunks)


def _contents(field: Any, values: Any) -> tuple[NDArray[Any], str | None, Any]:
    """Return a column's values, the role that its type states, and how to convert its dates."""
    types = require("pyarrow", "files").types
    frequency = _period_frequency(field)
    values = getattr(values, "storage", values)
    kind = values.type
    if frequency:
        return _floats(values), DATES, partial(from_periods, frequency)
    if types.is_integer(kind) or types.is_floating(kind):
        return _floats(values), None, None
    if types.is_decimal(kind):  # Python rounds each one correctly
        return np.array(values.to_pylist(), dtype=float), None, None
    if types.is_timestamp(kind) or types.is_date(kind):
        times = values.to_numpy(zero_copy_only=False)
        return times, DATES, partial(in_zone, getattr(kind, "tz", None))
    if types.is_time(kind):
        return _floats(values.cast("time64[ns]").cast("int64")) / 1e9, CLOCK, None
    if types.is_boolean(kind) or types.is_string(kind) or types.is_large_string(kind):
        values = values.cast("string").dictionary_encode()
    if not types.is_dictionary(values.type):
        return np.full(len(values), str(kind), dtype=object), LABELS, None
    # Categories may look like numbers, but R would not test a factor either.
    levels = [" ".join(str(level).split()) for level in values.dictionary.to_pylist()]
    codes = values.indices.cast("int64").fill_null(-1).to_numpy()
    return np.array([*levels, "NA"], dtype=object)[codes], LABELS, None


def _floats(values: Any) -> NDArray[Any]:
    return np.asarray(values.to_numpy(zero_copy_only=False), dtype=float)


def _period_frequency(field: Any) -> str | None:
    """Return the frequency of a column of pandas periods, even if pandas is not loaded."""
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return str(field.type.freq)
    metadata = field.metadata or {}
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(metadata[b"ARROW:extension:metadata"])["freq"])
    return None
