"""Columns that take few values: counts, ratings and coarsely rounded measurements."""

import numpy as np

from r_compat.support import Floats

# A finer step than this, in standard deviations, changes no test.
_FINEST_STEP = 0.1
_SHARE_ON_THE_GRID = 0.9
_MOST_DISTINCT = 0.75
_SLACK = 0.05
_NEGLIGIBLE = 1e-12  # of the range
_FIRST_ROWS = 1000


def grid_steps(columns: Floats) -> Floats:
    """Return each column's step if it lies on a coarse grid, and 0 if not."""
    heads = np.sort(columns[:, :_FIRST_ROWS])
    distinct = 1 + np.count_nonzero(heads[:, 1:] != heads[:, :-1], axis=1)
    steps = np.zeros(len(columns))
    for j in np.flatnonzero(distinct <= _MOST_DISTINCT * heads.shape[1]):
        steps[j] = _step_of(columns[j])
    return steps


def _step_of(values: Floats) -> float:
    levels, counts = np.unique(values, return_counts=True)
    if len(levels) < 2:
        return 0.0
    # A mistyped or filled-in value must not set the step, so well-filled neighbours decide.
    step = float(np.diff(levels)[np.minimum(counts[1:], counts[:-1]).argmax()])
    if step < _NEGLIGIBLE * (levels[-1] - levels[0]):
        return 0.0
    mode = levels[counts.argmax()]
    places = (levels - mode) / step
    # A step that was itself rounded, as a third is, errs more with each level.
    slack = _SLACK * np.abs(places).clip(1, 5)
    is_on_the_grid = np.abs(places - np.rint(places)) <= slack
    if counts @ is_on_the_grid < _SHARE_ON_THE_GRID * len(values):
        return 0.0
    tamed = np.clip(values, *np.quantile(values, [0.02, 0.98]))
    return step if ((tamed - mode) / step).std() <= 1 / _FINEST_STEP else 0.0
