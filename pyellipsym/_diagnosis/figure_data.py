"""Choosing what `Diagnosis.plot` draws.

The choice is stored with the result, so that the result need not keep the whole table. Results are
pickled, so the fields of these classes must keep their names, and a new field needs a default.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, cast

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._dates.text import format_date
from pyellipsym._diagnosis.attribution import axes_of, partner
from pyellipsym._diagnosis.contours import strongest_sign
from pyellipsym._diagnosis.examination import DraftFinding, Examination, SeriesPlot
from pyellipsym._diagnosis.measures import winsorized
from pyellipsym._diagnosis.pairs import PairsExamination
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._diagnosis.terms import DEGREES, PARTS, outer_angles
from pyellipsym._diagnosis.whole_table import WholeTableExamination
from pyellipsym._errors import DataError
from pyellipsym._inference.sample import sample_or_none
from pyellipsym._numerics.whitening import TINY, even_ranks, squared_norms
from r_compat.support import Bools, Floats, Ints

SHARES = (0.5, 0.9, 0.99)
"""The shares of the rows that the three fitted ellipses hold."""
# More points would make the result large, and more labels would overlap.
_MOST_POINTS, _MOST_LABELS, _MOST_NAMED_COLUMNS = 3000, 8, 5
_COMBINATION = "the combination that parts them"
_TURN = np.linspace(0, 2 * np.pi, 181)
_CIRCLE = np.array([np.cos(_TURN), np.sin(_TURN)])


@dataclass(frozen=True)
class ScatterPlot:
    """Two columns in their own units. A column that `is_net` is its residual on the others."""

    names: tuple[str, str]
    is_net: tuple[bool, bool]
    points: Floats  # some of the rows, of shape (2, m)
    is_outer: Bools  # whether each point is in the outermost quarter
    ellipses: Floats  # the three fitted ellipses, which hold `SHARES` of all the rows
    outer_ellipse: Floats | None  # the ellipse of the outer rows' own mean and covariance
    spokes: Floats  # the ends of the lines along which arms or corners were found
    counts: Ints | None = None  # how many rows share each point
    sets: Sequence[tuple[str, Bools]] = ()  # legend entries, each with the points that it marks
    labels: Sequence[tuple[str, int]] = ()  # outliers' names, each with the position of its point
    is_log: tuple[bool, bool] = (False, False)  # whether each axis has a log scale


@dataclass(frozen=True)
class FigureData:
    """The content of the three panels."""

    n: int  # the table's rows
    d: int  # and its columns
    is_found: bool  # whether the verdict finds a departure
    plane: ScatterPlot  # the first panel
    scores: Floats  # each of the four parts, in standard deviations from its replicates' mean
    ranges: Floats  # the replicates' lowest score, and their 95th and 99th percentiles
    axis_name: str
    angles: Floats  # quantiles of the outer rows' angles to the axis that `axis_name` names
    envelope: Floats  # the 2.5th, 50th and 97.5th percentiles of those, over the replicates
    aliases: Mapping[str, str] | None = None  # what to call a label that no font can draw
    course: SeriesPlot | None = None  # if there is one, it is the first panel in place of `plane`
    # This is set only for a wide table. Its `angles` are then the columns' sorted z-scores for the
    # part `axis_name`, and these are the names to write beside them, each with its position.
    named_columns: Sequence[tuple[str, int]] | None = None


class _QQPlot(NamedTuple):
    """What a Q-Q plot shows, and the same quantiles for each replicate."""

    name: str
    quantiles: Floats
    of_replicates: Floats
    named_columns: list[tuple[str, int]] | None = None


def figure_data(exam: Examination, finding: DraftFinding | None) -> FigureData:
    """Return the figure's content. It shows the first finding, or else the strongest sign."""
    if isinstance(exam, WholeTableExamination):
        finding = finding or strongest_sign(exam)
        has_spokes = exam.verdict.rejects and finding.kind == "corners"
        plane, qq = _scatter_plot(finding, has_spokes=has_spokes), _qq_of_angles(exam, finding)
    else:
        plane, qq = _panels_of_pairs(cast(PairsExamination, exam), finding)
    values = np.column_stack([exam.part_values(degree) for degree in DEGREES])
    scores = (values - values[1:].mean(axis=0)) / np.maximum(values[1:].std(axis=0), 1e-9)
    d, n = exam.table.columns.shape
    return FigureData(
        n=n,
        d=d,
        is_found=exam.verdict.rejects,
        plane=plane,
        scores=scores[0],
        ranges=np.quantile(scores[1:], [0, 0.95, 0.99], axis=0),
        axis_name=qq.name,
        angles=qq.quantiles,
        envelope=np.quantile(qq.of_replicates, [0.025, 0.5, 0.975], axis=0),
        aliases=_aliases(exam.table, finding.rows[:_MOST_LABELS] if finding else exam.rows[:0]),
        course=finding.series if finding else None,
        named_columns=qq.named_columns,
    )


def _qq_of_angles(exam: WholeTableExamination, finding: DraftFinding) -> _QQPlot:
    fit, rejects = exam.fit, exam.verdict.rejects
    # If nothing is found, an axis chosen for looking odd would leave the envelope too often.
    first = finding.columns[0] if rejects else 0
    axis, name = fit.axes[first], fit.quoted(first)
    if rejects and finding.match:
        axis = axes_of(fit, finding.match)[0]
        if finding.match.pattern != "each":
            sign = "−" if finding.match.pattern == "opposed" else "+"
            name += f" {sign} {fit.quoted(finding.columns[1])}"
    return _QQPlot(name, outer_angles(axis @ fit.directions), exam.angles)


def _panels_of_pairs(
    exam: PairsExamination, finding: DraftFinding | None
) -> tuple[ScatterPlot, _QQPlot]:
    """Plot the two columns that are most concerned, and the z-scores of all the columns."""
    table = exam.table
    degree = {"lopsidedness": 3, "logs": 3, "corners": 4}.get(finding.kind if finding else "")
    degree = degree or min((3, 4), key=exam.part_p_value)
    z_scores = exam.part_z_scores(degree)
    order, strongest = np.argsort(z_scores[0]), np.argsort(-np.abs(z_scores[0])).tolist()
    named = [
        (table.name_of(j), int(np.flatnonzero(order == j)[0]))
        for j in strongest[: _MOST_NAMED_COLUMNS if exam.verdict.rejects else 0]
    ]
    qq = _QQPlot(PARTS[degree - 1].name, z_scores[0, order], np.sort(z_scores[1:]), named)

    first, *others = list(finding.columns if finding else ()) + strongest
    for second in others:
        names = [table.name_of(first), table.name_of(second)]
        pair = replace(table, columns=table.columns[[first, second]], labels=names, file_columns=())
        if sample := sample_or_none(pair):  # unless the two are collinear
            sets = finding.sets if finding else {}
            return _scatter_plot(DraftFinding("", (0, 1), "", RobustFit.of(sample), sets=sets)), qq
    raise DataError("the columns of X are collinear: they all follow from one")


def _aliases(table: Table, rows: Ints) -> dict[str, str]:
    """Give a plain name to each label that is not ASCII, in case no font can draw it."""
    file_columns = table.file_columns or range(len(table.columns))
    aliases = {table.name_of(j): f"column {place}" for j, place in enumerate(file_columns)}
    aliases |= {
        str(label): f"no. {row}" for label, row in zip(table.row_labels(rows), rows, strict=True)
    }
    return {name: alias for name, alias in aliases.items() if not name.isascii()}


def _scatter_plot(finding: DraftFinding, *, has_spokes: bool = False) -> ScatterPlot:
    """Return the scatter plot of the two columns in which a finding shows best."""
    fit, n = finding.fit, len(finding.fit.rows)
    degree = next((k for k, part in enumerate(PARTS, 1) if part.name == finding.kind), 1)
    pair = list(finding.columns[:2])
    pair = sorted(pair if len(pair) == 2 else [*pair, partner(fit, pair[0], degree)])
    is_log = pair[0] in finding.logged, pair[1] in finding.logged

    def in_units(scores: Floats) -> Floats:
        values = fit.centre[pair, None] + fit.scale[pair, None] * scores
        for k in np.flatnonzero(is_log):
            values[..., k, :] = np.exp(np.clip(values[..., k, :], -700, 700))
        return values

    far = finding.rows[:_MOST_POINTS] if finding.kind == "outliers" else finding.rows[:0]
    evenly_ranked = fit.rows[np.unique(even_ranks(n, _MOST_POINTS))]
    scores = fit.scores[pair]
    rows, counts = _distinct_points(scores, np.concatenate([far, evenly_ranked]))
    sets = {"far rows": far} if len(far) else finding.sets
    named = zip(fit.table.row_labels(far[:_MOST_LABELS]), far, strict=False)

    fitted = _root_of(fit.axes[pair] @ fit.axes[pair].T)
    radii = np.quantile(np.sqrt(squared_norms(np.linalg.pinv(fitted) @ scores)), SHARES)
    if len(far):  # the outermost ellipse must not reach for them
        radii = np.minimum(radii, fit.radii[-1 - len(far)])
    own, spokes = None, np.zeros((0, 2))
    if finding.match:
        outer = winsorized(scores)[:, fit.outer_rows]
        own = in_units(outer.mean(axis=1, keepdims=True) + _root_of(2 * np.cov(outer)) @ _CIRCLE)
        if has_spokes:
            spokes = axes_of(fit, finding.match)[:2] @ fit.axes[pair].T
    across, up = (_COMBINATION if j == fit.combined else fit.table.name_of(j) for j in pair)
    return ScatterPlot(
        names=(across, up),
        is_net=(pair[0] in fit.netted, pair[1] in fit.netted),
        points=in_units(scores[:, rows]),
        is_outer=np.isin(rows, fit.outer_rows),
        ellipses=in_units(radii[:, None, None] * (fitted @ _CIRCLE)),
        outer_ellipse=own,
        spokes=in_units(radii[-1] * spokes[..., None] * [-1, 1]),
        counts=counts,
        sets=[(name, np.isin(rows, members)) for name, members in sets.items()],
        labels=[
            (format_date(name), int(k)) for name, row in named for k in np.flatnonzero(rows == row)
        ],
        is_log=is_log,
    )


def _distinct_points(scores: Floats, rows: Ints) -> tuple[Ints, Ints | None]:
    """Keep one of the `rows` at each point. Also count the table's rows there, if any are tied."""
    points = scores[0] + 1j * scores[1]
    _, firsts = np.unique(points[rows], return_index=True)
    kept = rows[np.sort(firsts)]
    ordered = np.sort(points[np.isin(scores[0], scores[0, kept])])
    counts = ordered.searchsorted(points[kept], "right") - ordered.searchsorted(points[kept])
    return kept, counts if counts.max() > 1 else None


def _root_of(shape: Floats) -> Floats:
    spreads, axes = np.linalg.eigh(shape)
    root: Floats = axes * np.sqrt(np.maximum(spreads, TINY))
    return root
