"""The steps from a file of prices to the returns that are tested, in the order that they apply."""

from collections.abc import Callable
from dataclasses import dataclass

from pyellipsym._markets.garch import STARTS, filtered
from pyellipsym._markets.returns import returns_of, without_missing
from pyellipsym._markets.split_days import merged_by_day
from pyellipsym._markets.windows import rows_between
from pyellipsym._messages.wording import counted
from pyellipsym._table import Table, format_label


@dataclass(frozen=True, kw_only=True)
class MarketSteps:
    """The user's choice of steps. Each field is a flag of the command."""

    round_dates: str | None = None  # "nearest" or "down": how to merge the rows of one day
    holidays: str | None = None  # "drop" or "carry": what to do about missing values
    prices: bool = False  # take log returns
    differences: bool = False  # take differences
    garch: bool = False  # filter out changing volatility
    dcc: bool = False  # filter out changing correlation as well
    garch_start: str | None = None  # the `start` of `garch_filter`, which implies `garch`
    first: str | None = None  # where the period to keep begins
    last: str | None = None  # and where it ends

    def apply(self, table: Table, note: Callable[[str], None], progress: bool | None) -> Table:
        """Take a table that is in time order through the steps, and `note` what each one does."""
        if self.round_dates:
            rows, table = len(table.index), merged_by_day(table, self.round_dates)
            note(f"merged {counted(rows, 'row')} into {counted(len(table.index), 'day')}")
        if self.prices or self.differences:
            kind = "difference" if self.differences else "log"
            table = returns_of(table, self.holidays, kind, note)
        else:
            table = without_missing(table, self.holidays, note, are_levels=False)
        if self.garch or self.dcc or self.garch_start:
            correlation = "dynamic" if self.dcc else "constant"
            table = filtered(table, correlation, self.garch_start or STARTS[0], progress)
        # The period is cut last, so that it has the same residuals as that window of a study.
        if self.first or self.last:
            table = rows_between(table, self.first, self.last)
            start, end = (format_label(table.index[row]) for row in (0, -1))
            note(f"kept {counted(len(table.index), 'row')}, from {start} to {end}")
        return table
