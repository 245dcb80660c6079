"""Rows from a workbook."""

import io

from pyellipsym._errors import DataError, require
from pyellipsym._files.cells import EXACT, Row, Rows
from pyellipsym._files.options import ReadOptions
from pyellipsym._wording import listed

_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def spreadsheet_rows(content: bytes, options: ReadOptions, notes: list[str]) -> Rows:
    """Return the rows of the chosen sheet, or of the only one that holds a table."""
    calamine = require("python_calamine", "files")
    if _ENCRYPTED in content:
        raise _protected()
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = book.sheet_names
        if options.sheet is not None:
            names = [_named_sheet(options.sheet, names)]
        sheets = {name: book.get_sheet_by_name(name) for name in names}
    except calamine.PasswordError:
        raise _protected() from None
    except calamine.CalamineError as error:
        raise DataError(f"it is not a workbook that can be read ({error})") from None
    tables = [name for name in names if min(sheets[name].height, sheets[name].width) > 1]
    if len(tables) > 1:
        raise DataError(f"it has the sheets {listed(map(repr, tables))}. Choose one with --sheet")
    if not tables:
        raise DataError("no table of two or more columns was found in the workbook")
    if len(names) > 1:
        notes.append(f"read the sheet {tables[0]!r}, the only one with a table")
    rows = enumerate(sheets[tables[0]].to_python(skip_empty_area=False), start=1)
    return (Row(line, list(map(_as_text, cells))) for line, cells in rows if line > options.skip)


def _protected() -> DataError:
    return DataError("it is a workbook that a password protects. Save a copy without one")


def _named_sheet(wanted: str, names: list[str]) -> str:
    by_number = {str(number): name for number, name in enumerate(names, start=1)}
    if wanted not in names and wanted not in by_number:
        raise DataError(
            f"it has no sheet {wanted!r}; --sheet can be {listed(map(repr, names), 'or')}"
        )
    return wanted if wanted in names else by_number[wanted]


def _as_text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).replace(EXACT, "").strip()
    text = repr(value).removesuffix(".0")
    return EXACT + text if "." in text else text
