"""A finding as the checks make it: by position, and with what its picture needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from pyellipsym._diagnosis.attribution import Match
from pyellipsym._diagnosis.robust_fit import RobustFit
from r_compat.support import Floats, Ints


@dataclass(frozen=True)
class SeriesPlot:
    """A quantity along the rows: the rows' labels, and named lines."""

    quantity: str
    rows: Sequence[object]
    lines: Mapping[str, Floats]
    title: str = "How it changes"


@dataclass(frozen=True)
class DraftFinding:
    """A finding.

    Attributes
    ----------
    view : View
        The data in which it shows. `rows`, and those of `sets`, are positions in its table.
    sets : dict
        Rows to draw in a colour of their own, by their entries in the legend.
    logged : tuple of int
        The columns of `fit` that are logarithms.
    match : Match or None
        For a departure of the contours, its pattern.
    course : Course or None
        For a change over time, what to draw in place of two columns.
    """

    kind: str
    columns: tuple[int, ...]
    sentence: str
    fit: RobustFit
    rows: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    sets: dict[str, Ints] = field(default_factory=dict)
    logged: tuple[int, ...] = ()
    match: Match | None = None
    course: SeriesPlot | None = None
