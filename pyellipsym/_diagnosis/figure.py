"""The figure of a diagnosis."""

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from pyellipsym._diagnosis.plane_panel import draw_plane
from pyellipsym._diagnosis.scene import Course, Scene
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._drawing import PLAIN, Palette, make_legible, palette, shortened
from pyellipsym._errors import entry_point, require
from pyellipsym._wording import day_or_time, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": "small", "loc": "upper center"}
_THINNEST_VISIBLE_BAND = 12  # degrees


@entry_point
def draw(scene: Scene, p_values: Mapping[str, float], verdict: str, sentence: str) -> "Figure":
    """Draw the three panels under the verdict and its first sentence."""
    pyplot = require("matplotlib.pyplot", "study")
    from matplotlib.collections import PathCollection

    figure: Figure = pyplot.figure(figsize=(13, 5.8), layout="constrained")
    lines = textwrap.wrap(sentence, 135, max_lines=3)
    figure.suptitle("\n".join([verdict, *lines]), x=0.01, ha="left", fontsize="large", **PLAIN)
    data, evidence, directions = figure.subplots(1, 3, width_ratios=[1.25, 1, 1])
    colours = palette()
    if scene.course:
        _draw_course(data, scene.course, colours)
    else:
        draw_plane(data, scene, colours)
    _draw_evidence(evidence, scene, p_values, colours)
    (_draw_directions if scene.named_columns is None else _draw_columns)(directions, scene, colours)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        legend = axes.legend(
            bbox_to_anchor=(0.5, -0.2), ncols=1 if axes is directions else 2, **_LEGEND
        )
        for handle in legend.legend_handles:
            if isinstance(handle, PathCollection):
                handle.set_sizes([30])
    make_legible(figure, scene.aliases or {})
    return figure


def _draw_course(axes: Any, course: Course, colours: Palette) -> None:
    for (name, values), colour in zip(course.lines.items(), colours.groups, strict=False):
        # A legend would take a name that begins with _ as hidden, and one with $ as a formula.
        label = " " + shortened(name, 40).replace("$", r"\$")
        axes.plot(values, color=colour, linewidth=1.4, label=label)
    ticks = np.linspace(0, len(course.rows) - 1, 4).astype(int)
    axes.set_xticks(ticks, [shortened(day_or_time(course.rows[k]), 16) for k in ticks], **PLAIN)
    axes.set_xlabel("row")
    axes.set_ylabel(shortened(course.quantity, 40), **PLAIN)
    axes.set_title(course.title, loc="left")


def _draw_evidence(
    axes: Any, scene: Scene, p_values: Mapping[str, float], colours: Palette
) -> None:
    places = np.arange(len(p_values))
    lowest, usual, rare = scene.ranges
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
            axes.scatter(scene.scores[chosen], places[chosen], 70, colour, label=label, zorder=3)
    if np.nanmax(scene.scores) > 25:
        axes.set_xscale("symlog", linthresh=5, linscale=2)
        top = int(np.log10(np.nanmax(scene.scores)))
        ticks = [0, 5, *(10**power for power in range(2, top + 2, 1 + top // 4))]
        axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    axes.use_sticky_edges = False
    axes.margins(x=0.08)
    shown = ("not computed" if np.isnan(p) else f"p = {plain(p, 2)}" for p in p_values.values())
    axes.set_yticks(places, [f"{name}\n{p}" for name, p in zip(p_values, shown, strict=True)])
    axes.set_ylim(len(places) - 0.4, -0.6)
    axes.set_xlabel("evidence, in standard deviations\nabove that of an elliptical sample")
    axes.set_title("Each kind of departure", loc="left")


def _draw_directions(axes: Any, scene: Scene, colours: Palette) -> None:
    low, expected, high = scene.envelope
    # With many rows, the band is a hairline along the diagonal.
    is_levelled = np.median(high - low) < _THINNEST_VISIBLE_BAND
    base = expected if is_levelled else 0
    band = "95% of elliptical samples, at each point"
    axes.fill_between(
        expected, low - base, high - base, color=colours.band, linewidth=0, label=band
    )
    axes.plot(expected, expected - base, color=colours.grey, linewidth=0.8)
    axes.scatter(
        expected, scene.angles - base, 16, colours.orange, label="the outermost quarter", zorder=3
    )
    axis = shortened(scene.axis_name, 30)
    axes.set_xlabel(f"expected angle (°) to the axis of\n{axis}", **PLAIN)
    axes.set_ylabel("observed less expected angle" if is_levelled else "observed angle")
    axes.set_title("Q-Q plot of the directions", loc="left")


def _draw_columns(axes: Any, scene: Scene, colours: Palette) -> None:
    low, expected, high = scene.envelope
    band = "95% of elliptical tables, at each point"
    axes.fill_between(expected, low, high, color=colours.band, linewidth=0, label=band)
    axes.scatter(expected, scene.angles, 8, colours.orange, label="a column", zorder=3)
    taken = {True: 0, False: 0}
    for name, k in scene.named_columns or ():
        is_high = bool(2 * k > len(expected))
        height = 0.95 - 0.07 * taken[True] if is_high else 0.04 + 0.07 * taken[False]
        taken[is_high] += 1
        axes.annotate(
            shortened(name, 18),
            (expected[k], scene.angles[k]),
            (0.5, height),
            textcoords="axes fraction",
            ha="right" if is_high else "left",
            fontsize="small",
            arrowprops={"arrowstyle": "-", "color": colours.grey, "linewidth": 0.5},
            **PLAIN,
        )
    axes.set(xlabel="expected z-score", ylabel=f"z-score for {scene.axis_name}")
    axes.set_title("Q-Q plot of the columns", loc="left")
