"""Drawing the figure of a diagnosis from its `FigureData`."""

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from pyellipsym._dates.text import format_date
from pyellipsym._diagnosis.examination import SeriesPlot
from pyellipsym._diagnosis.figure_data import SHARES, FigureData, ScatterPlot
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._drawing import PLAIN, Palette, make_legible, palette, shortened
from pyellipsym._errors import entry_point, require
from pyellipsym._wording import listed, plain_number
from r_compat.support import Bools, Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": "small", "loc": "upper center"}
# In degrees. A thinner envelope would be a hairline, so the diagonal is then subtracted.
_THINNEST_VISIBLE_BAND = 12
# Beyond this many standard deviations, the axis of the evidence becomes logarithmic.
_LARGEST_LINEAR_SCORE = 25


@entry_point
def draw(
    content: FigureData, p_values: Mapping[str, float], verdict: str, sentence: str
) -> "Figure":
    """Draw the three panels under the verdict and its first sentence."""
    pyplot = require("matplotlib.pyplot", "study")
    from matplotlib.collections import PathCollection

    figure: Figure = pyplot.figure(figsize=(13, 5.8), layout="constrained")
    lines = textwrap.wrap(sentence, 135, max_lines=3)
    figure.suptitle("\n".join([verdict, *lines]), x=0.01, ha="left", fontsize="large", **PLAIN)
    data, evidence, directions = figure.subplots(1, 3, width_ratios=[1.25, 1, 1])
    colours = palette()
    if content.course:
        _draw_series(data, content.course, colours)
    else:
        _draw_scatter(data, content, colours)
    _draw_evidence(evidence, content, p_values, colours)
    draw_qq_plot = _draw_directions if content.named_columns is None else _draw_columns
    draw_qq_plot(directions, content, colours)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        legend = axes.legend(
            bbox_to_anchor=(0.5, -0.2), ncols=1 if axes is directions else 2, **_LEGEND
        )
        for handle in legend.legend_handles:
            if isinstance(handle, PathCollection):
                handle.set_sizes([30])
    make_legible(figure, content.aliases or {})
    return figure


def _draw_series(axes: Any, series: SeriesPlot, colours: Palette) -> None:
    for (name, values), colour in zip(series.lines.items(), colours.groups, strict=False):
        # A legend would take a name that begins with _ as hidden, and one with $ as a formula.
        label = " " + shortened(name, 40).replace("$", r"\$")
        axes.plot(values, color=colour, linewidth=1.4, label=label)
    ticks = np.linspace(0, len(series.rows) - 1, 4).astype(int)
    axes.set_xticks(ticks, [shortened(format_date(series.rows[k]), 16) for k in ticks], **PLAIN)
    axes.set_xlabel("row")
    axes.set_ylabel(shortened(series.quantity, 40), **PLAIN)
    axes.set_title(series.title, loc="left")


def _draw_evidence(
    axes: Any, content: FigureData, p_values: Mapping[str, float], colours: Palette
) -> None:
    places = np.arange(len(p_values))
    lowest, usual, rare = content.ranges
    bars = {"left": lowest, "height": 0.45}
    axes.barh(places, usual - lowest, color=colours.band, label="95% by chance", **bars)
    axes.barh(
        places, rare - lowest, color=colours.pale_band, label="99% by chance", zorder=0.5, **bars
    )
    is_found = np.array(list(p_values.values())) <= LEVEL
    for chosen, colour, label in [
        (~is_found, colours.blue, "this data"),
        (is_found, colours.orange, "a departure"),
    ]:
        if chosen.any():
            axes.scatter(content.scores[chosen], places[chosen], 70, colour, label=label, zorder=3)
    if np.nanmax(content.scores) > _LARGEST_LINEAR_SCORE:
        axes.set_xscale("symlog", linthresh=5, linscale=2)
        top = int(np.log10(np.nanmax(content.scores)))
        ticks = [0, 5, *(10**power for power in range(2, top + 2, 1 + top // 4))]
        axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    axes.use_sticky_edges = False
    axes.margins(x=0.08)
    shown = (
        "not computed" if np.isnan(p) else f"p = {plain_number(p, 2)}" for p in p_values.values()
    )
    axes.set_yticks(places, [f"{name}\n{p}" for name, p in zip(p_values, shown, strict=True)])
    axes.set_ylim(len(places) - 0.4, -0.6)
    axes.set_xlabel("evidence, in standard deviations\nabove that of an elliptical sample")
    axes.set_title("Each kind of departure", loc="left")


def _draw_directions(axes: Any, content: FigureData, colours: Palette) -> None:
    low, expected, high = content.envelope
    is_levelled = np.median(high - low) < _THINNEST_VISIBLE_BAND
    base = expected if is_levelled else 0
    band = "95% of elliptical samples, at each point"
    axes.fill_between(
        expected, low - base, high - base, color=colours.band, linewidth=0, label=band
    )
    axes.plot(expected, expected - base, color=colours.grey, linewidth=0.8)
    axes.scatter(
        expected, content.angles - base, 16, colours.orange, label="the outermost quarter", zorder=3
    )
    axis = shortened(content.axis_name, 30)
    axes.set_xlabel(f"expected angle (°) to the axis of\n{axis}", **PLAIN)
    axes.set_ylabel("observed less expected angle" if is_levelled else "observed angle")
    axes.set_title("Q-Q plot of the directions", loc="left")


def _draw_columns(axes: Any, content: FigureData, colours: Palette) -> None:
    low, expected, high = content.envelope
    band = "95% of elliptical tables, at each point"
    axes.fill_between(expected, low, high, color=colours.band, linewidth=0, label=band)
    axes.scatter(expected, content.angles, 8, colours.orange, label="a column", zorder=3)
    taken = {True: 0, False: 0}
    for name, k in content.named_columns or ():
        is_high = bool(2 * k > len(expected))
        height = 0.95 - 0.07 * taken[True] if is_high else 0.04 + 0.07 * taken[False]
        taken[is_high] += 1
        axes.annotate(
            shortened(name, 18),
            (expected[k], content.angles[k]),
            (0.5, height),
            textcoords="axes fraction",
            ha="right" if is_high else "left",
            fontsize="small",
            arrowprops={"arrowstyle": "-", "color": colours.grey, "linewidth": 0.5},
            **PLAIN,
        )
    axes.set(xlabel="expected z-score", ylabel=f"z-score for {content.axis_name}")
    axes.set_title("Q-Q plot of the columns", loc="left")


# At most this many tied points show their number of rows.
_MOST_NUMBERED = 25
# The axes cover the range between these quantiles, extended by up to this share to reach further
# rows, and then by a margin.
_BULK, _REACH, _MARGIN = (0.01, 0.99), 0.6, 0.05


def _draw_scatter(axes: Any, content: FigureData, colours: Palette) -> None:
    """Draw the rows and the fitted ellipses. Rows beyond the axes are drawn at the edge."""
    scatter = content.plane
    low, high = _axis_limits(scatter)
    points = scatter.points.clip(low[:, None], high[:, None])
    is_beyond = (points != scatter.points).any(axis=0)
    counts = np.ones(len(is_beyond)) if scatter.counts is None else scatter.counts
    base, alpha = (16, 0.75) if len(counts) < 500 else (6, 0.5)
    sizes = base * counts ** min(1, np.log(700 / base) / np.log(max(counts.max(), 2)))
    for label, chosen, colour in _sets(scatter, colours):
        inside, outside = chosen & ~is_beyond, chosen & is_beyond
        dots = {"color": colour, "alpha": alpha, "linewidths": 0}
        axes.scatter(*points[:, inside], sizes[inside], label=label, **dots)
        if outside.any():
            axes.scatter(*points[:, outside], 45, marker="x", color=colour, clip_on=False)
    _draw_curves(axes, scatter, colours)
    _write_on_points(axes, scatter, points, (low, high))

    for k, axis in enumerate((axes.xaxis, axes.yaxis)):
        name = shortened(scatter.names[k], 26 if scatter.is_net[k] else 40)
        if scatter.is_net[k]:
            name += ", net of the others"
        axis.set_label_text(name, **PLAIN)
        if scatter.is_log[k]:
            (axes.set_yscale if k else axes.set_xscale)("log")
            _label_log_axis(axis, high[k] / low[k])
        else:
            axis.get_major_locator().set_params(nbins=6)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    notes = []
    if counts.sum() < content.n:
        notes.append(f"{counts.sum():,.0f} of {content.n:,} rows")
    if is_beyond.any():
        notes.append(f"× {is_beyond.sum()} beyond the frame")
    axes.set_title("\n".join(notes), loc="right", fontsize="small", alpha=0.75)
    axes.set_title(_title(content), loc="left")


def _title(content: FigureData) -> str:
    if any(content.plane.is_log):
        return "The data, on logs"
    if content.d == 2:
        return "The data"
    return "Where it shows best" if content.is_found else "Where it looks least elliptical"


def _axis_limits(scatter: ScatterPlot) -> tuple[Floats, Floats]:
    """Return the lower and upper limits of both axes, which a few outliers must not set."""
    is_log = np.array(scatter.is_log)
    points = scatter.points.copy()
    points[is_log] = np.log(points[is_log])
    near = np.delete(points, np.flatnonzero(dict(scatter.sets).get("far rows", [])), axis=1)
    low, high = np.quantile(near, _BULK, axis=1)
    low, high = (
        np.maximum(points.min(axis=1), low - _REACH * (high - low)),
        np.minimum(points.max(axis=1), high + _REACH * (high - low)),
    )
    extent = np.ptp(points, axis=1)
    margin = _MARGIN * np.where(high > low, high - low, extent + (extent == 0))
    corners = np.array([low - margin, high + margin])
    corners[:, is_log] = np.exp(corners[:, is_log])
    return corners[0], corners[1]


def _sets(scatter: ScatterPlot, colours: Palette) -> list[tuple[str, Bools, str]]:
    if len(scatter.sets) > 1:
        return [(*each, colour) for each, colour in zip(scatter.sets, colours.groups, strict=False)]
    label, marked = scatter.sets[0] if scatter.sets else ("the outermost quarter", scatter.is_outer)
    others = "the other rows" if scatter.sets else "inner rows"
    return [(others, ~marked, colours.grey), (label, marked, colours.orange)]


def _draw_curves(axes: Any, scatter: ScatterPlot, colours: Palette) -> None:
    colour = colours.grey if len(scatter.sets) > 1 else colours.blue
    curves = [axes.plot(*ellipse, color=colour, linewidth=1.1)[0] for ellipse in scatter.ellipses]
    curves[0].set_label(f"fitted ellipses: {listed(f'{share:.0%}' for share in SHARES)} of rows")
    if scatter.outer_ellipse is not None:
        own = "the outermost quarter's own ellipse"
        axes.plot(*scatter.outer_ellipse, "--", color=colours.brown, linewidth=1.5, label=own)
    for position, spoke in enumerate(scatter.spokes):
        label = None if position else "the directions concerned"
        axes.plot(*spoke, ":", color=colours.ink, linewidth=1.2, label=label)


def _write_on_points(
    axes: Any, scatter: ScatterPlot, points: Floats, frame: tuple[Floats, Floats]
) -> None:
    """Write the names of outliers, and the number of rows at heavily tied points."""
    low, high = frame
    places = (points - low[:, None]) / (high - low)[:, None]
    written: list[Floats] = []
    for name, k in scatter.labels:
        right, up = np.where(places[:, k] < 0.5, 1, -1)
        crowd = sum(bool((np.abs(places[:, k] - each) < (0.2, 0.05)).all()) for each in written)
        written.append(places[:, k])
        axes.annotate(
            shortened(name, 22),
            points[:, k],
            (6 * right, (6 + 11 * crowd) * up),
            textcoords="offset points",
            ha="left" if right > 0 else "right",
            va="bottom" if up > 0 else "top",
            fontsize="small",
            **PLAIN,
        )
    if scatter.counts is None:
        return
    written = []
    for k in np.argsort(-scatter.counts)[:_MOST_NUMBERED]:
        is_clear = all(np.abs(places[:, k] - each).max() > 0.045 for each in written)
        if scatter.counts[k] >= max(2, 0.01 * scatter.counts.sum()) and is_clear:
            written.append(places[:, k])
            axes.text(
                *points[:, k],
                f"{scatter.counts[k]:,}",
                fontsize="x-small",
                ha="center",
                va="center",
            )


def _label_log_axis(axis: Any, ratio: float) -> None:
    from matplotlib import ticker

    axis.set_major_locator(ticker.LogLocator(subs=(1,) if ratio > 300 else (1, 2, 5)))
    if ratio < 8:
        axis.set_major_locator(ticker.MaxNLocator(6))
    axis.set_major_formatter(
        lambda value, _: plain_number(value) if 1e-5 < value < 1e7 else f"{value:g}"
    )
    axis.set_minor_locator(ticker.NullLocator())
