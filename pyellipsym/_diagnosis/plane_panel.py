"""The figure's first panel: two columns of the data."""

from typing import Any

import numpy as np

from pyellipsym._diagnosis.scene import SHARES, Plane, Scene
from pyellipsym._drawing import PLAIN, Palette, shortened
from pyellipsym._wording import listed, plain
from r_compat.support import Bools, Floats

_MOST_NUMBERED = 25
# The frame reaches this share of the bulk's range beyond it, if any row lies so far out.
_BULK, _REACH, _MARGIN = (0.01, 0.99), 0.6, 0.05


def draw_plane(axes: Any, scene: Scene, colours: Palette) -> None:
    """Draw the rows and the fitted ellipses. Rows beyond the frame are drawn at its edge."""
    plane = scene.plane
    low, high = _frame(plane)
    points = plane.points.clip(low[:, None], high[:, None])
    is_beyond = (points != plane.points).any(axis=0)
    counts = np.ones(len(is_beyond)) if plane.counts is None else plane.counts
    base, alpha = (16, 0.75) if len(counts) < 500 else (6, 0.5)
    sizes = base * counts ** min(1, np.log(700 / base) / np.log(max(counts.max(), 2)))
    for label, chosen, colour in _sets(plane, colours):
        inside, outside = chosen & ~is_beyond, chosen & is_beyond
        dots = {"color": colour, "alpha": alpha, "linewidths": 0}
        axes.scatter(*points[:, inside], sizes[inside], label=label, **dots)
        if outside.any():
            axes.scatter(*points[:, outside], 45, marker="x", color=colour, clip_on=False)
    _draw_curves(axes, plane, colours)
    _write_on_points(axes, plane, points, (low, high))

    for k, axis in enumerate((axes.xaxis, axes.yaxis)):
        name = shortened(plane.names[k], 26 if plane.is_net[k] else 40)
        if plane.is_net[k]:
            name += ", net of the others"
        axis.set_label_text(name, **PLAIN)
        if plane.is_log[k]:
            (axes.set_yscale if k else axes.set_xscale)("log")
            _label_log_axis(axis, high[k] / low[k])
        else:
            axis.get_major_locator().set_params(nbins=6)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    notes = []
    if counts.sum() < scene.n:
        notes.append(f"{counts.sum():,.0f} of {scene.n:,} rows")
    if is_beyond.any():
        notes.append(f"× {is_beyond.sum()} beyond the frame")
    axes.set_title("\n".join(notes), loc="right", fontsize="small", alpha=0.75)
    axes.set_title(_title(scene), loc="left")


def _title(scene: Scene) -> str:
    if any(scene.plane.is_log):
        return "The data, on logs"
    if scene.d == 2:
        return "The data"
    return "Where it shows best" if scene.is_found else "Where it looks least elliptical"


def _frame(plane: Plane) -> tuple[Floats, Floats]:
    """Return the corners of a frame that the data sets, and that a few wild rows do not."""
    is_log = np.array(plane.is_log)
    points = plane.points.copy()
    points[is_log] = np.log(points[is_log])
    near = np.delete(points, np.flatnonzero(dict(plane.sets).get("far rows", [])), axis=1)
    low, high = np.quantile(near, _BULK, axis=1)
    low, high = (
        np.maximum(points.min(axis=1), low - _REACH * (high - low)),
        np.minimum(points.max(axis=1), high + _REACH * (high - low)),
    )
    margin = _MARGIN * np.where(
        high > low, high - low, np.ptp(points, axis=1) + (np.ptp(points, axis=1) == 0)
    )
    corners = np.array([low - margin, high + margin])
    corners[:, is_log] = np.exp(corners[:, is_log])
    return corners[0], corners[1]


def _sets(plane: Plane, colours: Palette) -> list[tuple[str, Bools, str]]:
    if len(plane.sets) > 1:
        return [(*each, colour) for each, colour in zip(plane.sets, colours.groups, strict=False)]
    label, marked = plane.sets[0] if plane.sets else ("the outermost quarter", plane.is_outer)
    others = "the other rows" if plane.sets else "inner rows"
    return [(others, ~marked, colours.grey), (label, marked, colours.orange)]


def _draw_curves(axes: Any, plane: Plane, colours: Palette) -> None:
    colour = colours.grey if len(plane.sets) > 1 else colours.blue
    curves = [axes.plot(*ellipse, color=colour, linewidth=1.1)[0] for ellipse in plane.ellipses]
    curves[0].set_label(f"fitted ellipses: {listed(f'{share:.0%}' for share in SHARES)} of rows")
    if plane.outer_ellipse is not None:
        own = "the outermost quarter's own ellipse"
        axes.plot(*plane.outer_ellipse, "--", color=colours.brown, linewidth=1.5, label=own)
    for position, spoke in enumerate(plane.spokes):
        label = None if position else "the directions concerned"
        axes.plot(*spoke, ":", color=colours.ink, linewidth=1.2, label=label)


def _write_on_points(axes: Any, plane: Plane, points: Floats, frame: tuple[Floats, Floats]) -> None:
    """Name the far rows, towards the middle of the frame, and number the largest ties."""
    low, high = frame
    places = (points - low[:, None]) / (high - low)[:, None]
    written: list[Floats] = []
    for name, k in plane.labels:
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
    if plane.counts is None:
        return
    written = []
    for k in np.argsort(-plane.counts)[:_MOST_NUMBERED]:
        is_clear = all(np.abs(places[:, k] - each).max() > 0.045 for each in written)
        if plane.counts[k] >= max(2, 0.01 * plane.counts.sum()) and is_clear:
            written.append(places[:, k])
            axes.text(
                *points[:, k], f"{plane.counts[k]:,}", fontsize="x-small", ha="center", va="center"
            )


def _label_log_axis(axis: Any, ratio: float) -> None:
    from matplotlib import ticker

    axis.set_major_locator(ticker.LogLocator(subs=(1,) if ratio > 300 else (1, 2, 5)))
    if ratio < 8:
        axis.set_major_locator(ticker.MaxNLocator(6))
    axis.set_major_formatter(lambda value, _: plain(value) if 1e-5 < value < 1e7 else f"{value:g}")
    axis.set_minor_locator(ticker.NullLocator())
