"""Drawing the figure of a diagnosis from its `FigureData`: three views of the first finding."""

import textwrap
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from pyellipsym._arguments import as_size
from pyellipsym._core.linalg import to_symmetric_root
from pyellipsym._core.whitening import polar
from pyellipsym._diagnosis.examination import SeriesPlot
from pyellipsym._diagnosis.figure_data import FigureData, ScatterPlot
from pyellipsym._diagnosis.robust_fit import standardised_robustly
from pyellipsym._drawing import PLAIN, as_legend, make_legible, palette, shortened
from pyellipsym._errors import entry_point, require
from pyellipsym._messages.wording import plain_number
from pyellipsym._table import format_label
from r_compat.support import Bools, Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEGEND: dict[str, Any] = {
    "frameon": False,
    "fontsize": "small",
    "loc": "outside lower center",
    "ncols": 4,
}
# A figure that is narrower than this many inches has smaller type, down to this share.
_FULL_WIDTH, _SMALLEST_TYPE = 11, 0.7
# The fitted ellipses hold these shares of the rows.
_SHARES = (0.5, 0.9)
# The axes cover the range between these quantiles, extended by up to this share to reach further
# rows, and then by a margin.
_BULK, _REACH, _MARGIN = (0.01, 0.99), 0.6, 0.05
# A histogram's outline is the mean of this many elliptical samples.
_SAMPLES = 30


@entry_point
def draw(content: FigureData, caption: Sequence[str], size: tuple[float, float] | None) -> "Figure":
    """Draw the three panels, under the paragraphs of a caption."""
    pyplot = require("matplotlib.pyplot", "study")
    width, height = (13, 5.4 if caption else 4.5) if size is None else as_size(size, "figsize")
    # The type shrinks with the figure, as far as stays legible in print.
    points = pyplot.rcParams["font.size"] * min(max(width / _FULL_WIDTH, _SMALLEST_TYPE), 1)
    with pyplot.rc_context({"font.size": points}):
        figure: Figure = pyplot.figure(figsize=(width, height), layout="constrained")
        wrap = partial(textwrap.wrap, width=round(104 * width / points), max_lines=3)
        if lines := [line for paragraph in caption for line in wrap(paragraph)]:
            figure.suptitle("\n".join(lines), x=0.01, ha="left", fontsize="large", **PLAIN)
        _draw_panels(content, *figure.subplots(1, 3))
        for axes in figure.axes:
            axes.spines[["top", "right"]].set_visible(False)
            axes.tick_params(labelsize=points)
        entries = {
            label: line
            for axes in figure.axes
            for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
        }
        figure.legend(entries.values(), entries, **_LEGEND)
    make_legible(figure, content.aliases or {})
    return figure


def _draw_panels(content: FigureData, left: Any, middle: Any, right: Any) -> None:
    """Choose the panels that suit the kind of finding."""
    plane = content.plane
    if plane.counts is not None:
        plane = _with_rows(plane, np.repeat(np.arange(len(plane.counts)), plane.counts))
    shown = plane.points.shape[1]
    title = "The data" if shown >= content.n else f"{shown:,} of the {content.n:,} rows"
    compare = _draw_directions if content.shows_in_directions else _draw_histogram
    if content.course:
        _draw_series(left, content.course)
        stretches = [(_with_rows(plane, rows), colour) for _, rows, colour in _sets(plane)[1:]]
        outlines = [_draw_ellipses(middle, each, _SHARES[1:], colour) for each, colour in stretches]
        _draw_scatter(middle, plane, title, _frame(plane, *outlines))
        compare(right, plane)
    elif content.distances is not None:
        _draw_scatter(left, plane, title, _frame(plane, bulk=(0, 1)))
        _draw_sorted(middle, plane, content.distances, "relative distance from the centre")
        rest = replace(_with_rows(plane, ~plane.sets[0][1]), sets=(), labels=())
        _draw_scatter(right, rest, "The other rows", _frame(rest, _draw_ellipses(right, rest)))
    elif content.kind == "logs":
        as_given = replace(plane, is_log=(False, False))
        _draw_scatter(left, as_given, title)
        _draw_histogram(middle, as_given)
        _draw_scatter(right, plane, "On logs", _frame(plane, _draw_ellipses(right, plane)))
    elif content.kind in ("heap", "groups"):
        _draw_scatter(left, plane, title, _frame(plane, bulk=(0, 1)))
        _draw_histogram(middle, plane)
        _draw_sorted(right, plane, plane.points[0], _axis_name(plane, 0))
    else:
        twin = replace(plane, points=_elliptical_like(plane, 1), sets=(), labels=())
        for axes, each, name in ((left, plane, title), (middle, twin, "An elliptical sample")):
            _draw_scatter(axes, each, name, _frame(plane, _draw_ellipses(axes, plane)))
        compare(right, plane)


def _with_rows(plane: ScatterPlot, rows: Any) -> ScatterPlot:
    sets = [(name, marked[rows]) for name, marked in plane.sets]
    return replace(plane, points=plane.points[:, rows], sets=sets)


def _scaled(plane: ScatterPlot, points: Floats, function: Any = np.log) -> Floats:
    """Take the logs of the columns that have a log scale. With `np.exp`, undo that."""
    return np.array(
        [function(x) if log else x for x, log in zip(points, plane.is_log, strict=True)]
    )


def _fit(plane: ScatterPlot) -> tuple[Floats, Any]:
    """Return the robustly standardised points, and a function that maps such points back."""
    values = _scaled(plane, plane.points)
    standard = standardised_robustly(values)
    slopes = np.linalg.lstsq(np.vstack([standard, np.ones(values.shape[1])]).T, values.T)[0].T
    root, centre = slopes[:, :2], slopes[:, 2:]
    turn = to_symmetric_root(polar(root.T)[1])  # so that each axis stays near its own column
    return turn.T @ standard, lambda points: _scaled(plane, centre + root @ turn @ points, np.exp)


def _elliptical_like(plane: ScatterPlot, samples: int) -> Floats:
    """Give the points new, uniform directions, and keep their distances from the centre."""
    standard, to_units = _fit(plane)
    radii = np.tile(polar(standard)[0], samples)
    points: Floats = to_units(
        radii * polar(np.random.default_rng(0).normal(size=(2, len(radii))))[1]
    )
    return points


def _frame(plane: ScatterPlot, *outlines: Floats, bulk: tuple[float, float] = _BULK) -> Floats:
    """Return each axis's limits, which hold the `outlines` and the `bulk` of the rows."""
    points = _scaled(plane, plane.points)
    low, high = np.quantile(points, bulk, axis=1)
    reach = _REACH * np.where(high > low, high - low, np.inf)
    low, high = np.maximum(points.min(axis=1), low - reach), np.minimum(points.max(1), high + reach)
    held = np.hstack([np.column_stack([low, high]), *(_scaled(plane, each) for each in outlines)])
    low, high = held.min(axis=1), held.max(axis=1)
    margin = _MARGIN * np.where(high > low, high - low, 1)
    return _scaled(plane, np.column_stack([low - margin, high + margin]), np.exp)


def _sets(plane: ScatterPlot) -> list[tuple[str | None, Bools, str]]:
    """Return a legend entry, the points and a colour for each set, with unmarked points first."""
    colours = palette()
    unmarked = ~np.any([np.zeros(plane.points.shape[1]), *dict(plane.sets).values()], axis=0)
    cycle = colours.groups if len(plane.sets) > 1 else [colours.orange]
    marked = [(*each, colour) for each, colour in zip(plane.sets, cycle, strict=False)]
    others = ("the other rows" if marked else None, unmarked, colours.grey)
    return [*([others] if unmarked.any() else []), *marked]


def _axis_name(plane: ScatterPlot, k: int) -> str:
    if plane.is_net[k]:
        return f"{shortened(plane.names[k], 26)}, net of the others"
    return shortened(plane.names[k], 40)


def _draw_scatter(axes: Any, plane: ScatterPlot, title: str, frame: Floats | None = None) -> None:
    """Draw the points, with a larger dot for tied ones, and a cross at the edge for far ones."""
    frame = _frame(plane) if frame is None else frame
    points = plane.points.clip(frame[:, :1], frame[:, 1:])
    is_beyond = (points != plane.points).any(axis=0)
    for label, chosen, colour in _sets(plane):
        dots, ties = np.unique(points[:, chosen & ~is_beyond], axis=1, return_counts=True)
        sizes = (16 if chosen.sum() < 500 else 6) * ties**0.6
        axes.scatter(*dots, sizes, color=colour, alpha=0.75, linewidths=0)
        axes.plot([], [], "o", color=colour, label=label and as_legend(label))
        axes.plot(*points[:, chosen & is_beyond], "x", color=colour, clip_on=False, in_layout=False)
    for position, (name, k) in enumerate(plane.labels):  # each label is placed a line farther off
        right, up = np.where(points[:, k] < frame.mean(axis=1), 1, -1)
        place = {"xytext": (6 * right, (6 + 11 * position) * up), "textcoords": "offset points"}
        align = {"ha": "left" if right > 0 else "right", "va": "center"}
        line = {"arrowstyle": "-", "color": palette().grey, "linewidth": 0.5}
        axes.annotate(shortened(name, 22), points[:, k], arrowprops=line, **place, **align, **PLAIN)

    for k, axis in enumerate((axes.xaxis, axes.yaxis)):
        axis.set_label_text(_axis_name(plane, k), **PLAIN)
        if plane.is_log[k]:
            (axes.set_yscale if k else axes.set_xscale)("log")
            _label_log_axis(axis, frame[k, 1] / frame[k, 0])
        else:
            axis.get_major_locator().set_params(nbins=6)
    axes.set(xlim=frame[0], ylim=frame[1])
    axes.set_title(title, loc="left")
    if is_beyond.any():
        axes.set_xlabel(f"{axes.get_xlabel()}   (× lies beyond the frame)", **PLAIN)


def _draw_ellipses(
    axes: Any, plane: ScatterPlot, shares: Sequence[float] = _SHARES, colour: str | None = None
) -> Floats:
    """Draw the ellipses that hold some shares of the rows, and return the outermost."""
    standard, to_units = _fit(plane)
    turn = np.linspace(0, 2 * np.pi, 181)
    for radius in np.quantile(polar(standard)[0], shares):
        ellipse: Floats = to_units(radius * np.array([np.cos(turn), np.sin(turn)]))
        (line,) = axes.plot(*ellipse, color=colour or palette().blue, linewidth=1.2)
    line.set_label(None if colour else "ellipses that hold 50% and 90% of the rows")
    return ellipse


def _label_log_axis(axis: Any, ratio: float) -> None:
    from matplotlib import ticker

    axis.set_major_locator(ticker.LogLocator(subs=(1,) if ratio > 300 else (1, 2, 5), numticks=6))
    if ratio < 8:
        axis.set_major_locator(ticker.MaxNLocator(6))
    axis.set_major_formatter(
        lambda value, _: plain_number(value) if 1e-5 < value < 1e7 else f"{value:g}"
    )
    axis.set_minor_locator(ticker.NullLocator())


def _draw_histogram(axes: Any, plane: ScatterPlot) -> None:
    """Draw the first column, by set, or else beside those of an elliptical sample."""
    values, (low, high) = plane.points[0], _frame(plane)[0]
    count, levels = int(np.clip(2 * len(values) ** 0.4, 10, 40)), np.unique(values)
    edges = np.linspace(low, high, count + 1)
    if 2 < len(levels) <= len(values) / 2:  # bars of rounded values must hold equally many levels
        step = np.median(np.diff(levels))
        width = step * np.ceil((high - low) / count / step)
        edges = np.arange(levels[levels >= low][0] - step / 2, high + width, width)
    _draw_bars(axes, plane, values.clip(edges[0], edges[-1]), edges)
    if not plane.sets:
        expected = np.histogram(_elliptical_like(plane, _SAMPLES)[0], edges)[0] / _SAMPLES
        axes.stairs(expected, edges, color=palette().ink, linewidth=1.2, label="if elliptical")
    axes.set_xlabel(_axis_name(plane, 0), **PLAIN)
    axes.locator_params(axis="x", nbins=6)
    axes.set_title("Histogram", loc="left")


def _draw_directions(axes: Any, plane: ScatterPlot) -> None:
    """Draw the directions in which the outer rows lie. Under ellipses, all are equally likely."""
    radii, (x, y) = polar(_fit(plane)[0])
    is_outer = radii >= np.quantile(radii, 0 if plane.sets else 0.75)
    edges = np.arange(-22.5, 360, 45)
    angles = (np.degrees(np.arctan2(y, x)) - edges[0]) % 360 + edges[0]
    _draw_bars(axes, _with_rows(plane, is_outer), angles[is_outer], edges)
    if not plane.sets:
        axes.axhline(is_outer.sum() / 8, color=palette().ink, label="if elliptical")
    axes.set_xticks(edges[:-1] + 22.5, list("→↗↑↖←↙↓↘"), fontsize="x-large")
    axes.set_xlabel("standardised direction")
    axes.set_title("Where the rows lie" if plane.sets else "The outermost quarter", loc="left")


def _draw_bars(axes: Any, plane: ScatterPlot, values: Floats, edges: Floats) -> None:
    sets = _sets(plane)
    if len(plane.sets) > 1:  # these are compared with each other, and not with the other rows
        sets = sets[-len(plane.sets) :]
    for _, chosen, colour in sets:
        axes.hist(values[chosen], edges, color=colour, alpha=0.6)
    axes.set_ylabel("rows")


def _draw_sorted(axes: Any, plane: ScatterPlot, values: Floats, quantity: str) -> None:
    """Draw values in increasing order. A heap is then a flat stretch, and outliers are a jump."""
    ranks = 1 + np.argsort(np.argsort(values))
    for _, chosen, colour in _sets(plane):
        axes.scatter(ranks[chosen], values[chosen], 16, colour, linewidths=0)
    axes.set_xlabel("rank")
    axes.set_ylabel(quantity, **PLAIN)
    axes.set_title("In increasing order", loc="left")


def _draw_series(axes: Any, series: SeriesPlot) -> None:
    for (name, values), colour in zip(series.lines.items(), palette().groups[2:], strict=False):
        axes.plot(values, color=colour, linewidth=1.4, label=as_legend(name))
    ticks = np.linspace(0, len(series.rows) - 1, 4).astype(int)
    axes.set_xticks(ticks, [shortened(format_label(series.rows[k]), 16) for k in ticks], **PLAIN)
    axes.set_xlabel("row")
    axes.set_ylabel(shortened(series.quantity, 40), **PLAIN)
    axes.set_title(series.title, loc="left")
