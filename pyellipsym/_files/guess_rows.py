"""Guessing which rows of a file are the table. Each row that is left out gets a note."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from pyellipsym._columns.roles import ROW_NAMES
from pyellipsym._dates.text import date_precision, is_date_or_period
from pyellipsym._errors import DataError
from pyellipsym._files.cells import (
    Row,
    Rows,
    is_measured,
    is_number,
    is_text,
    quoted,
    read_number,
)
from pyellipsym._files.guess_header import Layout, find_layout, look_like_row_names
from pyellipsym._files.guess_observations import named_lines, spans_of
from pyellipsym._files.plan import Plan, ReadOptions
from pyellipsym._files.sheet import CHUNK_ROWS, Sheet, sheet_from_rows, with_missing_as_na
from pyellipsym._messages.wording import counted, listed

# The header is looked for among this many rows, and the footer among this many. More would cost
# time on every file.
_HEAD_ROWS, _LONGEST_FOOTER = 200, 20
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.I)


def find_table(
    rows: Rows,
    plan: Plan,
    options: ReadOptions,
    notes: list[str],
    merge_tables: bool,
    shortcut: Callable[[Plan], Sheet | None] = lambda _: None,
    *,
    any_total: bool = False,
) -> tuple[Plan, Sheet]:
    """Add the table's lines and labels to a plan. That reads the table, so also return it.

    `shortcut` tries to read the table with a faster parser, and may return None. With `any_total`,
    a last row such as Total is skipped even if other rows have its label, as early releases did.
    """
    last_filled = [0]
    rows = _noting_last_line(with_missing_as_na(rows, plan.gaps), last_filled)
    if options.drop_rows:  # they go first, since such a row may not even fit the table
        every = list(rows)
        dropped = named_lines(options.drop_rows, (row.line for row in every), "--drop-rows")
        plan, unwanted = replace(plan, skipped_lines=dropped), set(dropped)
        rows = (row for row in every if row.line not in unwanted)
    rows = _without_empty_rows(
        rows if merge_tables else _one_table(rows, options.table, notes), notes
    )
    if not (head := list(islice(rows, _HEAD_ROWS))):
        raise DataError("it is empty")
    on_separator = ". If the columns are separated in an unusual way, name the separator with --sep"
    if options.sep is not None:
        on_separator = ". The separator may be wrong. Leave out --sep, and it will be guessed"
    layout = find_layout(head, options.header, on_separator if plan.separator else "")
    notes += [_skipped(row, "above the data") for row in layout.titles]
    if layout.header is None and options.header is None:
        notes.append(
            "no header was found, so the first row is data; pass --header if it holds the column "
            "names"
        )
    data = head[layout.first_data :]
    # The row names under a short header stay text, so that `_with_names` can check them.
    numeric = [field for field in layout.numeric if field or not layout.header_is_short]
    plan = replace(plan, labels=layout.labels, numeric=numeric)

    sheet, is_whole = None, not (options.table or options.drop_rows)
    if len(head) == _HEAD_ROWS and data and is_whole and _has_decimal_points(data, plan):
        sheet = shortcut(replace(plan, first_line=data[0].line))
    if sheet is None or _is_footer([str(each.values[-1]) for each in sheet.columns], plan):
        kept = spans_of(options.keep_rows, "--keep-rows")
        body = _without_footer(chain(data, rows), plan, kept, notes, any_total=any_total)
        sheet = sheet_from_rows(body, plan)
    last_line = int(sheet.lines[-1]) if sheet.lines[-1] < last_filled[0] else None
    plan = replace(plan, first_line=int(sheet.lines[0]), last_line=last_line)
    return plan, _with_names(sheet, layout)


def _noting_last_line(rows: Rows, last_filled: list[int]) -> Rows:
    """Pass rows on, and keep the line of the last one that is not empty in ``last_filled[0]``."""
    for row in rows:
        if any(row.cells):
            last_filled[0] = row.line
        yield row


def _has_decimal_points(rows: list[Row], plan: Plan) -> bool:
    """Return whether a point is certainly the decimal mark, so that 1.234 is not 1,234."""
    cells = (row.cells[j] for row in rows for j in plan.numeric if j < len(row.cells))
    return plan.separator == "," or any("." in c and read_number(c, ",") is None for c in cells)


def _without_empty_rows(rows: Rows, notes: list[str]) -> Rows:
    """Leave out empty rows. Those within the table may be lost observations, so note them."""
    amid = pending = 0
    in_table = False
    for row in rows:
        if any(row.cells):
            amid, pending = amid + pending, 0
            in_table = in_table or not all(is_text(cell) for cell in row.cells if cell)
            yield row
        elif in_table:
            pending += 1
    if amid:
        notes.append(f"skipped {counted(amid, 'empty row')}")


def _without_footer(
    rows: Rows, plan: Plan, kept: list[range], notes: list[str], *, any_total: bool
) -> Rows:
    tail: list[Row] = []
    while chunk := list(islice(rows, CHUNK_ROWS)):
        tail += chunk
        yield from tail[:-_LONGEST_FOOTER]
        del tail[:-_LONGEST_FOOTER]
    end = len(tail)
    while end and _is_footer(tail[end - 1].cells, plan):
        if any(tail[end - 1].line in span for span in kept):
            break
        end -= 1
    # If the data has that label too, it may be a category, and is judged with the other rows.
    labels = {next(filter(None, row.cells)) for row in tail[:end]}
    while end < len(tail) and not any_total:
        label = next(filter(None, tail[end].cells))
        if not (label in labels and _SUMMARY.fullmatch(label)):
            break
        end += 1
    notes += [_skipped(row, "below the data") for row in tail[end:]]
    yield from tail[:end]


def _is_footer(cells: list[str], plan: Plan) -> bool:
    """Return whether a row is a total, or a remark such as a source, and not an observation."""
    first, *others = filter(None, cells)
    if _SUMMARY.fullmatch(first):
        return True
    if not is_text(first) or is_date_or_period(first) or not any(map(str.isalpha, first)):
        return False
    numeric = [cells[j] if j < len(cells) else "" for j in plan.numeric]
    if (not others or first.startswith("#")) and not all(numeric):
        return True
    # One word in every numeric field, as in "S41, lost, lost", is a code for a missing value.
    is_code = all(numeric) and len(set(others)) == 1 and " " not in others[0]
    return any(map(is_text, others)) and not (is_code or any(map(is_measured, numeric)))


def _with_names(sheet: Sheet, layout: Layout) -> Sheet:
    """Mark the columns of row names, which R and pandas leave unnamed. Drop empty columns."""
    columns = sheet.columns
    if layout.header_is_short and not look_like_row_names(columns[0].values.tolist()):
        raise DataError(
            "the header is one field short, but the first column does not look like row names. "
            f"Add the missing name, or pass --skip {sheet.lines[0] - 1} --no-header"
        )
    if layout.header is not None:
        unnamed = next((k for k, label in enumerate(layout.labels) if label), len(columns))
        columns[:unnamed] = [replace(each, stated_role=ROW_NAMES) for each in columns[:unnamed]]
    kept = [each for each in columns if each.label or each.is_numbers or (each.values != "").any()]
    return replace(sheet, columns=kept, header_rows=layout.header_rows)


def _skipped(row: Row, where: str) -> str:
    return f"skipped line {row.line}, {where}: {quoted(' '.join(filter(None, row.cells)))}"


# Fewer rows of numbers than this are taken as part of the titles, and not as a table of their own.
_FEWEST_ROWS = 3


@dataclass
class _StackedTable:
    """What is known so far of one of the tables in a file."""

    first_line: int
    last_row: Row | None = None
    rows_of_data: int = 0
    headers: list[list[str]] = field(default_factory=list)


def _one_table(rows: Rows, wanted: int | None, notes: list[str]) -> Rows:
    """Yield the rows of one table, counting from 1, in a file that may hold several.

    A table ends where the file's first header is repeated. It also ends at an empty row, if text
    follows in its numeric fields, or if the next row of data has another width or kind of date.
    """
    tables, held = [_StackedTable(1)], list[Row]()
    for row in rows:
        table = tables[-1]
        if table.rows_of_data < _FEWEST_ROWS:
            if _has_numbers(row):
                table.rows_of_data += 1
            elif not table.rows_of_data and sum(map(is_text, row.cells)) > 1:
                table.headers.append(row.cells)
        elif held or not any(row.cells) or row.cells in table.headers:
            held.append(row)
            if not _has_numbers(row):
                continue
            if table.last_row and _starts_a_table(held, table.last_row):
                start = next(each.line for each in held if any(each.cells))
                tables.append(_StackedTable(start, rows_of_data=1, headers=table.headers))
            if len(tables) == (wanted or 1):
                yield from held[:-1]
            held = []
        tables[-1].last_row = row
        if len(tables) == (wanted or 1):
            yield row
    if len(tables) == (wanted or 1):
        yield from held
    lines = listed(table.first_line for table in tables)
    if (wanted or 1) > len(tables):
        raise DataError(f"--table is {wanted}, but it holds {counted(len(tables), 'table')}")
    if len(tables) > 1:
        how = "" if wanted else ". Choose another with --table N"
        notes.append(
            f"the file holds {len(tables)} tables, from lines {lines}; using table "
            f"{wanted or 1}{how}"
        )


def _has_numbers(row: Row) -> bool:
    numbers = sum(map(is_number, row.cells[:50]))  # enough to tell, and quick in a wide table
    return numbers > 1 or (numbers == 1 and is_date_or_period(row.cells[0]) and len(row.cells) > 1)


def _starts_a_table(held: list[Row], last: Row) -> bool:
    """Return whether the `held` rows, which end in a row of data, begin a new table."""
    *between, first = held
    numeric = [position for position, cell in enumerate(last.cells) if is_number(cell)]
    for row in between:
        cells = [row.cells[position] for position in numeric if position < len(row.cells)]
        is_title = sum(map(bool, row.cells)) == 1 and any(map(is_text, row.cells))
        is_dated = is_date_or_period(next(iter(row.cells), ""))
        if not is_dated and (is_title or any(map(is_text, cells))):
            return True
    if len(first.cells) != len(last.cells):
        return True
    before, after = date_precision(last.cells[0]), date_precision(first.cells[0])
    return bool(before and after) and before != after
