"""The data as the diagnosis sees it, tied back to the user's columns."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pyellipsym._diagnosis.parts import first_outer_row, standardise
from pyellipsym._input.sample import Sample
from pyellipsym._numerics.whitening import polar
from r_compat.support import Floats


@dataclass(frozen=True)
class View:
    """Rows in order from the innermost to the outermost.

    Attributes
    ----------
    names : list of str
        The columns' labels, or "column 0" and so on.
    quoted_names : list of str
    scores : ndarray of shape (d, n)
        The columns, less their robust centres, over their robust scales.
    centre, scale : ndarray of shape (d,)
    directions : ndarray of shape (d, n)
        The directions of the standardised rows.
    axes : ndarray of shape (d, d)
        Row j is the unit vector on which a standardised row projects to its score in column j.
    own_axes : ndarray of shape (d, d)
        Row j is the direction in which a row moves if column j alone changes.
    netted : tuple of int
        The columns that are replaced by their residuals on all the others.
    """

    names: list[str]
    quoted_names: list[str]
    scores: Floats
    centre: Floats
    scale: Floats
    directions: Floats
    axes: Floats
    own_axes: Floats
    netted: tuple[int, ...] = ()

    @classmethod
    def of(cls, sample: Sample) -> Self:
        """Standardise a sample as the statistics do."""
        rows = standardise(sample.whitened[None])[0]
        radii, directions = polar(rows)
        order = np.argsort(radii, kind="stable")
        # The columns are an exact affine function of the rows, which a regression recovers.
        columns = sample.table.columns
        origin, span = columns[:, order[0]], np.ptp(columns, axis=1)
        some = order[:: max(1, sample.n // 10**5)]
        design = np.vstack([rows[:, some], np.ones(len(some))]) / (1 + radii[some])
        target = (columns[:, some] - origin[:, None]) / span[:, None] / (1 + radii[some])
        solution = np.asarray(np.linalg.lstsq(design.T, target.T)[0], dtype=float)
        lengths, axes = polar(solution[:-1])
        own_axes = polar(np.asarray(np.linalg.pinv(axes.T), dtype=float))[1]
        return cls(
            list(map(sample.table.name_of, range(sample.d))),
            list(map(sample.table.quoted, range(sample.d))),
            axes.T @ rows[:, order],
            origin + span * solution[-1],
            span * lengths,
            directions[:, order],
            axes.T,
            own_axes.T,
        )

    def net_of_the_others(self, columns: tuple[int, ...]) -> Self:
        """Replace some columns by what the remaining ones leave unexplained."""
        chosen = list(columns)
        others = np.delete(np.arange(len(self.axes)), chosen)
        slopes = self.axes[chosen] @ np.linalg.pinv(self.axes[others])
        lengths, left = polar((self.axes[chosen] - slopes @ self.axes[others]).T)
        scores, axes = self.scores.copy(), self.axes.copy()
        centre, scale = self.centre.copy(), self.scale.copy()
        scores[chosen] = (scores[chosen] - slopes @ scores[others]) / lengths[:, None]
        axes[chosen], centre[chosen] = left.T, 0
        scale[chosen] *= lengths
        return replace(self, scores=scores, axes=axes, centre=centre, scale=scale, netted=columns)

    @property
    def inner(self) -> Floats:
        """The scores of the inner rows."""
        return self.scores[:, : first_outer_row(self.scores.shape[1])]

    @property
    def outer(self) -> Floats:
        """The scores of the outer rows."""
        return self.scores[:, first_outer_row(self.scores.shape[1]) :]

    def quoted(self, column: int) -> str:
        """Name a column within a sentence."""
        return self.quoted_names[column]
