"""What the user says about a file (`ReadOptions`), and how it is then read (`Plan`)."""

from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class ReadOptions:
    """The user's choices for reading a file. Each is a flag of the command.

    A choice that is None is guessed from the file. Golden files store these fields by name, so the
    names must not change.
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
    """Everything needed to read a file without guessing.

    Golden files store these fields by name, so the names must not change.

    Attributes
    ----------
    encoding, separator : str or None
        These are set only for a text file.
    part : str or None
        The sheet of a workbook, or the object in a workspace.
    first_line, last_line : int, and int or None
        Where the rows of data are, counting from 1. None is the end of the file.
    labels : list of str
        One name for each field of a row of text or of a sheet.
    numeric : list of int
        The fields that mostly hold numbers, counting from 0. A row that lacks one is an error.
    gaps : list of str
        Words and numbers that stand for a missing value, in addition to `MISSING_WORDS`.
    decimal : {".", ","}
    columns : list of int
        The columns to test, counting from 1.
    dates : dict
        The columns that date the rows, by their roles.
    series : int or None
        For a table in long form, the column that names the series. The table is then pivoted.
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
