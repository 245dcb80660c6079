"""A file in long form, with a row for each series and date."""

from dataclasses import replace

import numpy as np

from pyellipsym._errors import warn
from pyellipsym._files.columns import Column, Sheet
from pyellipsym._files.contents import Contents
from pyellipsym._input.long_form import find_long_form
from pyellipsym._input.screen import long_form_warning
from r_compat.support import Floats


def in_wide_form(contents: Contents) -> Contents:
    """Spread a long file that has one column of values. Warn of one that has more."""
    times = [*contents.dates, *contents.periods]
    positions = {column.position for column in times}
    keys = _keys(times, [c for c in contents.sheet.columns if c.position not in positions])
    if keys is None:
        return contents
    series, date = keys
    values = [k for k, column in enumerate(contents.used) if column.position != series.position]
    if len(values) != 1:
        remedy = "Name one column with --columns, and it is spread over the series"
        warn(long_form_warning(repr(series.name), repr(date.name), remedy), topic="long form")
        return contents
    contents.notes.append(
        f"it is in long form, so spread {contents.used[values[0]].name} into a column for each "
        f"{series.name}, and a row for each {date.name}"
    )
    sheet, used, numbers, once = _widened(contents.sheet, series, date, contents.numbers[values[0]])
    return Contents(sheet, used, numbers, [once], contents.notes)


def _keys(dates: list[Column], others: list[Column]) -> tuple[Column, Column] | None:
    """Return the column that names the series, and that of the dates, if the file is long."""
    times = {column.position: np.array(column.cells()) for column in dates if _repeats(column)}
    if not times:
        return None
    series = {column.position: np.array(column.cells()) for column in others if _repeats(column)}
    keys = find_long_form(series, times)
    by_position = {column.position: column for column in (*dates, *others)}
    return keys and (by_position[keys[0]], by_position[keys[1]])


def _widened(
    sheet: Sheet, series: Column, date: Column, values: Floats
) -> tuple[Sheet, list[Column], Floats, Column]:
    """Give each series a column. Return the new sheet, those columns, their numbers and dates."""
    names, dates = series.cells(), date.cells()
    column_of = {name: j for j, name in enumerate(dict.fromkeys(names))}
    row_of = {cell: row for row, cell in enumerate(dict.fromkeys(dates))}
    rows = np.array([row_of[cell] for cell in dates])
    numbers = np.full((len(column_of), len(row_of)), np.nan)
    numbers[[column_of[name] for name in names], rows] = values
    columns = [Column(j + 1, name, numbers=numbers[j]) for name, j in column_of.items()]
    first_lines = sheet.lines[np.unique(rows, return_index=True)[1]]
    once = replace(date, text="\n".join(row_of), numbers=None)
    return Sheet(columns, first_lines, sheet.place), columns, numbers, once


def _repeats(column: Column) -> bool:
    """Tell cheaply whether the first, middle or last cell comes again."""
    if column.numbers is not None:
        probes = column.numbers[[0, len(column.numbers) // 2, -1]]
        return any(np.count_nonzero(column.numbers == probe) > 1 for probe in probes)
    text = f"\n{column.text}\n"
    starts = (text.rfind("\n", 0, end) for end in (1, len(text) // 2 + 1, len(text) - 1))
    cells = (text[start : text.index("\n", start + 1) + 1] for start in starts)
    return any(text.find(cell) != text.rfind(cell) for cell in cells)
