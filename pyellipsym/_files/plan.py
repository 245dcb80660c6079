"""Everything that was guessed or said about a file, as plain values."""

from dataclasses import asdict, dataclass, field
from typing import Any, Self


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

    def to_dict(self) -> dict[str, Any]:
        """Return the fields, ready for JSON."""
        return asdict(self)

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        """Undo `to_dict`. A field of the wrong name, type or range is a TypeError."""
        plan = cls(**stored)
        texts = [*plan.labels, *plan.gaps, plan.encoding or "", plan.part or ""]
        places = [*plan.numeric, *plan.columns, *dict(plan.dates).values(), plan.series or 0]
        lines = [plan.first_line, plan.last_line or 1]
        if not (
            all(isinstance(text, str) for text in texts)
            and all(isinstance(number, int) for number in [*places, *lines])
            and min(lines) >= 1
            and plan.columns
            and plan.decimal in (".", ",")
            and len(plan.separator or ",") == 1
            and (plan.series is None or plan.dates)
        ):
            raise TypeError("the plan for reading the data is not valid")
        return plan
