"""What the stages of a diagnosis pass to each other: an `Examination`, and findings about it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._diagnosis.attribution import Match
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._diagnosis.verdict import Verdict
from r_compat.support import Floats, Ints


@dataclass(frozen=True, kw_only=True)
class Examination(ABC):
    """A table with its verdict. `whole_table` and `pairs` each have a subclass.

    Attributes
    ----------
    table : Table
    rows : ndarray
        The positions of the rows that count. The copies of a row count as one observation.
    terms : ndarray of shape (1 + replicates, terms)
        The statistics that the verdict combines, for the data and then for each replicate.
    verdict : Verdict
    logged : tuple of int
        The columns that the diagnosis has replaced by their logarithms, to try that remedy.
    """

    title: ClassVar[str]

    table: Table
    rows: Ints
    terms: Floats
    verdict: Verdict
    logged: tuple[int, ...] = ()

    @property
    @abstractmethod
    def fit(self) -> RobustFit:
        """The robustly standardised rows, in which causes are looked for."""

    @abstractmethod
    def again(self, table: Table) -> "Examination | None":
        """Examine a changed table by the same method, or return None if it cannot be tested."""

    @abstractmethod
    def part_values(self, degree: int) -> Floats:
        """Return a part's statistic for the data, and then for each replicate."""

    @abstractmethod
    def part_p_value(self, degree: int) -> float:
        """Return a part's p-value, adjusted for testing all the parts."""

    @abstractmethod
    def part_columns(self, degree: int) -> tuple[int, ...]:
        """Return the columns from which most of a part's evidence comes."""

    @abstractmethod
    def rows_needed(self) -> int:
        """Estimate how many such rows would show the departure half of the time."""

    @abstractmethod
    def caveats(self) -> list[str]:
        """Return the closing sentences, which say what the diagnosis could have missed."""


@dataclass(frozen=True)
class SeriesPlot:
    """A line plot of some `quantity` along the rows. `rows` labels its horizontal axis."""

    quantity: str
    rows: Sequence[object]
    lines: Mapping[str, Floats]
    title: str = "How it changes"


@dataclass(frozen=True)
class DraftFinding:
    """A finding before it goes into the result, with columns and rows given by position.

    Attributes
    ----------
    kind, columns, sentence, rows
        As in `Diagnosis.findings`.
    fit : RobustFit
        The data in which the finding shows. All positions refer to its table.
    sets : dict
        Rows that the figure draws in a colour of their own, by their entry in the legend.
    logged : tuple of int
        The columns of `fit` that are logarithms.
    match : Match or None
        For a departure of the contours, the pattern that it follows.
    series : SeriesPlot or None
        For serial dependence, what the figure draws in place of a scatter plot.
    remedied : Examination or None
        For a cause that has a remedy, the table after that remedy.
    """

    kind: str
    columns: tuple[int, ...]
    sentence: str
    fit: RobustFit
    rows: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    sets: dict[str, Ints] = field(default_factory=dict)
    logged: tuple[int, ...] = ()
    match: Match | None = None
    series: SeriesPlot | None = None
    remedied: Examination | None = None
