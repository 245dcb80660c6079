"""Which of a table's rows are observations: what the user says, and what the rows show."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import chain

import numpy as np

from pyellipsym._columns.roles import MISSING_WORDS, Column
from pyellipsym._errors import ArgumentError, DataError
from pyellipsym._files.cells import parse_numbers, quoted
from pyellipsym._files.guess_columns import holds_numbers
from pyellipsym._files.plan import Plan
from pyellipsym._files.sheet import Sheet
from pyellipsym._messages.warning import warn
from pyellipsym._messages.wording import as_ranges, listed
from pyellipsym._screening.non_observations import MAY_DESCRIBE_OTHERS, find_non_observations
from pyellipsym._screening.summary_rows import NOT_SUMMED


def spans_of(choices: Sequence[str] | None, flag: str) -> list[range]:
    """Read the uses of a flag that has line numbers, as in 3,42-43."""
    spans = []
    for word in chain.from_iterable(choice.split(",") for choice in choices or ()):
        found = re.fullmatch(r"(\d{1,15})(?:[-:](\d{1,15}))?", word.strip())
        if not found or not (span := range(int(found[1]), int(found[2] or found[1]) + 1)):
            raise ArgumentError(f"{flag} takes line numbers, as in 3,42-43, and not {word!r}")
        spans.append(span)
    return spans


def named_lines(choices: Sequence[str] | None, lines: Iterable[int], flag: str) -> list[int]:
    """Return the table's lines that a flag names. A range that has none of them is an error."""
    named = set()
    if spans := spans_of(choices, flag):
        known = np.fromiter(lines, int)
        for span in spans:
            if not len(within := known[(known >= span.start) & (known < span.stop)]):
                raise DataError(f"{flag} names {span.start}, which is no line or row of the data")
            named.update(within.tolist())
    return sorted(named)


def lines_to_skip(
    plan: Plan, sheet: Sheet, groups: Iterable[Column], kept: Collection[int], notes: list[str]
) -> list[int]:
    """Return and note the lines that hold no observations, and warn of those that may hold none.

    `groups` are the columns of --by, which the sheet lacks. `kept` are the lines of --keep-rows.
    """
    numbers = np.array([parse_numbers(sheet[position], plan)[0] for position in plan.columns])
    columns = [column for column in (*sheet.columns, *groups) if _holds_row_labels(column, plan)]
    found = find_non_observations(numbers, [column.values for column in columns])

    def lines_of(rows: dict[int, str]) -> dict[int, str]:
        lines = {int(sheet.lines[row]): text for row, text in rows.items()}
        return {line: text for line, text in lines.items() if line not in kept}

    def name(lines: Collection[int]) -> str:
        return f"{sheet.row_word}{'s' * (len(lines) > 1)} {listed(lines)}"

    def labelled_as(lines: dict[int, str]) -> str:
        labels = listed(quoted(label) for label in dict.fromkeys(lines.values()) if label)
        return f"{name(lines)}, {f'labelled {labels}' if labels else 'without a label'}"

    summaries, labelled = lines_of(found.summaries), lines_of(found.labelled)
    for what in dict.fromkeys(summaries.values()):
        lines = [line for line in summaries if summaries[line] == what]
        why = f"{'each of ' * (len(lines) > 1)}which is {what} of the rows above"
        if what == NOT_SUMMED:
            why = "which the means or totals below leave out"
        notes.append(f"skipped {name(lines)}, {why}")
    if labelled:
        notes.append(f"skipped {labelled_as(labelled)}")
    if skipped := sorted([*summaries, *labelled]):
        notes.append(f"to test what was skipped, pass --keep-rows {as_ranges(skipped)}")
    if doubtful := lines_of(found.doubtful):
        warn(
            "summary-rows",
            f"{labelled_as(doubtful)}, {MAY_DESCRIBE_OTHERS}. If so, pass --drop-rows "
            f"{as_ranges(doubtful)}. If not, --keep-rows {as_ranges(doubtful)} ends this warning",
        )
    return skipped


def _holds_row_labels(column: Column, plan: Plan) -> bool:
    """Return whether a column's text says what each row is, and is no remark on a few of them."""
    if column.values.dtype.kind in "fM":
        return False
    if column.position < min(plan.columns):
        return True
    head = column.values[:200].tolist()
    if column.position == min(plan.columns):  # it may number the observations
        return 2 * sum(map(str.isdecimal, head)) > len(head)
    is_filled = 2 * sum(cell in MISSING_WORDS for cell in head) < len(head)
    return is_filled and not holds_numbers(column, plan)
