"""Workbooks, such as Excel's, which ``python-calamine`` reads."""

import io
import zipfile
import zlib
from contextlib import suppress
from datetime import date
from typing import Any

from pyellipsym._errors import DataError, require
from pyellipsym._files import unpacking
from pyellipsym._files.cells import Row, Rows, TypedCell
from pyellipsym._messages.wording import counted, listed

_PROTECTED = "it is a workbook that a password protects. Save a copy without one"
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_Range = tuple[tuple[int, int], tuple[int, int]]  # the row and column of its first and last cells


def spreadsheet_rows(
    content: bytes, sheet: str | None, notes: list[str], *, as_declared: bool
) -> tuple[str, Rows]:
    """Return the name and rows of a sheet, or of the only one that holds a table.

    With `as_declared`, a merged cell applies to all its rows.
    """
    calamine = require("python_calamine", "files")
    if _ENCRYPTED in content:
        raise DataError(_PROTECTED)
    try:
        book = _open(content)
        names = book.sheet_names
        if sheet is not None:
            names = [_named_sheet(sheet, names)]
        sheets = {name: _load_sheet(book, name) for name in names}
    except calamine.PasswordError:
        raise DataError(_PROTECTED) from None
    except calamine.CalamineError as error:
        raise DataError(f"it is not a workbook that can be read ({error})") from None
    tables = [name for name in names if min(sheets[name][0].height, sheets[name][0].width) > 1]
    if len(tables) > 1:
        raise DataError(f"it has the sheets {listed(map(repr, tables))}. Choose one with --sheet")
    if not tables:
        raise DataError("no table of two or more columns was found in the workbook")
    if len(names) > 1:
        notes.append(f"read the sheet {tables[0]!r}, the only one with a table")
    table, merged = sheets[tables[0]]
    grid = table.to_python(skip_empty_area=False)
    if as_declared and (count := _fill_down(grid, merged)):
        notes.append(f"applied {counted(count, 'merged cell')} to all the rows that each covers")
    return tables[0], (Row(line, list(map(_as_cell, cells))) for line, cells in enumerate(grid, 1))


def _load_sheet(book: Any, name: str) -> tuple[Any, list[_Range]]:
    """Return a sheet and its merged cells. Those of an OpenDocument file cannot be had."""
    with suppress(require("python_calamine", "files").MergedCellsNotSupported):
        sheet = book.get_sheet_by_name(name, load_merged_cells=True)
        return sheet, sheet.merged_cell_ranges
    return book.get_sheet_by_name(name, load_merged_cells=False), []


def _fill_down(grid: list[list[object]], merged: list[_Range]) -> int:
    """Copy each merged cell into the rows that it covers, and count those that cover several.

    It is not copied sideways, or a title would become a row of names. Empty rows stay empty.
    """
    count = 0
    for (top, left), (bottom, _) in merged:
        rows = [row for row in grid[top + 1 : bottom + 1] if any(cell != "" for cell in row)]
        if rows and left < len(grid[top]):
            count += 1
            for row in rows:
                row[left] = grid[top][left]
    return count


def _open(content: bytes) -> Any:
    calamine = require("python_calamine", "files")
    try:
        return calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    except calamine.CalamineError:
        # It rejects zips that Excel accepts, such as one whose two sets of timestamps disagree.
        with suppress(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
            return calamine.CalamineWorkbook.from_filelike(_zipped_afresh(content))
        raise


def _zipped_afresh(content: bytes) -> io.BytesIO:
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(copy, "w") as new:
        if sum(member.file_size for member in old.infolist()) > unpacking.MOST_BYTES:
            raise unpacking.too_large()
        for name in dict.fromkeys(old.namelist()):
            new.writestr(name, old.read(name))
    copy.seek(0)
    return copy


def _named_sheet(wanted: str, names: list[str]) -> str:
    by_number = {str(number): name for number, name in enumerate(names, start=1)}
    if wanted not in names and wanted not in by_number:
        raise DataError(
            f"it has no sheet {wanted!r}; --sheet can be {listed(map(repr, names), 'or')}"
        )
    return wanted if wanted in names else by_number[wanted]


def _as_cell(value: object) -> str:
    if isinstance(value, int | float | date) and not isinstance(value, bool):
        return TypedCell(value)
    return str(value).strip()
