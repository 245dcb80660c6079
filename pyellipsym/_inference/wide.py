"""A table too wide to be whitened. Only `diagnose` can take it."""

from dataclasses import dataclass

import numpy as np

from pyellipsym._data.shape import can_be_paired, how_to_transpose, pairs_are_better
from pyellipsym._data.table import Table, as_table
from pyellipsym._dates.text import is_key
from pyellipsym._errors import DataError, DataWarning, warn
from pyellipsym._inference.sample import Sample, as_sample, checked_spans
from pyellipsym._screening.screen import screen

_COLUMNS_PER_ROW, _FEW_ROWS = 30, 20
# Rows that are variables have levels or units of their own.
_LEVELS_APART, _UNITS_APART = 5, 300


@dataclass(frozen=True)
class WideSample:
    """Finite numbers, in columns that vary, and what the results call them."""

    table: Table
    name: str


def as_any_sample(data: object, name: str, *, screened: bool = True) -> Sample | WideSample:
    """Check the caller's data, and whiten it if it has rows enough."""
    if isinstance(data, Sample | WideSample):
        return data
    table = as_table(data)
    if not can_be_paired(table):
        try:
            return as_sample(table, name, screened=screened)
        except DataError:
            # Pairs do not mind collinear columns. Any other fault is found again below.
            if not pairs_are_better(table):
                raise
    span, _ = checked_spans(table)
    if screened:
        if reason := _why_transposed(table):
            warn(
                DataWarning(
                    f"X looks transposed: {reason}. It is diagnosed as given. Observations go in "
                    f"rows, so if those are its columns, {how_to_transpose(table)}"
                ),
                topic="transposed",
            )
        else:
            scaled = table.columns / span[:, None]
            screen(table, scaled - scaled.mean(axis=1, keepdims=True))
    return WideSample(table, name)


def _why_transposed(table: Table) -> str | None:
    d, n = table.columns.shape
    if table.has_dated_rows:
        return None
    first = None if table.labels is None else table.labels[0]
    if hasattr(first, "year") or is_key(str(first)):
        return "its columns are named by dates"
    if d >= _COLUMNS_PER_ROW * n or (n < _FEW_ROWS and d >= 5 * n):
        return f"it has {d:,} columns and only {n} rows"
    low, middle, high = np.quantile(table.columns, [0.25, 0.5, 0.75], axis=0)
    spreads = (high - low)[high > low]
    if not len(spreads):
        return None
    if np.subtract(*np.quantile(middle, [0.75, 0.25])) > _LEVELS_APART * np.median(spreads):
        return "its rows differ in level far more than its columns"
    if spreads.max() > _UNITS_APART * spreads.min():
        return "its rows seem to have units of their own"
    return None
