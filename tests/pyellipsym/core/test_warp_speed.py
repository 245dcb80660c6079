import numpy as np
import pytest

from pyellipsym._core.warp_speed import Pool


def test_every_sample_is_compared_with_all_the_replicates():
    limits, replicates = np.array([0.5, 2, 9]), np.array([3, 2, np.nan])
    assert Pool("bootstrap", limits, replicates).p_values() == pytest.approx([1, 2 / 3, 1 / 3])
    assert Pool("calibrated", limits, replicates).p_values() == pytest.approx([1, 3 / 4, 2 / 4])


def test_the_standard_error_allows_for_the_estimated_critical_value():
    drawn = np.random.default_rng(0).standard_normal((400, 2, 500)) + np.array([[1.6], [0]])
    pools = [Pool("bootstrap", *pair) for pair in drawn]
    true_error = np.std([np.mean(pool.p_values() <= 0.05) for pool in pools])
    assert np.mean([p.standard_error(0.05) for p in pools[:15]]) == pytest.approx(true_error, 0.2)
    assert true_error > 1.5 * 0.5 / np.sqrt(500)  # the binomial formula
