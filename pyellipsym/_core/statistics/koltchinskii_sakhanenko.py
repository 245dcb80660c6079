"""Koltchinskii and Sakhanenko (2000): uniformity of the directions within every radius.

See "Test by Koltchinskii and Sakhanenko" in the paper. The p-value comes from a bootstrap.
"""

import numpy as np

from pyellipsym._core.running_harmonics import largest_squared_norm
from pyellipsym._core.whitening import flat_stack, ordered_by, polar
from r_compat.support import Floats


def statistic(whitened: Floats) -> Floats:
    """Return n^(-1/2) maxⱼ ‖Σ_{k ≤ j} ψ(u_k)‖, with the rows taken by increasing norm.

    The u_k are the rows' directions, and ψ lists the spherical harmonics of degrees 1 to 4.
    """
    norms, directions = polar(flat_stack(whitened))
    largest = largest_squared_norm(ordered_by(norms, directions)).reshape(whitened.shape[:-2])
    return np.sqrt(largest / float(whitened.shape[-1]))
