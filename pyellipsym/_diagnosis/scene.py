"""The few numbers that the figure needs, so that a result need not hold the data.

Results are pickled, so a field that is added needs a default.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from r_compat.support import Bools, Floats, Ints

SHARES = (0.5, 0.9, 0.99)


@dataclass(frozen=True)
class Plane:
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
class Course:
    """A quantity along the rows: the rows' labels, and named lines."""

    quantity: str
    rows: Sequence[object]
    lines: Mapping[str, Floats]
    title: str = "How it changes"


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
    plane: Plane
    scores: Floats
    ranges: Floats
    axis_name: str
    angles: Floats
    envelope: Floats
    aliases: Mapping[str, str] | None = None
    course: Course | None = None
    named_columns: Sequence[tuple[str, int]] | None = None
