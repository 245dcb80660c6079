"""Telling a file's format from its bytes, so that one which is not read can be named."""

import re

from pyellipsym._errors import DataError

ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_R_DATA = re.compile(rb"RD[XAB]\d\n|X\n\x00|A\r?\n[23]\r?\n\d{6}\r?\n")
_OTHERS = {
    "a PDF document": rb"%PDF",
    "an HDF5 or NetCDF file": rb"\x89HDF|CDF[\x01\x02\x05]",
    "a MATLAB file": rb"MATLAB \d\.\d MAT",
    "a Stata file": rb"<stata_dta>|[\x6e-\x73][\x01\x02]\x01\x00",
    "an SPSS file": rb"\$FL[23]",
    "a SAS file": rb"\x00{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}",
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


def is_spreadsheet(content: bytes) -> bool:
    """Tell a workbook by its first bytes. Any other zip has been opened by then."""
    return content.startswith((ZIP, _OLD_OFFICE))


def is_r_data(content: bytes) -> bool:
    """Tell an .rds or .RData file."""
    return _R_DATA.match(content) is not None


def is_parquet(content: bytes) -> bool:
    """Tell a Parquet file, and not text that happens to begin with its mark."""
    return re.match(rb"PAR1[\x00-\x08\x15-\x1f]", content) is not None


def refuse_other_formats(head: bytes) -> None:
    """Name a known format that is not read."""
    for name, mark in _OTHERS.items():
        if re.match(mark, head):
            raise unreadable(name)


def unreadable(kind: str) -> DataError:
    """Say what a file is, and what can be read."""
    return DataError(
        f"it is {kind}, which cannot be read here. Give delimited text, a workbook, Parquet, "
        ".rds or .RData; or load it in Python, and pass the table"
    )
