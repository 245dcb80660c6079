"""Getting a file's bytes, and telling what kind of file it is."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import sys
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO

from pyellipsym._errors import ArgumentError, DataError

MOST_BYTES = 500 * 10**6
_SNIFF_BYTES = 2**16
_COMPRESSIONS: dict[bytes, Callable[[BinaryIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_SPREADSHEET = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_R_DATA = re.compile(rb"RD[XAB]\d\n|X\n\x00|A\r?\n[23]\r?\n\d{6}\r?\n")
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
            raise _too_large()
        with Path(path).open("rb") as file:
            return _read_all(file, encoding)
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise DataError(f"it cannot be read: {getattr(error, 'strerror', None) or error}") from None


def is_spreadsheet(content: bytes) -> bool:
    """Tell an Excel or OpenDocument workbook by its first bytes."""
    return content.startswith(_SPREADSHEET)


def is_r_data(content: bytes) -> bool:
    """Tell an .rds or .RData file by its first bytes."""
    return _R_DATA.match(content) is not None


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


def _read_all(file: BinaryIO, encoding: str | None, may_decompress: bool = True) -> bytes:
    head = file.read(_SNIFF_BYTES)
    opener = next((o for magic, o in _COMPRESSIONS.items() if head.startswith(magic)), None)
    if not may_decompress:
        opener = None
    if not (opener or is_spreadsheet(head) or is_r_data(head)):
        text = head.decode(text_encoding(head, encoding), errors="replace")
        if _CONTROL.search(text) or head.startswith(b"%PDF"):
            raise DataError("it is a binary file. Give delimited text, .xlsx, .rds or .RData")
    content = io.BytesIO(head)
    content.seek(0, io.SEEK_END)
    while block := file.read(2**22):
        content.write(block)
        if content.tell() > MOST_BYTES:
            raise _too_large()
    content.seek(0)
    return _read_all(opener(content), encoding, False) if opener else content.getvalue()


def _too_large() -> DataError:
    return DataError(
        f"it is larger than the limit of {MOST_BYTES // 10**6} MB. Load it in Python, and pass "
        "the array to the tests"
    )
