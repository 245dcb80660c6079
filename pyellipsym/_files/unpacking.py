"""Getting a file's bytes, unpacking them, and recognising their format and text encoding.

The format is recognised by the first bytes, since a file's name may be wrong or missing.
"""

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
from pyellipsym._messages.wording import listed

MOST_BYTES = 500 * 10**6
"""Reading takes several times a file's size in memory, so a larger file is refused."""
BYTES_A_VALUE = 8
"""In a format that compresses its values, each counts as this much towards the limit."""
# The format and the encoding are recognised from this many bytes.
_SNIFF_BYTES = 2**16
_COMPRESSIONS: dict[bytes, Callable[[BinaryIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_IN_A_WORKBOOK = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
# The members of a zip that are not the user's files, and those that are not tables.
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


ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_R_DATA = re.compile(rb"RD[XAB]\d\n|X\n\x00|A\r?\n[23]\r?\n\d{6}\r?\n")
# For each kind of file, its first bytes and the function of pyreadstat that reads it.
_STATISTICS_FILES = {
    "an SPSS file": (rb"\$FL[23]", "read_sav"),
    "a Stata file": (rb"<stata_dta>|[\x6e-\x73][\x01\x02]\x01\x00", "read_dta"),
    "a SAS file": (rb"\x00{12}\xc2\xea\x81\x60", "read_sas7bdat"),
    "a SAS transport file": (rb"HEADER RECORD\*{7}", "read_xport"),
}
_OTHERS = {
    "a PDF document": rb"%PDF",
    "an HDF5 or NetCDF file": rb"\x89HDF|CDF[\x01\x02\x05]",
    "a MATLAB file": rb"MATLAB \d\.\d MAT",
    "a Feather or Arrow file": rb"ARROW1|FEA1",
    "a NumPy file": rb"\x93NUMPY",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "an SQLite database": rb"SQLite format 3",
    "a Zstandard archive": rb"\x28\xb5\x2f\xfd",
    "a 7z or RAR archive": rb"7z\xbc\xaf|Rar!\x1a",
    "a tar archive": rb"(?s:.{257})ustar[\x00 ]",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "a JSON file": rb'(\xef\xbb\xbf)?\s*(\{\s*"|\[\s*[\[{])',
    "an HTML or XML page": rb"(\xef\xbb\xbf)?\s*(?i:<!doctype|<html|<\?xml|<table)",
}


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
    """Return the user's encoding, or else the one that the bytes show, or else Windows-1252."""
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
    # In UTF-16, every other byte of a digit is zero.
    if max(even, odd) > max(len(head) / 4, 10 * min(even, odd)):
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
    opener = opener if may_decompress else None
    is_binary = is_spreadsheet(head) or is_r_data(head) or is_parquet(head)
    if not (opener or is_binary or statistics_format(head)):
        for name, mark in _OTHERS.items():
            if re.match(mark, head):
                raise unreadable(name)
        if _CONTROL.search(head.decode(text_encoding(head, encoding), errors="replace")):
            raise unreadable("a binary file")
    content = io.BytesIO(head)
    content.seek(0, io.SEEK_END)
    while block := file.read(2**22):
        content.write(block)
        if content.tell() > MOST_BYTES:
            raise too_large()
    content.seek(0)
    if opener:
        return _read_all(opener(content), encoding, False, may_unzip)
    if head.startswith(ZIP) and may_unzip and zipfile.is_zipfile(content):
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
        raise unreadable("an Office document other than a workbook")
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
    """Return the error for a file that is too large once it is unpacked."""
    return DataError(
        f"it is larger than the limit of {MOST_BYTES // 10**6} MB. Load it in Python, and pass "
        "the array to the tests"
    )


def is_spreadsheet(content: bytes) -> bool:
    """Return whether the bytes are a workbook's. Any other zip has been unpacked already."""
    return content.startswith((ZIP, _OLD_OFFICE))


def is_r_data(content: bytes) -> bool:
    """Return whether the bytes are those of an .rds or .RData file."""
    return _R_DATA.match(content) is not None


def is_parquet(content: bytes) -> bool:
    """Return whether the bytes are Parquet, and not text that happens to begin with PAR1."""
    return re.match(rb"PAR1[\x00-\x08\x15-\x1f]", content) is not None


def statistics_format(content: bytes) -> tuple[str, str] | None:
    """If the bytes are those of SPSS, Stata or SAS, return their kind and the reader's name."""
    formats = _STATISTICS_FILES.items()
    return next(((kind, how) for kind, (mark, how) in formats if re.match(mark, content)), None)


def unreadable(kind: str) -> DataError:
    """Return the error for a format that we do not read."""
    return DataError(
        f"it is {kind}, which cannot be read here. Give delimited text, a workbook, Parquet, "
        "or a file of R, SPSS, Stata or SAS. Or load it in Python, and pass the table"
    )
