"""A file in long form, with a row for each series and date."""

from collections.abc import Sequence

import numpy as np

from pyellipsym._files.sheet import Sheet
from pyellipsym._input.dating import Dating, shown
from pyellipsym._input.long_form import find_long_form
from pyellipsym._input.roles import CLOCK, Column, joint_codes
from r_compat.support import Floats


def find_series(sheet: Sheet, datings: Sequence[Dating]) -> tuple[Column, Dating] | None:
    """Return the column that names the series, and those of the dates, if the file is long."""
    for dating in sorted(datings, key=lambda each: CLOCK not in each):
        if all(column.repeats() for column in dating.values()):
            taken = {column.position for column in dating.values()}
            others = (c for c in sheet.columns if c.position not in taken and c.repeats())
            series = {column.position: joint_codes([column]) for column in others}
            if keys := find_long_form(series, {0: joint_codes(list(dating.values()))}):
                return sheet[keys[0]], dating
    return None


def widened(sheet: Sheet, series: Column, dating: Dating, values: Floats) -> tuple[Sheet, Dating]:
    """Give each series a column, and each date a row, in the order in which they come."""
    members, rows = joint_codes([series]), joint_codes(list(dating.values()))
    numbers = np.full((members.max() + 1, rows.max() + 1), np.nan)
    numbers[members, rows] = values
    starts = np.unique(members, return_index=True)[1]
    names = [shown(series, row) if series.is_numbers else str(series.values[row]) for row in starts]
    columns = [Column(j + 1, name, numbers[j]) for j, name in enumerate(names)]
    firsts = np.unique(rows, return_index=True)[1]
    once = {role: column.take(firsts) for role, column in dating.items()}
    return Sheet(columns, sheet.lines[firsts], sheet.place), once
