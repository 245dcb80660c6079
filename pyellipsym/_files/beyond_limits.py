"""What the user is told of a file's values that lie beyond a detection limit."""

import shlex
from collections import Counter

from pyellipsym._columns.detection_limits import (
    cells_beyond_limit,
    describe_harm,
    describe_share,
    is_ambiguous,
)
from pyellipsym._columns.roles import Column
from pyellipsym._errors import DataError
from pyellipsym._files.cells import quoted
from pyellipsym._files.plan import Plan
from pyellipsym._files.sheet import Sheet
from pyellipsym._messages.warning import warn
from pyellipsym._messages.wording import as_ranges, listed


def limit_error(column: Column, row: int, sheet: Sheet, plan: Plan) -> DataError:
    """Refuse values beyond a detection limit. The remedies cover all the columns that have them."""
    found = _beyond_limits(sheet, plan)
    codes = dict.fromkeys(cell for beyond in found.values() for cell in beyond)
    flags = " ".join(f"--na {shlex.quote(code)}" for code in codes)
    return DataError(
        f"{sheet.where(column, row)}: {quoted(column.values[row])} is not a number. "
        f"{_describe_limits(found, sheet, plan)}. To drop the rows all the same, declare it a "
        f"missing value with {flags} --drop-na"
    )


def warn_of_limits(sheet: Sheet, plan: Plan, notes: list[str]) -> None:
    """Warn if the user has declared that values beyond a detection limit are missing."""
    if not (found := _beyond_limits(sheet, plan)):
        return
    if all(is_ambiguous(cell) for beyond in found.values() for cell in beyond):
        notes.append(_describe_limits(found, sheet, plan))
    else:
        warn("detection-limit", _describe_limits(found, sheet, plan))


def _beyond_limits(sheet: Sheet, plan: Plan) -> dict[int, Counter[str]]:
    columns = (sheet[position] for position in plan.columns if not sheet[position].is_numbers)
    counts = {column.position: cells_beyond_limit(column.values.tolist()) for column in columns}
    return {position: beyond for position, beyond in counts.items() if beyond}


def _describe_limits(found: dict[int, Counter[str]], sheet: Sheet, plan: Plan) -> str:
    shares = (
        describe_share(repr(sheet.name(sheet[position])), beyond, len(sheet.lines))
        for position, beyond in found.items()
    )
    harm = describe_harm([cell for beyond in found.values() for cell in beyond])
    said = f"{listed(shares)}. {harm}"
    if len(others := [position for position in plan.columns if position not in found]) >= 2:
        them = "that column" if len(found) == 1 else "those columns"
        said += f". You can leave {them} out with --columns {as_ranges(others)}"
    return said
