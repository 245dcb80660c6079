"""Getting a file's bytes, unpacked, and its text encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from pyellipsym._errors import ArgumentError, DataError
from pyellipsym._files import formats
from pyellipsym._wording import listed

MOST_BYTES = 500 * 10**6
_SNIFF_BYTES = 2**16
_COMPRESSIONS: dict[bytes, Callable[[BinaryIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_IN_A_WORKBOOK = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NO_FILE = re.compile(r".*/|(.*/)?(__MACOSX/.*|\.DS_Store)")
_NO_TABLE = re.compile(
    r"(.*/)?(\.[^/]*|(read ?_?me|licen[cs]e|index$)[^/]*|[^/]*\.(md|pdf|html?|names))", re.I
)
_MARKED_ENCODINGS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


def read_bytes(path: str, encoding: str | None) -> bytes:
    """Return the content of a file or of standard input ("-"), decompressed."""
    try:
        if path == "-":
            return _read_all(sys.stdin.buffer, encoding)
        if Path(path).stat().st_size > MOST_BYTES:
            raise too_large()
        with Path(path).open("rb") as file:
            return _read_all(file, encoding)
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise DataError(f"it cannot be read: {getattr(error, 'strerror', None) or error}") from None


def text_encoding(content: bytes, chosen: str | None) -> str:
    """Return the encoding: the chosen one, the marked one, UTF-8, or else Windows-1252."""
    if chosen is not None:
        try:
            b"text".decode(chosen, errors="replace")
        except (LookupError, ValueError):
            raise ArgumentError(f"--encoding {chosen} is not a known text encoding") from None
        return chosen
    for marks, encoding in _MARKED_ENCODINGS:
        if content.startswith(marks):
            return encoding
    head = content[:_SNIFF_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 4, 10 * min(even, odd)):  # digits, two bytes each
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.isascii() or content.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _read_all(
    file: BinaryIO, encoding: str | None, may_decompress: bool = True, may_unzip: bool = True
) -> bytes:
    head = file.read(_SNIFF_BYTES)
    opener = next((o for magic, o in _COMPRESSIONS.items() if head.startswith(magic)), None)
    if not may_decompress:
        opener = None
    is_binary = formats.is_spreadsheet(head) or formats.is_r_data(head) or formats.is_parquet(head)
    if not (opener or is_binary):
        formats.refuse_other_formats(head)
        if _CONTROL.search(head.decode(text_encoding(head, encoding), errors="replace")):
            raise formats.unreadable("a binary file")
    content = io.BytesIO(head)
    content.seek(0, io.SEEK_END)
    while block := file.read(2**22):
        content.write(block)
        if content.tell() > MOST_BYTES:
            raise too_large()
    content.seek(0)
    if opener:
        return _read_all(opener(content), encoding, False, may_unzip)
    if head.startswith(formats.ZIP) and may_unzip and zipfile.is_zipfile(content):
        member = _only_table(zipfile.ZipFile(content))
        if member is not None:
            return _read_all(member, encoding, may_unzip=False)
    return content.getvalue()


def _only_table(archive: zipfile.ZipFile) -> Any:
    """Open the one table in a zip, or return None if the zip is a workbook."""
    names = archive.namelist()
    if _IN_A_WORKBOOK & set(names):
        return None
    if "[Content_Types].xml" in names:
        raise formats.unreadable("an Office document other than a workbook")
    files = [name for name in names if not _NO_FILE.fullmatch(name)]
    tables = files if len(files) == 1 else [name for name in files if not _NO_TABLE.fullmatch(name)]
    if len(tables) != 1:
        found = listed(map(repr, tables or names)) or "nothing"
        raise DataError(
            f"it is a zip of {found}, and not of one table. Unzip it, and name the file"
        )
    try:
        return archive.open(tables[0])
    except RuntimeError as error:  # a password, or an unusual compression
        raise DataError(f"it is a zip that cannot be opened here ({error}). Unzip it") from None


def too_large() -> DataError:
    """Word the refusal of a file that is beyond the limit once it is unpacked."""
    return DataError(
        f"it is larger than the limit of {MOST_BYTES // 10**6} MB. Load it in Python, and pass "
        "the array to the tests"
    )
