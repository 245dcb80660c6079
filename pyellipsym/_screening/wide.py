"""Tables with too many columns to be whitened. Only `diagnose` takes them, by pairs of columns."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyellipsym._core.canonical_order import canonical_order, generator_for
from pyellipsym._core.ties import grid_steps
from pyellipsym._data.conversion import as_table
from pyellipsym._dates.text import are_dates
from pyellipsym._errors import DataError
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from pyellipsym._screening.checks import FEWEST_ROWS_IF_WIDE, CheckedTable, check, check_values
from pyellipsym._screening.screen import screen
from pyellipsym._table import Table
from r_compat.support import Floats

# From this many columns, and with fewer rows than this many times d², pairs have more power than
# the whole table in `scripts/simulate_diagnosis.py rivals`.
_MANY_COLUMNS, _ROWS_PER_SQUARE = 20, 1.5
# A wider table would take minutes, and is more likely to be transposed.
MOST_COLUMNS = 100_000
# If the rows are really variables, their medians differ by this many of their interquartile ranges.
_LEVELS_APART = 5


@dataclass(frozen=True)
class WideTable:
    """A table whose values have passed the input checks. The six tests raise its `refusal`."""

    table: Table
    name: str
    refusal: DataError

    @cached_property
    def unrounded(self) -> Floats:
        """As for a `Sample`. With no shape to fit, the simulated digits are uniform."""
        columns, order = self.table.columns, canonical_order(self.table.columns)
        noise = generator_for(order.apply(columns)).uniform(-0.5, 0.5, columns.shape)
        return columns + grid_steps(columns)[:, None] * order.undo(noise)


AnyTable = CheckedTable | WideTable


def suits_pairs(table: Table) -> bool:
    """Return whether `diagnose` should work on pairs of columns, and not on all at once."""
    d, n = table.columns.shape
    have_more_power = d >= _MANY_COLUMNS and n < _ROWS_PER_SQUARE * d**2
    return bool(n >= FEWEST_ROWS_IF_WIDE and (n < d + 2 or have_more_power))


def check_any(data: object, name: str = "X", *, screened: bool = True) -> AnyTable:
    """Convert and check the user's data, and accept a wide table that suits pairs."""
    if isinstance(data, AnyTable):  # the command has checked it already
        return data
    table = as_table(data)
    if len(table.columns) > MOST_COLUMNS:
        raise DataError(
            f"X has {len(table.columns):,} columns, and the limit is {MOST_COLUMNS:,}. Use fewer. "
            f"If its observations are in the columns, {dialect().transpose(table)}"
        )
    try:
        return check(table, name, screened=screened)
    except DataError as error:
        if not suits_pairs(table):
            raise
        refusal = error
    centred = check_values(table).centred
    if screened and _looks_transposed(table):
        warn(
            "transposed",
            "X looks transposed: its rows seem to be variables, and its columns observations. It "
            f"is diagnosed as given. If that is so, {dialect().transpose(table)}",
        )
    elif screened:
        screen(table, centred)
    return WideTable(table, name, refusal)


def _looks_transposed(table: Table) -> bool:
    """Return whether the columns are named by dates, or the rows each have a level of their own."""
    low, middle, high = np.quantile(table.columns, [0.25, 0.5, 0.75], axis=0)
    are_apart = (
        np.ptp(np.quantile(middle, [0.25, 0.75])) > _LEVELS_APART * np.median(high - low) > 0
    )
    return not table.is_dated and (are_dates(table.labels) or bool(are_apart))
