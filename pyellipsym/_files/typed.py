"""Columns from files that store types: Parquet here, and R's files through `typed_column`."""

import io
from dataclasses import replace
from typing import Any

import numpy as np

from pyellipsym._errors import DataError, require
from pyellipsym._files.columns import Column, Sheet
from pyellipsym._input.containers import stored_index_names


def typed_column(position: int, label: str, values: Any) -> Column:
    """Make a column of a pandas series or index. A time keeps its zone's clock and offset."""
    if values.dtype.kind in "iuf":
        return Column(position, label, numbers=values.to_numpy(float, na_value=np.nan))
    # A factor's levels may look like numbers, but R would not test them either.
    texts = (
        "NA" if gap else " ".join(str(v).split())
        for v, gap in zip(values, values.isna(), strict=True)
    )
    return Column(position, label, "\n".join(texts), is_text=True)


def sheet_of(columns: list[Column], rows: int) -> Sheet:
    """Put typed columns together."""
    if not columns or not rows:
        raise DataError("its table is empty")
    return Sheet(columns, np.arange(1, rows + 1), "row")


def parquet_sheet(content: bytes) -> Sheet:
    """Return the columns of a Parquet file. An index that pandas stored is row names."""
    arrow, parquet = require("pyarrow", "files"), require("pyarrow.parquet", "files")
    require("pandas", "files")
    try:
        table = parquet.ParquetFile(io.BytesIO(content)).read()
    except (arrow.ArrowException, OSError) as error:
        raise DataError(f"it is not a Parquet file that can be read ({error})") from None
    index, columns = stored_index_names(table), []
    for position, (name, values) in enumerate(
        zip(table.column_names, table.columns, strict=True), 1
    ):
        is_decimal = arrow.types.is_decimal(values.type)
        series = values.to_pandas()
        column = typed_column(position, name, series.astype(float) if is_decimal else series)
        columns.append(replace(column, is_row_names=name in index))
    return sheet_of(columns, len(table))
