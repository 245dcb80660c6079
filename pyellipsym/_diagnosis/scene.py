"""The few numbers that the figure needs, so that a result need not hold the data."""

from dataclasses import dataclass

import numpy as np

from pyellipsym._diagnosis.attribution import Match, axes_of, partner
from pyellipsym._diagnosis.parts import first_outer_row, outer_angles
from pyellipsym._diagnosis.view import View
from pyellipsym._numerics.whitening import TINY, squared_norms
from r_compat.support import Bools, Floats

SHARES = (0.5, 0.9, 0.99)
_MOST_POINTS = 3000


@dataclass(frozen=True)
class Plane:
    """Two columns, in their own units. One that `is_net` is its residual on the other columns.

    Attributes
    ----------
    points, is_outer : ndarray
        Rows spread evenly over the ranks, and whether each is an outer row.
    ellipses : ndarray of shape (3, 2, m)
        The fitted ellipses that hold `SHARES` of all the rows.
    outer_ellipse : ndarray of shape (2, m)
        The ellipse of the outer rows' own mean and covariance.
    spokes : ndarray of shape (k, 2, 2)
        The ends of the lines along which arms or corners were found.
    """

    names: tuple[str, str]
    is_net: tuple[bool, bool]
    points: Floats
    is_outer: Bools
    ellipses: Floats
    outer_ellipse: Floats
    spokes: Floats


@dataclass(frozen=True)
class Scene:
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
    """

    n: int
    d: int
    is_found: bool
    plane: Plane
    scores: Floats
    ranges: Floats
    axis_name: str
    angles: Floats
    envelope: Floats


def set_scene(
    view: View, degree: int, match: Match, is_found: bool, values: Floats, angles: Floats
) -> Scene:
    """Show the strongest part. `values` has the parts of the data and then of the replicates."""
    i, j, *_ = (*match.columns, partner(view, match.columns[0], degree))
    simulated = values[1:]
    scores = (values - simulated.mean(axis=0)) / np.maximum(simulated.std(axis=0), 1e-9)
    # An axis that was picked for looking odd would leave the envelope too often.
    axis, name = view.axes[0], view.quoted(0)
    if is_found:
        axis, name = axes_of(view, match)[0], view.quoted(i)
        if match.pattern != "each":
            name += f" {'−' if match.pattern == 'opposed' else '+'} {view.quoted(j)}"
    d, n = view.scores.shape
    return Scene(
        n,
        d,
        is_found,
        _plane(view, sorted((i, j)), axes_of(view, match)[: 2 * (is_found and degree == 4)]),
        scores[0],
        np.quantile(scores[1:], [0, 0.95, 0.99], axis=0),
        name,
        outer_angles(axis @ view.directions),
        np.quantile(angles, [0.025, 0.5, 0.975], axis=0),
    )


def _plane(view: View, pair: list[int], spokes: Floats) -> Plane:
    scores, outer, n = view.scores[pair], view.outer[pair], view.scores.shape[1]
    shown = np.unique(((np.arange(_MOST_POINTS) + 0.5) * n / _MOST_POINTS).astype(int))
    turn = np.linspace(0, 2 * np.pi, 181)
    circle = np.array([np.cos(turn), np.sin(turn)])

    def root_of(shape: Floats) -> Floats:
        spreads, axes = np.linalg.eigh(shape)
        root: Floats = axes * np.sqrt(np.maximum(spreads, TINY))
        return root

    def in_units(values: Floats) -> Floats:
        return view.centre[pair, None] + view.scale[pair, None] * values

    fitted = root_of(view.axes[pair] @ view.axes[pair].T)
    radii = np.quantile(np.sqrt(squared_norms(np.linalg.pinv(fitted) @ scores)), SHARES)
    own = outer.mean(axis=1, keepdims=True) + root_of(2 * np.cov(outer)) @ circle
    return Plane(
        (view.names[pair[0]], view.names[pair[1]]),
        (pair[0] in view.netted, pair[1] in view.netted),
        in_units(scores[:, shown]),
        shown >= first_outer_row(n),
        in_units(radii[:, None, None] * (fitted @ circle)),
        in_units(own),
        in_units(radii[-1] * (spokes @ view.axes[pair].T)[..., None] * [-1, 1]),
    )
