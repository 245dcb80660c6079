"""What a file was found to hold."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyellipsym._files.columns import Column, Sheet
from pyellipsym._files.numbers import where
from pyellipsym._input.table import Table
from pyellipsym._wording import counted, listed
from r_compat.support import Floats


@dataclass(frozen=True)
class Contents:
    """A file's number columns with their gaps as NaN, its dates, and notes for the user.

    `periods` are years or months that repeat. They cannot date the rows, but may show long form.
    """

    sheet: Sheet
    used: list[Column]
    numbers: Floats
    dates: list[Column]
    notes: list[str]
    periods: Sequence[Column] = ()

    @property
    def labels(self) -> list[str]:
        """The names of the number columns."""
        return [column.name for column in self.used]

    def table(self, numbers: Floats, index: object = None) -> Table:
        """Label numbers that come from these columns."""
        return Table(numbers, self.labels, index, "file", [column.position for column in self.used])

    def describe_gaps(self) -> str:
        """Say where the first gap is, and how many rows have one."""
        gaps = np.isnan(self.numbers)
        row = int(gaps.any(axis=0).argmax())
        first = where(self.used[gaps[:, row].argmax()], self.sheet, row)
        return (
            f"{first} is missing a value ({counted(int(gaps.any(axis=0).sum()), 'incomplete row')})"
        )

    def describe_use(self, rows: int) -> str:
        """Say which columns and how many rows were used."""
        columns = counted(len(self.used), "column")
        return f"using {counted(rows, 'row')} and {columns}: {listed(self.labels, most=60)}"
