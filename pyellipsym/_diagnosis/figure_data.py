"""Choosing what `Diagnosis.plot` draws.

The choice is stored with the result, so that the result need not keep the whole table. Results are
pickled, so the fields of these classes must keep their names, and a new field needs a default.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pyellipsym._diagnosis.examination import DraftFinding, Examination, SeriesPlot
from pyellipsym._diagnosis.measures import even_ranks, skewness
from pyellipsym._messages.dialects import dialect
from pyellipsym._table import Table, format_label
from r_compat.support import Bools, Floats, Ints

# More points would make the result large, and more labels would overlap.
_MOST_POINTS, _MOST_LABELS = 3000, 8
_COMBINATIONS = "the combination that parts them", "a second combination"


@dataclass(frozen=True)
class ScatterPlot:
    """Two columns in their own units. The first is the one that the finding is chiefly about."""

    names: tuple[str, str]
    points: Floats  # some of the rows, of shape (2, m)
    sets: Sequence[tuple[str, Bools]] = ()  # legend entries, each with the points that it marks
    labels: Sequence[tuple[str, int]] = ()  # outliers' names, each with the position of its point
    is_log: tuple[bool, bool] = (False, False)  # whether each column is best seen on a log scale
    counts: Ints | None = None  # older pickles hold tied points once, with their number of rows
    is_net: tuple[bool, bool] = (False, False)  # in older pickles, a column may be a residual


@dataclass(frozen=True)
class FigureData:
    """The content of the figure."""

    n: int  # the table's rows
    d: int  # and its columns
    plane: ScatterPlot
    aliases: Mapping[str, str] | None = None  # what to call a label that no font can draw
    course: SeriesPlot | None = None  # for serial dependence, a plot along the rows
    kind: str = ""  # of the finding
    shows_in_directions: bool = False  # whether it shows there, and not in the first column alone
    distances: Floats | None = None  # for outliers, each point's distance from the centre


def figure_data(exam: Examination, finding: DraftFinding) -> FigureData:
    """Return the content of a figure that shows one finding."""
    fit, (d, n) = finding.fit, exam.table.columns.shape
    by_skewness = np.argsort(-np.abs(skewness(fit.scores)), kind="stable").tolist()
    pair = list(dict.fromkeys([*finding.columns, *by_skewness]))[:2]

    # A subsample keeps the outliers, and the few odd rows of a nearly constant column.
    few = [rows for rows in finding.sets.values() if len(rows) <= _MOST_POINTS / 10]
    rows = np.unique(np.concatenate([even_ranks(n, _MOST_POINTS), *few]))
    far = finding.rows[: _MOST_LABELS if finding.kind == "outliers" else 0]
    named = zip(dialect().marks(fit.table, far), rows.searchsorted(far).tolist(), strict=True)
    points = fit.table.columns[pair].take(rows, axis=1)
    names = [fit.table.name_of(j) for j in pair]
    for k, j in enumerate(pair):
        if j in finding.logged and points[k].min() == 0:  # as in `skew.logs_of`
            shift = points[k, points[k] > 0].min()
            names[k], points[k] = f"{names[k]} + {shift:g}", points[k] + shift
    for k, values in enumerate(finding.discriminants):
        names[k], points[k] = _COMBINATIONS[k], values[rows]
    plane = ScatterPlot(
        names=(names[0], names[1]),
        points=points,
        sets=[(name, np.isin(rows, members)) for name, members in finding.sets.items()],
        labels=[(format_label(name), k) for name, k in named],
        is_log=(pair[0] in finding.logged, pair[1] in finding.logged),
    )
    return FigureData(
        n=n,
        d=d,
        plane=plane,
        aliases=_aliases(exam.table, far),
        course=finding.series,
        kind=finding.kind,
        shows_in_directions=finding.shows_in_directions,
        distances=None if finding.distances is None else finding.distances[rows],
    )


def _aliases(table: Table, rows: Ints) -> dict[str, str]:
    """Give a plain name to each label that is not ASCII, in case no font can draw it."""
    column_numbers = table.column_numbers or range(len(table.columns))
    aliases = {table.name_of(j): f"column {place}" for j, place in enumerate(column_numbers)}
    aliases |= {
        str(label): f"no. {row}" for label, row in zip(table.row_labels(rows), rows, strict=True)
    }
    return {name: alias for name, alias in aliases.items() if not name.isascii()}
