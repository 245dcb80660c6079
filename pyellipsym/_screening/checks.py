"""The input checks, which refuse a table that cannot be tested, and say why.

A table is checked once: its shape, its values and its rank, in this order. It is then screened. All
later code relies on those checks and does not repeat them.
"""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pyellipsym._core.sample import LARGEST_VALUE, Flaw, Rescaled, Sample, rescale
from pyellipsym._errors import DataError
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import collected_warnings, warn
from pyellipsym._messages.wording import counted
from pyellipsym._screening.collinearity import Collinearity, find_collinearity
from pyellipsym._screening.missing_values import check_finite
from pyellipsym._screening.screen import screen
from pyellipsym._table import Table
from r_compat.support import Floats

# `diagnose` can take a table with too many columns for the tests, if it has this many rows.
FEWEST_ROWS_IF_WIDE = 10


@dataclass
class CheckedTable:
    """A table that has passed the input checks."""

    table: Table  # the numbers as the user gave them, with their labels
    name: str  # what the results call the data
    sample: Sample  # those numbers as the core takes them
    is_screened: bool  # whether the screen, and HufferPark's warning of rounding, apply
    collinearity: Collinearity | None = None

    @property
    def unrounded(self) -> Floats:
        """The columns, with simulated digits in place of those that coarse rounding removed."""
        return self.sample.unrounded


def check(table: Table, name: str = "X", *, screened: bool = True) -> CheckedTable:
    """Check and whiten a table. If `screened`, also warn of doubtful columns and rows."""
    check_shape(table)
    rescaled = check_values(table)
    sample = Sample.of_rescaled(rescaled)
    if np.count_nonzero(sample.flaws) and Flaw.COLLINEAR in sample.flaws:
        raise DataError(
            f"{dialect().columns(table, np.flatnonzero(sample.flaws))} of X are collinear: one "
            "follows from the others, as a total does from its parts. Leave one of them out"
        )
    if collinearity := find_collinearity(table, sample):
        warn("nearly-collinear", collinearity.message)
    if screened:
        screen(table, rescaled.centred)
    return CheckedTable(table, name, sample, screened, collinearity)


def checked_or_none(table: Table) -> CheckedTable | None:
    """Check a table that we derived from the user's, without any warning or error."""
    with collected_warnings(), suppress(DataError):
        return check(table, screened=False)
    return None


def check_shape(table: Table) -> None:
    """Refuse a table with too few columns or rows to be whitened."""
    d, n = table.columns.shape
    if d < 2:
        raise DataError(f"X has {counted(d, 'column')}; at least two columns are needed")
    if n >= d + 2:
        return
    said = [f"X has {counted(n, 'row')}, but the tests need at least {d + 2} rows for {d} columns"]
    can_be_diagnosed = n >= FEWEST_ROWS_IF_WIDE
    if can_be_diagnosed:
        said.append(f"R's tests cannot take so wide a table, but {dialect().diagnose} can")
    elif d + 2 > FEWEST_ROWS_IF_WIDE:
        said.append(f"For so many columns, {dialect().diagnose} needs {FEWEST_ROWS_IF_WIDE} rows")
    if d > n >= 2 and table.is_dated:
        said.append("Use fewer columns, or a longer period")
    elif d > n >= 2 and table.kept_rows is None:  # a small group or window is no sign of that
        opening = "Or X is transposed" if can_be_diagnosed else "X looks transposed"
        said.append(f"{opening}: observations go in rows, so {dialect().transpose(table)}")
    raise DataError(". ".join(said))


def check_values(table: Table) -> Rescaled:
    """Refuse a missing, infinite or huge value, and a constant column."""
    rescaled = rescale(table.columns)
    if not np.count_nonzero(rescaled.flaws):
        return rescaled
    check_finite(table)
    worst = rescaled.flaws.max()
    named = dialect().columns(table, np.flatnonzero(rescaled.flaws == worst))
    if worst == Flaw.OUT_OF_RANGE:
        raise DataError(f"X has values beyond {LARGEST_VALUE:g} in {named}. Rescale it")
    raise DataError(f"X is constant in {named}. Leave out every constant column")
