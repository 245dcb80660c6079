"""Guessing which of a file's columns to test, and which date its rows."""

import re
from collections import Counter
from dataclasses import replace
from statistics import median

from pyellipsym._columns.detection_limits import is_above, is_ambiguous, is_beyond_limit
from pyellipsym._columns.long_form import find_series, warn_of_long_form
from pyellipsym._columns.own_dates import HOW_TO_JOIN, first_disagreement, owners_of
from pyellipsym._columns.roles import (
    CALENDAR,
    CLOCK,
    DATE_NAME,
    DATES,
    EMPTY,
    IDENTIFIER,
    LABELS,
    MISSING_WORDS,
    NUMBERS,
    ROW_NAMES,
    Column,
    are_distinct,
    roles_of,
)
from pyellipsym._columns.row_dates import choose_date_columns, possible_date_columns
from pyellipsym._errors import DataError
from pyellipsym._files.cells import find_decimal_mark, is_measured, is_number, parse_numbers
from pyellipsym._files.plan import Plan
from pyellipsym._files.sheet import Sheet
from pyellipsym._messages.wording import counted, listed

# Such as 4a or C1. The letters O and l are more likely to be a mistyped 0 and 1.
_NUMBERED_LABEL = re.compile(r"(\d+)[-_. ]?[^\W\d_oOl]|(?![oOl]\d)([^\W\d_]+)[-_. ]?\d+")


def choose_columns(
    sheet: Sheet, plan: Plan, chosen: list[int] | None, decimal: str | None, notes: list[str]
) -> tuple[Plan, Sheet]:
    """Complete a plan with the columns to test, their decimal mark, and the date columns.

    `chosen` and `decimal` are the user's choices, or None. The sheet is returned with its numbers
    parsed.
    """
    numeric = [column for column in sheet.columns if holds_numbers(column, plan)]
    if chosen is None:
        voters = [column for column in numeric if column.stated_role != ROW_NAMES]
    else:
        voters = [sheet[position] for position in chosen]
        numeric = [each for each in numeric if each.position in chosen or _may_date_rows(each)]
    plan = replace(plan, decimal=decimal or find_decimal_mark(voters, plan.separator, notes))

    parsed, clean = {}, {}
    for column in numeric:
        numbers, first_bad = parse_numbers(column, plan)
        if first_bad is not None and chosen is None and _are_numbered_labels(column):
            continue
        role = None if column.stated_role == LABELS else column.stated_role  # text such as "<18"
        parsed[column.position] = replace(column, values=numbers, stated_role=role)
        # The others stay text, so that a message can quote their cells.
        if first_bad is None and not any(map(is_beyond_limit, plan.gaps_of(column.position))):
            clean[column.position] = parsed[column.position]
    roles = roles_of([parsed.get(column.position, column) for column in sheet.columns])
    # A column of which no cell could be read is not empty, and its first cell must be reported.
    roles |= {place: NUMBERS for place in parsed.keys() - clean if roles[place] == EMPTY}
    sheet = replace(sheet, columns=[clean.get(each.position, each) for each in sheet.columns])
    used = chosen or [position for position, role in roles.items() if role == NUMBERS]
    roles |= dict.fromkeys(used, NUMBERS)
    plan = _with_dates(sheet, replace(plan, columns=used), roles, notes)
    if chosen is None:
        _note_what_is_set_aside(sheet, plan, roles, notes)
    return plan, sheet


def holds_numbers(column: Column, plan: Plan) -> bool:
    """Return whether a column holds numbers, perhaps with some bad cells, and not labels."""
    if column.values.dtype.kind in "fM":
        return column.is_numbers and column.stated_role in (None, ROW_NAMES)
    codes = plan.gaps_of(column.position)
    cells = [cell for cell in column.sampled_cells() if cell not in codes or is_measured(cell)]
    numbers = list(filter(is_number, cells))
    beyond = list(filter(is_beyond_limit, cells))
    if not numbers:  # "<18" beside ">=18" or "18-64" is a band of ages
        is_below = beyond == cells and not any(map(is_above, cells))
        return is_below and not all(map(is_ambiguous, cells))
    if column.stated_role not in (None, ROW_NAMES) and not beyond:
        return False
    # Some labels may be whole numbers. But if a tenth of the cells have decimals, this is a column
    # of numbers with bad cells, which must be reported and not set aside.
    fractions = sum("." in number or "," in number for number in numbers)
    return 2 * (len(numbers) + len(beyond)) >= len(cells) or 10 * fractions >= len(cells)


def _are_numbered_labels(column: Column) -> bool:
    """Return whether a column's cells are labels such as 3, 4a, 4b and 7, and not typing errors.

    A typing error stands alone. A label such as 4a comes again, or has a sibling such as 4b, and
    together they have about as many rows as any other label does.
    """
    counts = Counter(cell for cell in column.values.tolist() if cell not in MISSING_WORDS)
    whole = [count for cell, count in counts.items() if cell.isdecimal()]
    stems: Counter[str] = Counter()
    for cell, count in counts.items():
        if found := _NUMBERED_LABEL.fullmatch(cell):
            stems[found[1] or found[2]] += count
        elif not cell.isdecimal():
            return False
    usual = sum(count for count in stems.values() if count >= max(2, median(whole or [0]) / 2))
    return 2 * usual > stems.total()


def named_columns(sheet: Sheet, choice: str | list[str], flag: str = "--columns") -> list[int]:
    """Read a flag that has names or numbers from 1, separated by commas, or several uses of it."""
    if isinstance(choice, list):
        return list(dict.fromkeys(p for each in choice for p in named_columns(sheet, each, flag)))
    is_one_name = any(column.label == choice for column in sheet.columns)
    words = [choice] if is_one_name else [word.strip() for word in choice.split(",")]
    chosen = [position for word in words for position in _matching(sheet, word, flag)]
    if repeated := [position for position, count in Counter(chosen).items() if count > 1]:
        raise DataError(f"{flag} names {sheet.name(sheet[repeated[0]])} twice")
    return chosen


def _matching(sheet: Sheet, word: str, flag: str) -> list[int]:
    labels = {column.position: column.label for column in sheet.columns}
    named = [position for position, label in labels.items() if word and label == word]
    for cells in reversed(sheet.header_rows):
        named = named or [position for position in labels if word and cells[position - 1] == word]
    if len(named) > 1:
        places = listed(named, "or")
        raise DataError(f"several columns are named {word!r}; give {flag} its number, {places}")
    if not named and (span := re.fullmatch(r"(\d+)(?:[-:](\d+))?", word)):
        first, last = int(span[1]), int(span[2] or span[1])
        if first >= 1 and last <= max(labels):
            named = [position for position in labels if first <= position <= last]
    if not named:
        known = listed(f"{label or 'unnamed'} ({position})" for position, label in labels.items())
        raise DataError(f"{flag} names {word!r}, but the columns are {known}")
    return named


def _may_date_rows(column: Column) -> bool:
    is_named = DATE_NAME.fullmatch(column.label) is not None
    return is_named or column.is_numbers or all(map(str.isdigit, column.sampled_cells()))


def _with_dates(sheet: Sheet, plan: Plan, roles: dict[int, str], notes: list[str]) -> Plan:
    """Add the date columns to a plan, and look for long form.

    A table in long form is pivoted if it has one column of values. If it has more, it gets a
    warning.
    """
    candidates = possible_date_columns(sheet.columns, roles)
    date_columns, spread_over = choose_date_columns(candidates), None
    if found := find_series(sheet.columns, candidates):
        series, times = found
        values = [position for position in plan.columns if position != series.position]
        name, when = sheet.name(series), ", ".join(map(sheet.name, times.values()))
        if len(values) == 1:
            plan, date_columns, spread_over = replace(plan, columns=values), times, series.position
            notes.append(
                f"the file is in long form, so pyellipsym spread {sheet.name(sheet[values[0]])} "
                f"into a column for each {name}, and a row for each {when}"
            )
        elif roles[series.position] != CLOCK:
            remedy = (
                "Name one column of values with --columns, and pyellipsym will make a column of "
                "it for each series"
            )
            warn_of_long_form(repr(name), repr(when), remedy)
    dates = {role: column.position for role, column in date_columns.items()}
    plan = replace(plan, dates=dates, series=spread_over)
    return plan if found else _with_own_dates(sheet, plan, roles, notes)


def _with_own_dates(sheet: Sheet, plan: Plan, roles: dict[int, str], notes: list[str]) -> Plan:
    """If date columns disagree, plan to join the series by date, or else say which dates count."""
    dates = [column for column in sheet.columns if roles[column.position] == DATES]
    if DATES not in plan.dates:
        return plan
    leader = sheet[plan.dates[DATES]]
    if not (found := first_disagreement([leader, *(each for each in dates if each is not leader)])):
        return plan
    # A column that --columns leaves out has not been parsed, and so has the role of labels.
    series = [
        column
        for column in sheet.columns
        if roles[column.position] == NUMBERS
        or (roles[column.position] == LABELS and holds_numbers(column, plan))
    ]
    # A column that names each row shows that the cells of a row belong together.
    taken = {column.position for column in series}
    others = [column for column in sheet.columns if column.position not in taken]
    is_by_row = any(roles[c.position] in (LABELS, IDENTIFIER) and are_distinct([c]) for c in others)
    if not (is_by_row or CLOCK in plan.dates) and (owners := owners_of(series, dates)):
        owner = {one.position: other.position for one, other in zip(series, owners, strict=True)}
        return replace(plan, own_dates=[owner[position] for position in plan.columns])
    other, row = found
    note = (
        f"the rows are dated by {sheet.name(leader)}, and {sheet.name(other)} disagrees with it, "
        f"as in {sheet.row_word} {sheet.lines[row]}. Each row is taken as it stands"
    )
    if any(dates[0].position < place < dates[-1].position for place in taken) and not is_by_row:
        note += f". {HOW_TO_JOIN}"
    notes.append(note)
    return plan


def _note_what_is_set_aside(
    sheet: Sheet, plan: Plan, roles: dict[int, str], notes: list[str]
) -> None:
    described = [
        f"{sheet.name(sheet[position])} ({'part of a date' if role in CALENDAR else role})"
        for position, role in roles.items()
        if role != NUMBERS
    ]
    aside = listed(described, most=60)
    if len(plan.columns) < 2 and plan.series is None:
        how = "Check --sep, or choose" if plan.separator else "Choose"
        hint = f"; set aside: {aside}. {how} with --columns" if aside else ""
        found = counted(len(plan.columns), "column")
        raise DataError(f"it has {found} of numbers, and two columns are needed{hint}")
    if aside:
        notes.append(f"set aside {aside}")
