"""Finding groups that overlap, with a mixture of t distributions.

A mixture will also cut one skewed or square cloud into pieces. Three things prevent that: each
column is first made symmetric, the components share one shape, and they must lie well apart.
"""

import math
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import scipy

from pyellipsym._core.canonical_order import median_scores
from pyellipsym._core.linalg import invert
from pyellipsym._core.whitening import TINY, squared_norms, whiten
from pyellipsym._diagnosis.measures import even_ranks
from r_compat.support import Floats, Ints

# The components' degrees of freedom.
_DF = 10
# With fewer rows than this for each column, a mixture finds groups that are not there.
_ROWS_PER_COLUMN = 10
# These trade the fit against its time.
_ROWS_FITTED, _EM_STEPS = 1000, 20
# A mixture must improve the integrated completed likelihood (ICL) by this much, and its centres
# must be this Mahalanobis distance apart. The halves of a uniform distribution are 3.5 apart.
_LEAST_GAIN, _LEAST_DISTANCE = 10, 4.2
# The powers that Box and Cox's transformation may have, from logarithms to no change.
_POWERS = np.linspace(0, 1, 7)


class _Mixture(NamedTuple):
    """The share, centre and whitening matrix of each component."""

    shares: Floats
    centres: Floats  # of shape (k, d, 1)
    whiteners: Floats  # of shape (k, d, d)

    def at(self, columns: Floats) -> tuple[Floats, Floats]:
        """Return each row's squared radius and log density under each component."""
        r2 = squared_norms(self.whiteners @ (columns - self.centres))
        heights = np.log(self.shares) + np.linalg.slogdet(self.whiteners)[1]
        return r2, heights[:, None] - (_DF + len(columns)) / 2 * np.log1p(r2 / _DF)


def mixture_labels(columns: Floats, fewest: int, most_groups: int) -> Ints | None:
    """Return each row's group, counting from 0, or None if the rows form one group."""
    d, n = columns.shape
    if n < _ROWS_PER_COLUMN * d:
        return None
    scores = median_scores(columns)
    some = scores[:, np.unique(even_ranks(n, _ROWS_FITTED))]
    symmetric, rows = _box_cox(some), some.shape[1]
    # EM starts from Ward's clusters. Columns of noise can mislead those, so it also starts from the
    # clusters along the axis of least kurtosis, and along that of most.
    whitened = whiten(symmetric[None])[0]
    axes = np.linalg.eigh(whitened * squared_norms(whitened) @ whitened.T)[1].T @ whitened
    trees = [scipy.cluster.hierarchy.ward(each.T) for each in (symmetric, axes[:1], axes[-1:])]
    starts = [*product(trees[:1], range(1, most_groups + 1)), *product(trees[1:], (2, 3))]

    best, labels = -math.inf, np.zeros(rows, dtype=np.int64)
    for tree, k in starts:
        start = scipy.cluster.hierarchy.fcluster(tree, k, "maxclust").astype(np.int64) - 1
        mixture = _fit(symmetric, start, share_a_shape=True)
        densities = mixture.at(symmetric)[1]
        icl = 2 * densities.max(axis=0).sum() - k * (d + 1) * math.log(rows) - _LEAST_GAIN * (k > 1)
        is_large = np.bincount(densities.argmax(axis=0), minlength=k).min() >= fewest * rows / n
        pairs = combinations(mixture.whiteners @ mixture.centres, 2)
        are_apart = all(np.linalg.norm(one - other) >= _LEAST_DISTANCE for one, other in pairs)
        if icl > best and is_large and are_apart:
            best, labels = icl, densities.argmax(axis=0)
    if not labels.any():
        return None
    # Real groups differ in shape too. Allowing that places the rows between them better.
    refined: Ints = _fit(some, labels, share_a_shape=False).at(scores)[1].argmax(axis=0)
    return refined if np.bincount(refined, minlength=labels.max() + 1).min() >= fewest else None


def _fit(columns: Floats, labels: Ints, *, share_a_shape: bool) -> _Mixture:
    """Fit a mixture by the EM algorithm, starting from a label for each row."""
    d, n = columns.shape
    memberships = weights = np.eye(labels.max() + 1)[labels].T
    for _ in range(_EM_STEPS):
        sizes = memberships.sum(axis=1)[:, None, None] + TINY
        centres = (weights @ columns.T / (weights.sum(axis=1, keepdims=True) + TINY))[..., None]
        scatters = (columns - centres) * weights[:, None] @ (columns - centres).mT
        pooled = scatters.sum(axis=0, keepdims=True) / n + 1e-9 * np.eye(d)
        # A small group's own shape is shrunk towards the pooled one, so that it cannot be singular.
        shapes = pooled if share_a_shape else (scatters + pooled) / (sizes + 1)
        mixture = _Mixture(sizes.ravel() / n, centres, invert(np.linalg.cholesky(shapes)))
        r2, densities = mixture.at(columns)
        memberships = scipy.special.softmax(densities, axis=0)
        weights = memberships * (_DF + d) / (_DF + r2)
    return mixture


def _box_cox(scores: Floats) -> Floats:
    """Shorten each column's longer tail, by the power that makes the column most nearly normal."""
    scores = scores * np.where(np.mean(scores**3, axis=1, keepdims=True) < 0, -1, 1)
    lowest, low = np.quantile(scores, [0, 0.05], axis=1, keepdims=True)
    positive = (scores - lowest) + (low - lowest) + 1e-6
    tried = scipy.special.boxcox(positive, _POWERS[:, None, None])
    jacobians = np.outer(_POWERS - 1, np.log(positive).mean(axis=1))
    best = (jacobians - np.log(tried.std(axis=-1) + TINY)).argmax(axis=0)
    return median_scores(tried[best, np.arange(len(scores))])
