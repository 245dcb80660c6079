"""What the user says about a file (`ReadOptions`), and how it is then read (`Plan`)."""

from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class ReadOptions:
    """The user's choices for reading a file. Each is a flag of the command.

    A choice that is None is guessed from the file. Golden files store these fields by name, so the
    names must not change.
    """

    columns: str | list[str] | None = None  # a list, if the flag was repeated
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
    drop_rows: list[str] | None = None
    keep_rows: list[str] | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the choices that were made."""
        defaults = asdict(ReadOptions())
        return {name: value for name, value in asdict(self).items() if value != defaults[name]}


@dataclass(frozen=True)
class Plan:
    """Everything needed to read a file's numbers without guessing.

    Golden files store these fields by name, so the names must not change.
    """

    encoding: str | None = None  # set for a text file, or if the user named it
    separator: str | None = None  # set only for a text file
    part: str | None = None  # the sheet of a workbook, or the object in a workspace
    first_line: int = 1  # where the rows of data begin, counting from 1
    last_line: int | None = None  # where they end, or None for the end of the file
    labels: list[str] = field(default_factory=list)  # a name for each field of text or of a sheet
    # The fields that mostly hold numbers, counting from 0. A row that lacks one is an error.
    numeric: list[int] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)  # codes for NA, in addition to `MISSING_WORDS`
    decimal: str = "."
    columns: list[int] = field(default_factory=list)  # the columns to test, counting from 1
    dates: dict[str, int] = field(default_factory=dict)  # the date columns, by their roles
    series: int | None = None  # in long form, the column that names the series to pivot by
    drop_na: bool = False
    # If the series are joined by date, the date column of each of the `columns`.
    own_dates: list[int] = field(default_factory=list)
    # Whether what the file declares applies: a workbook's merged cells, or SPSS's missing values.
    as_declared: bool = False
    # More `gaps` for single columns, by their positions. Those are text, as JSON's keys must be.
    column_gaps: dict[str, list[str]] = field(default_factory=dict)
    skipped_lines: list[int] = field(default_factory=list)  # those that hold no observations

    def gaps_of(self, position: int) -> list[str]:
        """Return all the codes for NA in one column."""
        return [*self.gaps, *self.column_gaps.get(str(position), ())]

    def to_dict(self) -> dict[str, Any]:
        """Return the fields to store."""
        stored = asdict(self).items()
        return {name: value for name, value in stored if value or name not in _OPTIONAL}


# Earlier releases refuse these fields, so they are stored only if they are used. Their defaults
# give the reading of those releases, and so their golden files still verify.
_OPTIONAL = ("own_dates", "as_declared", "column_gaps", "skipped_lines")
