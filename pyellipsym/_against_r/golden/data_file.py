"""Finding a golden file's table within the data file that it refers to.

Format version 3 stores the plan by which its data file was read. Versions 1 and 2 store only the
user's flags, and the reader's guesses have been corrected since. So we try the tables that those
older guesses could have given. The stored shape and checksum show which one is right.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, islice, product

import numpy as np

from pyellipsym._against_r.golden.golden_format import Golden
from pyellipsym._columns.long_form import find_series
from pyellipsym._columns.roles import DATES, NUMBERS, Column, roles_of
from pyellipsym._errors import DataError, MissingExtraError
from pyellipsym._files import delimited, unpacking
from pyellipsym._files.cells import parse_numbers
from pyellipsym._files.guess_columns import choose_columns, holds_numbers, named_columns
from pyellipsym._files.plan import Plan, ReadOptions
from pyellipsym._files.read_by_plan import read_by_plan, sheet_by_plan
from pyellipsym._files.reader import guess_plan, guess_sheet
from pyellipsym._files.sheet import Sheet
from pyellipsym._table import Table
from r_compat.support import Floats

# These bound the time of the search: the sets of columns tried, and the rows of titles taken in.
_MOST_CHOICES, _MOST_ROWS_ABOVE = 500, 10
# Versions 1 and 2 set a column aside if its name matched the first pattern, or if it matched the
# second and held whole numbers. These patterns are history, and must not follow today's rules.
_DATE_NAME = re.compile(r"(.*[ _.])?(date|datetime|timestamp|datum)", re.I)
_KEY_NAME = re.compile(
    r".*(id|index|idx|row|rownames|obs|n[or]\.?|date|year|yr|permno|permco|gvkey|cusip|cik|zip"
    r"|zipcode|subject|jahr|yyyy)|#|x|q|qtr|quarter|month|mon|mo|mm|monat|day|dd|tag|hour|hr|hh",
    re.I,
)


def candidate_tables(golden: Golden, content: bytes) -> Iterator[Table]:
    """Yield the table by the stored plan, then by today's guess, then by the older guesses."""
    options = golden.options
    if golden.plan is not None:
        # The same numbers may since have been saved in another layout.
        with suppress(DataError, LookupError):
            yield read_by_plan(golden.plan, sheet_by_plan(content, golden.plan)).complete_rows()
    with suppress(DataError, MissingExtraError):
        yield read_by_plan(*guess_plan(content, options, [])).complete_rows()
    if golden.plan is not None:
        return
    # Version 1 took a leading row of "#N/A N/A" for a title, where today it is incomplete.
    options = replace(options, drop_na=options.drop_na or golden.format_version == 1)
    for plan, sheet in _row_choices(content, options):
        with suppress(DataError):
            for choice in _column_choices(plan, sheet, options, golden.data.get("columns", 0)):
                with suppress(DataError):
                    yield read_by_plan(*choice).complete_rows()


def _row_choices(content: bytes, options: ReadOptions) -> Iterator[tuple[Plan, Sheet]]:
    """Yield the first table or all stacked ones, each also with some rows above it taken in."""
    for is_merged in (False, True):
        try:
            plan, sheet = guess_sheet(
                content, options, [], merge_tables=is_merged, as_declared=False, any_total=True
            )
        except DataError:
            if unpacking.is_parquet(content):  # older releases did not limit its size
                plan = Plan(gaps=options.na or [], drop_na=options.drop_na)
                yield plan, sheet_by_plan(content, plan)
            continue
        yield plan, sheet
        if not plan.labels:  # Parquet and R's files leave no doubt about the rows
            return
        above = range(plan.first_line - 1, options.skip, -1)[:_MOST_ROWS_ABOVE]
        for line in [*_lines_by_line_feeds(content, plan), *above]:
            with suppress(DataError):
                moved = sheet_by_plan(content, replace(plan, first_line=line))
                columns = [replace(c, values=moved[c.position].values) for c in sheet.columns]
                yield plan, replace(sheet, columns=columns, lines=moved.lines)


def _lines_by_line_feeds(content: bytes, plan: Plan) -> list[int]:
    """Return the line at which version 2 began a large file with lone carriage returns."""
    line = len(content[: delimited.start_of_line(content, plan.first_line)].splitlines()) + 1
    return [line] if plan.separator and line > plan.first_line else []


def _column_choices(
    plan: Plan, sheet: Sheet, options: ReadOptions, count: int
) -> Iterator[tuple[Plan, Sheet]]:
    """Yield plans that give `count` columns, with each choice among the doubtful columns."""
    for candidate in _sheet_choices(sheet):
        if options.columns is None:
            sure, doubtful = _sure_and_doubtful(candidate, plan)
        else:
            try:
                sure, doubtful = named_columns(candidate, options.columns), []
            except DataError:
                continue
        # Long form has one column of values, and perhaps one that numbers the series.
        for size in {count, 1, 2}:
            extras = combinations(doubtful, size - len(sure)) if size >= len(sure) else ()
            for extra in islice(extras, _MOST_CHOICES):
                chosen = sorted([*sure, *extra]) if extra else sure
                with suppress(DataError):
                    yield from _pivot_choices(plan, candidate, chosen, options.decimal, count)


def _sheet_choices(sheet: Sheet) -> Iterator[Sheet]:
    """Yield the sheet, and then only the last column of each name, as version 1 read R's files."""
    yield sheet
    by_name = {column.label: column for column in sheet.columns if column.position}
    if sheet.row_word == "row" and len(by_name) < sum(each.position > 0 for each in sheet.columns):
        columns = [replace(each, position=place) for place, each in enumerate(by_name.values(), 1)]
        yield replace(sheet, columns=columns)


def _sure_and_doubtful(sheet: Sheet, plan: Plan) -> tuple[list[int], list[int]]:
    """Return the columns that every version tests, and then the rest, the likeliest first."""
    columns = [
        replace(column, values=_as_numbers(column, plan))
        for column in sheet.columns
        if holds_numbers(column, plan) or column.is_numbers
    ]
    roles, sure, doubts = roles_of(columns), [], {}
    for column in columns:
        known = column.values[np.isfinite(column.values)]
        is_key = _KEY_NAME.fullmatch(column.label) is not None and not (known % 1).any()
        is_named = is_key or _DATE_NAME.fullmatch(column.label) is not None
        is_sparse = 2 * len(known) <= len(column.values)
        if roles[column.position] == NUMBERS and not (is_named or is_sparse):
            sure.append(column.position)
        else:
            doubts[column.position] = is_named, len(np.unique(known)) == len(known)
    return sure, sorted(doubts, key=doubts.__getitem__)


def _as_numbers(column: Column, plan: Plan) -> Floats:
    """Read a column with the decimal mark that leaves fewer bad cells."""
    readings = (parse_numbers(column, replace(plan, decimal=mark))[0] for mark in ".,")
    return min(readings, key=lambda numbers: int(np.isnan(numbers).sum()))


def _pivot_choices(
    plan: Plan, sheet: Sheet, chosen: list[int], decimal: str | None, count: int
) -> Iterator[tuple[Plan, Sheet]]:
    """Yield the chosen columns as they stand, and pivoted from long form."""
    if not chosen:
        return
    guessed, sheet = choose_columns(sheet, plan, chosen, decimal, [])
    if len(chosen) == count:
        yield replace(guessed, columns=chosen, series=None, own_dates=[]), sheet
    if len(chosen) > 2:
        return
    yield guessed, sheet
    named = [column for column in sheet.columns if _DATE_NAME.fullmatch(column.label)]
    for values, time in product(chosen, named):
        if found := find_series(sheet.columns, [{DATES: time}]):
            dates = {DATES: time.position}
            yield replace(guessed, columns=[values], dates=dates, series=found[0].position), sheet
