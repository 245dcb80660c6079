import pytest

import pyellipsym as pe


def test_a_location_silences_f_and_param(sepals):
    assert pe.SkewOptimal(sepals, 4, "anything", -1) == pe.SkewOptimal(sepals, [4, 4])


def test_a_nearly_gaussian_density_keeps_its_accuracy(sepals):
    near, nearer = (pe.SkewOptimal(sepals, param=nu).statistic for nu in (1e8, 1e30))
    assert nearer == pytest.approx(near, rel=1e-6)
