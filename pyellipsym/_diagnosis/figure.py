"""The figure of a diagnosis."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pyellipsym._diagnosis.result import LEVEL, Part
from pyellipsym._diagnosis.scene import SHARES, Scene
from pyellipsym._errors import entry_point, require
from pyellipsym._palette import BLUE, GREY, ORANGE
from pyellipsym._wording import listed
from r_compat.support import format_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Names are the user's text: no dollar sign in them may start a formula.
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": "small", "loc": "upper center"}
_BAND, _PALE_BAND = "#c9c9c9", "#e8e8e8"
_THINNEST_VISIBLE_BAND = 12  # degrees


@entry_point
def draw(scene: Scene, parts: Sequence[Part], verdict: str, sentence: str) -> "Figure":
    """Draw the three panels under the verdict and its first sentence."""
    pyplot = require("matplotlib.pyplot", "study")
    figure: Figure = pyplot.figure(figsize=(13, 5.8), layout="constrained")
    lines = textwrap.wrap(sentence, 135, max_lines=3)
    figure.suptitle("\n".join([verdict, *lines]), x=0.01, ha="left", fontsize="large", **_PLAIN)
    data, evidence, directions = figure.subplots(1, 3, width_ratios=[1.25, 1, 1])
    _draw_plane(data, scene)
    _draw_evidence(evidence, scene, parts)
    _draw_directions(directions, scene)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(bbox_to_anchor=(0.5, -0.2), ncols=1 if axes is directions else 2, **_LEGEND)
    return figure


def _draw_plane(axes: Any, scene: Scene) -> None:
    plane = scene.plane
    count = len(plane.is_outer)
    dots = {"s": 14 if count < 500 else 6, "alpha": 0.75 if count < 500 else 0.5, "linewidths": 0}
    axes.scatter(*plane.points[:, ~plane.is_outer], color=GREY, label="inner rows", **dots)
    axes.scatter(
        *plane.points[:, plane.is_outer], color=ORANGE, label="the outermost quarter", **dots
    )
    curves = [axes.plot(*ellipse, color=BLUE, linewidth=1.1)[0] for ellipse in plane.ellipses]
    curves[0].set_label(f"fitted ellipses: {listed(f'{share:.0%}' for share in SHARES)} of rows")
    own = "the outermost quarter's own ellipse"
    axes.plot(*plane.outer_ellipse, color="#8c3d00", linestyle="--", linewidth=1.5, label=own)
    for position, spoke in enumerate(plane.spokes):
        label = None if position else "the directions concerned"
        axes.plot(*spoke, color="black", linestyle=":", linewidth=1.2, label=label)

    # A few wild rows must not shrink the rest to a dot.
    low, high = plane.ellipses[-1].min(axis=1), plane.ellipses[-1].max(axis=1)
    low, high, size = low - 0.05 * (high - low), high + 0.05 * (high - low), high - low
    low = np.clip(plane.points.min(axis=1) - 0.03 * size, low - 0.3 * size, low)
    high = np.clip(plane.points.max(axis=1) + 0.03 * size, high, high + 0.3 * size)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.locator_params(nbins=6)
    hidden = int((plane.points.T.clip(low, high) != plane.points.T).any(axis=1).sum())
    notes = [f"{count:,} of {scene.n:,} rows"] * (count < scene.n)
    notes += [f"{hidden} beyond the frame"] * (hidden > 0)
    if notes:
        place = {"transform": axes.transAxes, "ha": "right", "va": "bottom"}
        axes.text(1, 0.01, "; ".join(notes), fontsize="small", color="0.35", **place)
    labellers = axes.set_xlabel, axes.set_ylabel
    for set_label, name, is_net in zip(labellers, plane.names, plane.is_net, strict=True):
        set_label(_shortened(name, 26 if is_net else 40) + ", net of the others" * is_net, **_PLAIN)
    where = "where it shows best" if scene.is_found else "where it looks least elliptical"
    axes.set_title(f"The data, {where}" if scene.d > 2 else "The data", loc="left")


def _draw_evidence(axes: Any, scene: Scene, parts: Sequence[Part]) -> None:
    places = np.arange(len(parts))
    lowest, usual, rare = scene.ranges
    bars = {"left": lowest, "height": 0.45}
    axes.barh(places, usual - lowest, color=_BAND, label="95% by chance", **bars)
    axes.barh(places, rare - lowest, color=_PALE_BAND, label="99% by chance", zorder=0.5, **bars)
    is_found = np.array([part.p_value <= LEVEL for part in parts])
    for chosen, colour, label in [
        (~is_found, BLUE, "this data"),
        (is_found, ORANGE, "a departure"),
    ]:
        if chosen.any():
            axes.scatter(scene.scores[chosen], places[chosen], 70, colour, label=label, zorder=3)
    if scene.scores.max() > 25:
        axes.set_xscale("symlog", linthresh=5, linscale=2)
        top = int(np.log10(scene.scores.max()))
        ticks = [0, 5, *(10**power for power in range(2, top + 2, 1 + top // 4))]
        axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    axes.use_sticky_edges = False
    axes.margins(x=0.08, y=0.12)
    axes.set_yticks(places, [f"{p.name}\np = {format_number(p.p_value, 2)}" for p in parts])
    axes.invert_yaxis()
    axes.set_xlabel("evidence, in standard deviations\nabove that of an elliptical sample")
    axes.set_title("Each kind of departure", loc="left")


def _draw_directions(axes: Any, scene: Scene) -> None:
    low, expected, high = scene.envelope
    # With many rows, the band is a hairline along the diagonal.
    is_levelled = np.median(high - low) < _THINNEST_VISIBLE_BAND
    base = expected if is_levelled else 0
    band = "95% of elliptical samples, at each point"
    axes.fill_between(expected, low - base, high - base, color=_BAND, linewidth=0, label=band)
    axes.plot(expected, expected - base, color="0.4", linewidth=0.8)
    axes.scatter(expected, scene.angles - base, 16, ORANGE, label="the outermost quarter", zorder=3)
    axis = _shortened(scene.axis_name, 30)
    axes.set_xlabel(f"expected angle (°) to the axis of\n{axis}", **_PLAIN)
    axes.set_ylabel("observed less expected angle" if is_levelled else "observed angle")
    axes.set_title("Q-Q plot of the directions", loc="left")


def _shortened(name: str, longest: int) -> str:
    name = " ".join(name.split())
    return name if len(name) <= longest else name[: longest - 1] + "…"
