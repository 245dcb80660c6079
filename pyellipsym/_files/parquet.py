"""Columns from a Parquet file. Each keeps its type, and times stay as stored until needed."""

import io
import json
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._errors import DataError, require
from pyellipsym._files import source
from pyellipsym._files.sheet import Sheet, typed_sheet
from pyellipsym._input.containers import stored_index_names
from pyellipsym._input.roles import CLOCK, DATES, LABELS, ROW_NAMES, Column

if TYPE_CHECKING:
    import pandas as pd

_BYTES_A_VALUE = 8


def check_size(content: bytes) -> None:
    """Refuse, from its metadata, a file that would unpack to more than the limit."""
    metadata, size = _opened(content).metadata, 0
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for chunk in map(group.column, range(group.num_columns)):
            size += max(chunk.total_uncompressed_size, _BYTES_A_VALUE * chunk.num_values)
    if size > source.MOST_BYTES:
        raise source.too_large()


def parquet_sheet(content: bytes) -> Sheet:
    """Return the columns. An index that pandas stored is row names."""
    arrow = require("pyarrow", "files")
    every_column = range(_opened(content).metadata.num_columns)
    try:
        # As a dictionary, a long text that repeats is held once.
        table = _opened(content, read_dictionary=every_column).read()
    except (arrow.ArrowException, OSError) as error:
        raise _damaged(error) from None
    index, columns = stored_index_names(table), []
    for position, (field, values) in enumerate(zip(table.schema, table.columns, strict=True), 1):
        contents, role, to_dates = _contents(field, values.combine_chunks())
        if field.name in index and role not in (DATES, CLOCK):
            role = ROW_NAMES
        columns.append(Column(position, field.name, contents, role, to_dates))
    return typed_sheet(columns)


def _opened(content: bytes, **options: object) -> Any:
    arrow, parquet = require("pyarrow", "files"), require("pyarrow.parquet", "files")
    try:
        return parquet.ParquetFile(io.BytesIO(content), **options)
    except (arrow.ArrowException, OSError) as error:
        raise _damaged(error) from None


def _damaged(error: Exception) -> DataError:
    return DataError(f"it is not a Parquet file that can be read ({error})")


def _contents(field: Any, values: Any) -> tuple[NDArray[Any], str | None, Any]:
    """Return a column's values, the role that its type states, and how to convert its dates."""
    types = require("pyarrow", "files").types
    frequency = _period_frequency(field)
    values = getattr(values, "storage", values)
    kind = values.type
    if frequency:
        return _floats(values), DATES, partial(_periods, frequency)
    if types.is_integer(kind) or types.is_floating(kind):
        return _floats(values), None, None
    if types.is_decimal(kind):  # Python rounds each one correctly
        return np.array(values.to_pylist(), dtype=float), None, None
    if types.is_timestamp(kind) or types.is_date(kind):
        times = values.to_numpy(zero_copy_only=False)
        return times, DATES, partial(_times, getattr(kind, "tz", None))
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
    """Tell pandas' periods, whose type Arrow knows only after pandas has registered it."""
    if getattr(field.type, "extension_name", None) == "pandas.period":
        return str(field.type.freq)
    metadata = field.metadata or {}
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(metadata[b"ARROW:extension:metadata"])["freq"])
    return None


def _periods(frequency: str, ordinals: NDArray[Any]) -> "pd.DatetimeIndex":
    import pandas as pd

    whole = np.where(np.isnan(ordinals), np.iinfo(np.int64).min, ordinals).astype(np.int64)
    return pd.PeriodIndex.from_ordinals(whole, freq=frequency).to_timestamp()


def _times(zone: str | None, times: NDArray[Any]) -> "pd.DatetimeIndex":
    import pandas as pd

    dates = pd.DatetimeIndex(times)
    return dates if zone is None else dates.tz_localize("UTC").tz_convert(zone)
