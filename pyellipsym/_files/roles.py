"""Which columns are data, and which are set aside."""

import re

import numpy as np

from pyellipsym._errors import DataError
from pyellipsym._files.cells import MISSING, is_date, is_number
from pyellipsym._files.columns import Column
from pyellipsym._wording import listed

NUMBERS, DATES = "numbers", "dates"
_SAMPLE_CELLS = 2000
_DATE_LABEL = re.compile(r"(.*[ _.])?(date|datetime|timestamp|datum)", re.I)
_COUNTER_LABEL = re.compile(
    r"(.*[ _.])?(id|index|idx|row|rownames|obs|no\.?|nr\.?)|#|unnamed: \d+|\.\.\.1", re.I
)
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")


def role_of(column: Column) -> str:
    """Say what a column holds, judging by cells from all along it."""
    sample = _sample_of(column)
    if not sample:
        return "empty"
    if 2 * sum(map(is_date, sample)) > len(sample) or all(map(_COMPACT_DATE.fullmatch, sample)):
        return DATES
    if _DATE_LABEL.fullmatch(column.label):
        return DATES
    if column.is_row_names:
        return "row names"
    numbers = list(filter(is_number, sample))
    # Labels may be whole numbers here and there. Fractions mark a number column with bad cells.
    fractions = sum("." in number or "," in number for number in numbers)
    if column.is_text or (2 * len(numbers) < len(sample) and 10 * fractions < len(sample)):
        return "labels"
    are_distinct_integers = all(map(str.isdigit, sample)) and len(set(sample)) == len(sample)
    # R renames an unnamed first column X when it reads its own file back.
    is_reread = column.label == "X" and column.text.startswith("1\n2\n3\n")
    if are_distinct_integers and (is_reread or _COUNTER_LABEL.fullmatch(column.label)):
        return "row numbers"
    return NUMBERS


def chosen_columns(columns: list[Column], choice: str) -> list[Column]:
    """Read ``--columns``: names, or places in the file from 1, divided by commas."""
    is_one_name = any(column.label == choice for column in columns)
    words = [choice] if is_one_name else [word.strip() for word in choice.split(",")]
    chosen = [column for word in words for column in _matching(columns, word)]
    positions = [column.position for column in chosen]
    if repeated := [column.name for column in chosen if positions.count(column.position) > 1]:
        raise DataError(f"--columns names {repeated[0]} twice")
    return chosen


def _matching(columns: list[Column], word: str) -> list[Column]:
    named = [column for column in columns if word and column.label == word]
    if len(named) > 1:
        places = listed((column.position for column in named), "or")
        raise DataError(f"several columns are named {word!r}; give --columns its number, {places}")
    if not named and (span := re.fullmatch(r"(\d+)(?:[-:](\d+))?", word)):
        first, last = int(span[1]), int(span[2] or span[1])
        if first >= 1 and last <= columns[-1].position:
            named = [column for column in columns if first <= column.position <= last]
    if not named:
        known = listed(f"{column.label or 'unnamed'} ({column.position})" for column in columns)
        raise DataError(f"--columns names {word!r}, but the columns are {known}")
    return named


def _sample_of(column: Column) -> list[str]:
    if column.numbers is None:
        cells = [cell for cell in column.cells() if cell not in MISSING]
        return cells[:: 1 + len(cells) // _SAMPLE_CELLS]
    numbers = column.numbers[~np.isnan(column.numbers)]
    return [f"{number:.15g}" for number in numbers[:: 1 + len(numbers) // _SAMPLE_CELLS]]
