"""The codes for missing values that a user gives with ``--na``, for all columns or for some."""

import re
from dataclasses import replace

from pyellipsym._files.guess_columns import named_columns
from pyellipsym._files.plan import Plan, ReadOptions
from pyellipsym._files.sheet import Sheet
from pyellipsym._messages.warning import warn

# Missing values as the UCI repository and Bloomberg write them.
_MISSING_IN_FILES = ["?", "#N/A N/A"]
# A list of codes, such as 98,99. It is not split, since the comma may be a decimal mark.
_LIST = re.compile(r"-?[\d.]+,.")


def codes_for_all(options: ReadOptions) -> list[str]:
    """Return the codes that apply to every column. They are needed to find the table."""
    return [*_MISSING_IN_FILES, *(code for code in options.na or () if not _names_columns(code))]


def with_column_codes(plan: Plan, sheet: Sheet, options: ReadOptions) -> Plan:
    """Add to a plan the codes that are written as COLUMN=CODE."""
    for_all, for_some = list(plan.gaps), dict[str, list[str]]()
    texts = [column.values for column in sheet.columns if column.values.dtype.kind in "TO"]
    for written in options.na or ():
        code = written.partition("=")[2] if _names_columns(written) else written
        if _LIST.match(code) and not any(code in cells for cells in texts):
            warn(
                "option-ignored",
                f"--na takes {code!r} as one code, which no cell holds. Repeat --na for each code",
            )
    for written in filter(_names_columns, options.na or ()):
        if any(written in cells for cells in texts):  # the equals sign is part of the code
            for_all.append(written)
            continue
        columns, _, code = written.partition("=")
        for position in named_columns(sheet, columns.strip(), "--na"):
            for_some.setdefault(str(position), []).append(code.strip())
    return replace(plan, gaps=for_all, column_gaps=for_some)


def _names_columns(written: str) -> bool:
    columns, sign, _ = written.partition("=")
    return bool(sign and columns.strip("<> "))
