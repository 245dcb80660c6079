"""A file's dates."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pyellipsym._errors import DataError
from pyellipsym._files.cells import shown
from pyellipsym._files.columns import Column, Sheet
from pyellipsym._files.numbers import where
from pyellipsym._input.dates import parse_dates
from r_compat.support import Floats


def read_dates(column: Column, sheet: Sheet, day_first: bool | None) -> Any:
    """Return a ``DatetimeIndex`` on the wall clock, refusing a repeated date."""
    cells = column.cells()
    dates = parse_dates(cells, partial(where, column, sheet), day_first)
    if dates.has_duplicates:
        row = int(dates.duplicated().argmax())
        raise DataError(f"{where(column, sheet, row)}: the date {shown(cells[row])} is repeated")
    return dates


def joined_dates(parts: dict[str, tuple[Column, Floats]]) -> Column | None:
    """Make one column of a "year" and any "quarter", "month" and "day"."""
    if "year" not in parts or not all(np.isfinite(values).all() for _, values in parts.values()):
        return None
    numbers = {name: values for name, (_, values) in parts.items()}
    months = numbers.get("month", 3 * numbers.get("quarter", np.ones(1)) - 2)
    fields = np.column_stack(np.broadcast_arrays(numbers["year"], months, numbers.get("day", 1)))
    text = "\n".join(f"{y:04}-{m:02}-{d:02}" for y, m, d in fields.astype(int).tolist())
    label = ", ".join(column.name for column, _ in parts.values())
    return replace(parts["year"][0], label=label, text=text, numbers=None)
