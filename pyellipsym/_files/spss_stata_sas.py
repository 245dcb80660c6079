"""The data files of SPSS, Stata and SAS, which ``pyreadstat`` reads.

It returns None for every value that the file declares missing.
"""

import io
from collections.abc import Mapping
from datetime import date, time
from functools import partial
from typing import Any

import numpy as np

from pyellipsym._columns.roles import DATES, LABELS, Column
from pyellipsym._dates.time_zones import in_zone
from pyellipsym._errors import DataError, require
from pyellipsym._files import unpacking
from pyellipsym._files.sheet import Sheet, typed_sheet


def statistics_sheet(content: bytes, kind: str, reader: str, encoding: str | None) -> Sheet:
    """Return the columns of a file. `unpacking.statistics_format` gives its `kind` and `reader`."""
    pyreadstat = require("pyreadstat", "files")
    read = partial(getattr(pyreadstat, reader), output_format="dict", encoding=encoding)
    try:
        _, about = read(io.BytesIO(content), metadataonly=True)
        cells = (about.number_rows or 0) * about.number_columns
        if cells * unpacking.BYTES_A_VALUE > unpacking.MOST_BYTES:
            raise unpacking.too_large()
        table, about = read(io.BytesIO(content))
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeError, OverflowError) as e:
        remedy = ". Name its encoding with --encoding" if "encod" in repr(e).lower() else ""
        raise DataError(f"it is {kind} that cannot be read ({e}){remedy}") from None
    return typed_sheet(
        [
            _column(position, name, values, about.variable_value_labels.get(name, {}))
            for position, (name, values) in enumerate(table.items(), 1)
        ]
    )


def _column(position: int, name: str, values: list[Any], labels: Mapping[Any, str]) -> Column:
    known = set(values) - {None}
    example = next(iter(known), None)
    if isinstance(example, date):
        return Column(position, name, np.array(values, "M8[us]"), DATES, partial(in_zone, None))
    if isinstance(example, str | time):
        texts = ["NA" if each is None else str(labels.get(each, each)).strip() for each in values]
        return Column(position, name, np.array(texts, object), LABELS)
    numbers = np.array(values, float)
    # If only some values have labels, as the ends of a scale do, the column is a measurement.
    if known and known <= labels.keys():
        return Column(position, name, numbers, LABELS, value_labels=labels)
    return Column(position, name, numbers)
