"""Setting aside the columns of numbers that are beyond doubt no measurements."""

from dataclasses import replace

from pyellipsym._errors import DataError
from pyellipsym._files.columns import Sheet
from pyellipsym._files.contents import Contents
from pyellipsym._files.dates import joined_dates
from pyellipsym._files.roles import (
    DATES,
    NUMBERS,
    calendar_parts,
    certain_kind,
)
from pyellipsym._input import column_kinds as kinds
from pyellipsym._input.dates import is_period
from pyellipsym._wording import counted, listed


def without_non_measurements(contents: Contents, roles: dict[int, str]) -> Contents:
    """Set aside what is beyond doubt, and enter it in `roles`. The screen warns of the rest."""
    pairs = list(zip(contents.used, contents.numbers, strict=True))
    found = {column.position: certain_kind(column, values) for column, values in pairs}
    aside = {position: kind for position, kind in found.items() if kind}
    parts = calendar_parts(pairs, aside)
    if not (aside or parts):
        return contents
    aside |= {column.position: "part of a date" for column, _ in parts.values()}
    roles |= aside | {p: DATES for p, kind in aside.items() if kind == kinds.DATE}
    dates = [column for column, _ in pairs if roles[column.position] == DATES]
    joined = joined_dates(parts)
    periods = [] if joined is None else [joined]
    if joined and len(set(joined.cells())) == len(contents.sheet.lines):
        dates, periods = [joined, *dates], []
    kept = [k for k, column in enumerate(contents.used) if column.position not in aside]
    return replace(
        contents,
        used=[contents.used[k] for k in kept],
        numbers=contents.numbers[kept],
        dates=[*contents.dates, *dates],
        periods=periods,
    )


def with_dated_row_names(contents: Contents) -> Contents:
    """Take row names such as 192607 as the dates."""
    first = contents.sheet.columns[0]
    is_used = any(column.position == first.position for column in contents.used)
    if contents.dates or is_used or not first.is_row_names:
        return contents
    is_dated = all(map(is_period, first.cells(99)))
    return replace(contents, dates=[first]) if is_dated else contents


def note_what_is_set_aside(contents: Contents, sheet: Sheet, roles: dict[int, str]) -> None:
    others = (column for column in sheet.columns if roles[column.position] != NUMBERS)
    aside = listed((f"{column.name} ({roles[column.position]})" for column in others), most=60)
    if len(contents.used) < 2:
        hint = f"; set aside: {aside}. Check --sep, or choose with --columns" if aside else ""
        found = counted(len(contents.used), "column")
        raise DataError(f"it has {found} of numbers, and two columns are needed{hint}")
    if aside:
        contents.notes.append(f"set aside {aside}")
