import numpy as np
import pytest
from numpy.testing import assert_allclose

from pyellipsym._core import running_harmonics
from pyellipsym._core.whitening import polar

SHAPES = [(3, 2, 5), (4, 3, 251), (2, 5, 700), (1, 12, 90), (1, 2, 3001)]


def directions(shape):
    rows = np.random.default_rng(0).normal(0.1, size=shape)
    rows[0, :, :2] = 0
    return polar(rows)[1]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("budget", [2**10, 2**19])
def test_the_routes_of_the_running_sum_agree(monkeypatch, shape, budget):
    monkeypatch.setattr(running_harmonics, "_FEATURE_VALUES", budget)
    monkeypatch.setattr(running_harmonics, "_MOMENT_VALUES", budget)
    u = directions(shape)
    for route in (running_harmonics.by_kernel, running_harmonics.by_blocks):
        assert_allclose(route(u), running_harmonics.by_features(u), rtol=1e-10)
