"""What the stages of a diagnosis pass to each other: an `Examination`, and findings about it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from pyellipsym._core.replicates import NumpySource
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._diagnosis.verdict import Verdict, share_needed
from pyellipsym._screening.wide import AnyTable
from pyellipsym._statistics.simulation import Simulation
from pyellipsym._table import Table
from r_compat.support import Floats, Ints


@dataclass(frozen=True, kw_only=True)
class Examination(ABC):
    """A table with its verdict. `whole_table` and `pairs` each have a subclass."""

    title: ClassVar[str]
    weights: ClassVar[Floats]  # of the terms

    checked: AnyTable
    simulation: Simulation  # how many replicates are drawn
    source: NumpySource  # and their random numbers
    rows: Ints  # the positions of the rows that count: the copies of a row count once
    # The statistics that the verdict combines: a row for the data, and one for each replicate.
    terms: Floats
    verdict: Verdict

    @property
    def table(self) -> Table:
        """The numbers as the user gave them."""
        return self.checked.table

    def rows_needed(self) -> float:
        """Estimate how many such rows would show the departure half of the time."""
        return share_needed(self.terms, self.weights) * int(self.table.columns.shape[1])

    @property
    @abstractmethod
    def fit(self) -> RobustFit:
        """The robustly standardised rows, in which causes are looked for."""

    @abstractmethod
    def again(self, table: Table) -> "Examination | None":
        """Examine a changed table in the same way, or return None if it cannot be tested."""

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
    def degrees_by_evidence(self) -> list[int]:
        """Return the degrees of the parts that were tested, the most telling first."""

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
    """A finding before it goes into the result, with columns and rows given by position."""

    kind: str  # this, `columns`, `sentence`, `rows` and `groups` are as in `Diagnosis.findings`
    columns: tuple[int, ...]
    sentence: str
    fit: RobustFit  # the data in which the finding shows, to whose table all positions refer
    rows: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    groups: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    is_cause: bool = True  # false if it only describes the contours, or the order of the rows
    remedied: Examination | None = None  # for outliers and logs, the table after that remedy
    # The rest is for the figure.
    sets: dict[str, Ints] = field(default_factory=dict)  # rows to colour, by their legend entry
    logged: tuple[int, ...] = ()  # the columns that are best seen on a log scale
    shows_in_directions: bool = False  # whether it shows there, and not in the first column alone
    distances: Floats | None = None  # for outliers, each row's distance from the centre
    discriminants: Sequence[Floats] = ()  # for groups that no columns show, axes that do
    series: SeriesPlot | None = None  # for serial dependence, a plot along the rows
