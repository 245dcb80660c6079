"""Choosing what the figure shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyellipsym._data.table import Table
from pyellipsym._diagnosis.attribution import axes_of, partner
from pyellipsym._diagnosis.examination import DraftFinding, SeriesPlot
from pyellipsym._diagnosis.measures import winsorized
from pyellipsym._diagnosis.pairs import WideExamination
from pyellipsym._diagnosis.robust_fit import RobustFit
from pyellipsym._diagnosis.terms import PARTS, outer_angles
from pyellipsym._diagnosis.whole_table import Examination
from pyellipsym._errors import DataError
from pyellipsym._inference.sample import sample_or_none
from pyellipsym._numerics.whitening import TINY, squared_norms
from pyellipsym._wording import format_date
from r_compat.support import Bools, Floats, Ints

SHARES = (0.5, 0.9, 0.99)


@dataclass(frozen=True)
class ScatterPlot:
    """Two columns, in their own units. One that `is_net` is its residual on the other columns.

    Attributes
    ----------
    points, is_outer : ndarray
        Rows spread evenly over the ranks, and whether each is an outer row.
    ellipses : ndarray of shape (3, 2, m)
        The fitted ellipses that hold `SHARES` of all the rows.
    outer_ellipse : ndarray of shape (2, m) or None
        The ellipse of the outer rows' own mean and covariance.
    spokes : ndarray of shape (k, 2, 2)
        The ends of the lines along which arms or corners were found.
    counts : ndarray or None
        How many rows share each point.
    sets : list
        Entries for the legend, each with the points that it marks.
    labels : list
        The names of far rows, each with its point's position.
    is_log : pair of bool
        Whether each axis has a log scale.
    """

    names: tuple[str, str]
    is_net: tuple[bool, bool]
    points: Floats
    is_outer: Bools
    ellipses: Floats
    outer_ellipse: Floats | None
    spokes: Floats
    counts: Ints | None = None
    sets: Sequence[tuple[str, Bools]] = ()
    labels: Sequence[tuple[str, int]] = ()
    is_log: tuple[bool, bool] = (False, False)


@dataclass(frozen=True)
class FigureData:
    """The content of the three panels.

    Attributes
    ----------
    scores : ndarray of shape (4,)
        Each part, in standard deviations from its replicates' mean.
    ranges : ndarray of shape (3, 4)
        The replicates' lowest score, and their 95th and 99th percentiles.
    angles : ndarray of shape (k,)
        Quantiles of the outer rows' angles to the axis that `axis_name` names.
    envelope : ndarray of shape (3, k)
        The 2.5th, 50th and 97.5th percentiles of those, over the replicates.
    aliases : dict or None
        What to call a column or row whose name no font can draw.
    course : Course or None
        If there is one, it is drawn in place of the plane.
    named_columns : list or None
        Set for a wide table, whose `angles` are the columns' z-scores for the part `axis_name`, in
        order. These are the names to write, each with its place in that order.
    """

    n: int
    d: int
    is_found: bool
    plane: ScatterPlot
    scores: Floats
    ranges: Floats
    axis_name: str
    angles: Floats
    envelope: Floats
    aliases: Mapping[str, str] | None = None
    course: SeriesPlot | None = None
    named_columns: Sequence[tuple[str, int]] | None = None


_MOST_POINTS, _MOST_LABELS = 3000, 8
_COMBINATION = "the combination that parts them"
_TURN = np.linspace(0, 2 * np.pi, 181)
_CIRCLE = np.array([np.cos(_TURN), np.sin(_TURN)])


def set_scene(found: Examination, finding: DraftFinding) -> FigureData:
    """Show the first finding, or if there is none, the strongest sign."""
    fit, scores = found.fit, standard_scores(found.terms[:, : len(PARTS)])
    # An axis that was picked for looking odd would leave the envelope too often.
    first = finding.columns[0] if found.verdict.rejects else 0
    axis, name = fit.axes[first], fit.quoted(first)
    if found.verdict.rejects and finding.match:
        axis = axes_of(fit, finding.match)[0]
        if finding.match.pattern != "each":
            name += (" − " if finding.match.pattern == "opposed" else " + ") + fit.quoted(
                finding.columns[1]
            )
    return FigureData(
        n=found.sample.n,
        d=found.sample.d,
        is_found=found.verdict.rejects,
        plane=plane_of(finding, has_spokes=found.verdict.rejects and finding.kind == "corners"),
        scores=scores[0],
        ranges=np.quantile(scores[1:], [0, 0.95, 0.99], axis=0),
        axis_name=name,
        angles=outer_angles(axis @ fit.directions),
        envelope=np.quantile(found.angles, [0.025, 0.5, 0.975], axis=0),
        aliases=aliases_of(fit.table, finding.rows[:_MOST_LABELS]),
        course=finding.course,
    )


def standard_scores(values: Floats) -> Floats:
    """Put the values of the data and of its replicates on the scale of the replicates'."""
    scores: Floats = (values - values[1:].mean(axis=0)) / np.maximum(values[1:].std(axis=0), 1e-9)
    return scores


def aliases_of(table: Table, rows: Ints) -> dict[str, str]:
    """Name by their places the columns and rows that may need another font."""
    places = table.places or range(len(table.columns))
    aliases = {table.name_of(j): f"column {place}" for j, place in enumerate(places)}
    aliases |= {
        str(label): f"no. {row}" for label, row in zip(table.row_labels(rows), rows, strict=True)
    }
    return {name: alias for name, alias in aliases.items() if not name.isascii()}


def plane_of(finding: DraftFinding, *, has_spokes: bool = False) -> ScatterPlot:
    """Return the two columns in which a finding shows best."""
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
    spread = fit.rows[np.unique(((np.arange(_MOST_POINTS) + 0.5) * n / _MOST_POINTS).astype(int))]
    scores = fit.given[pair]
    rows, counts = _distinct_points(scores, np.concatenate([far, spread]))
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
    """Keep the first of the `rows` at each point, and count all of the table's that are there."""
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


_MOST_NAMED_COLUMNS = 5


def set_scene_of_pairs(found: WideExamination, finding: DraftFinding | None) -> FigureData:
    """Show the two columns most concerned, and every column's evidence beside chance."""
    degree = {"lopsidedness": 3, "logs": 3, "corners": 4}.get(finding.kind if finding else "")
    degree = degree or min((3, 4), key=found.part_p_value)
    strengths = found.strengths_of(degree)
    order, strongest = np.argsort(strengths), np.argsort(-np.abs(strengths)).tolist()
    not_computed = np.full(len(found.terms), np.nan)
    parts = np.column_stack([not_computed, not_computed, *map(found.part_values, (3, 4))])
    scores = standard_scores(parts)
    by_chance = np.sort(found.by_chance[found.table_of(degree)])
    d, n = found.table.columns.shape
    return FigureData(
        n=n,
        d=d,
        is_found=found.verdict.rejects,
        plane=_plane(found, finding, [*(finding.columns if finding else ()), *strongest]),
        scores=scores[0],
        ranges=np.quantile(scores[1:], [0, 0.95, 0.99], axis=0),
        axis_name="lopsidedness" if degree == 3 else "corners",
        angles=strengths[order],
        envelope=np.quantile(by_chance, [0.025, 0.5, 0.975], axis=0),
        aliases=aliases_of(found.table, found.rows[:0]),
        course=finding.course if finding else None,
        named_columns=[
            (found.table.name_of(j), int(np.flatnonzero(order == j)[0]))
            for j in strongest[: _MOST_NAMED_COLUMNS if found.verdict.rejects else 0]
        ],
    )


def _plane(found: WideExamination, finding: DraftFinding | None, columns: list[int]) -> ScatterPlot:
    """Draw the first column beside the next that does not follow from it."""
    table, first = found.table, columns[0]
    for second in columns[1:]:
        names = [table.name_of(first), table.name_of(second)]
        pair = replace(table, columns=table.columns[[first, second]], labels=names, places=())
        if sample := sample_or_none(pair):
            fit = RobustFit.of(sample, np.arange(sample.n), sample.whitened)
            return plane_of(DraftFinding("", (0, 1), "", fit, sets=finding.sets if finding else {}))
    raise DataError("the columns of X are collinear: they all follow from one")
