"""Everything that was guessed or said about a file, as plain values."""

from dataclasses import asdict, dataclass, field
from typing import Any

# What the user can say about a file. Each field is a flag of the command.


@dataclass(frozen=True)
class ReadOptions:
    """Choices for reading a file. None leaves a choice to the file's own evidence.

    Their names are stored in files, so they must not change.
    """

    columns: str | None = None
    drop_na: bool = False
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    skip: int = 0
    sheet: str | None = None
    object: str | None = None
    na: list[str] | None = None
    table: int | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the choices that were made."""
        defaults = asdict(ReadOptions())
        return {name: value for name, value in asdict(self).items() if value != defaults[name]}


@dataclass(frozen=True)
class Plan:
    """How to read a file with no guess. Golden files store it, so its fields are a format.

    Attributes
    ----------
    encoding, separator : str or None
        Those of a text file.
    part : str or None
        The sheet of a workbook, or the object in a workspace.
    first_line, last_line : int, and int or None
        Where the rows of data are, counting from 1. None is the end of the file.
    labels : list of str
        One name for each field of a row of text or of a sheet.
    numeric : list of int
        The fields, from 0, that no row may lack.
    gaps : list of str
        Words and numbers that stand for a missing value, beyond the usual ones.
    decimal : {".", ","}
    columns : list of int
        The columns to test, by their places from 1.
    dates : dict
        The places of the columns that date the rows, by their roles.
    series : int or None
        In long form, the place of the column over which the one in `columns` is spread.
    drop_na : bool
    """

    encoding: str | None = None
    separator: str | None = None
    part: str | None = None
    first_line: int = 1
    last_line: int | None = None
    labels: list[str] = field(default_factory=list)
    numeric: list[int] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)
    decimal: str = "."
    columns: list[int] = field(default_factory=list)
    dates: dict[str, int] = field(default_factory=dict)
    series: int | None = None
    drop_na: bool = False
