import numpy as np
import pytest

import pyellipsym as pe
from pyellipsym._core.power_sums import working_precision
from pyellipsym._core.replicates import NumpySource, Replicates, RSource, replicate_statistics
from pyellipsym._core.statistics import koltchinskii_sakhanenko, mpq, schott
from pyellipsym._core.whitening import polar, whiten
from r_compat import runif
from r_compat.support import Stream


def p_value(X, **options):
    return pe.KoltchinskiiSakhanenko(X, R=2000, **options).p_value


def test_rng_follows_scipys_convention(sepals):
    generator = np.random.default_rng(3)
    assert (
        p_value(sepals, rng=3) == p_value(sepals, rng=generator) != p_value(sepals, rng=generator)
    )


def test_unseeded_calls_vary(sepals):
    assert len({p_value(sepals) for _ in range(8)}) > 1


def test_rng_overrides_the_seed_and_leaves_its_stream_alone(sepals):
    expected = p_value(sepals, rng=3), pe.HufferPark(sepals, 2).p_value
    pe.set_seed(1)
    first = runif(1)
    pe.set_seed(1)
    assert (p_value(sepals, rng=3), pe.HufferPark(sepals, 2, rng=3).p_value) == expected
    assert runif(1) == first


def test_numpy_and_r_draws_estimate_the_same_p_value(sepals):
    pe.set_seed(1)
    assert p_value(sepals) == pytest.approx(p_value(sepals, rng=1), abs=0.04)


def test_the_replicate_count_prints_as_an_r_double(sepals):
    assert pe.HufferPark(sepals[:6], 1, R=1e5, rng=1).method.endswith("(based on 1e+05 replicates)")


@pytest.mark.parametrize("source", [NumpySource(1), RSource(Stream(1).deal(1))], ids=["NumPy", "R"])
def test_no_two_replicates_are_the_same(source):
    replicates = Replicates(np.ones(4000), np.eye(2), True, source)
    runs = replicate_statistics([lambda b: b.spherical[:, 0, 0]], replicates, 30)
    values = [value for (run,) in runs for value in run]
    assert len(values) == len(set(values)) == 30


@pytest.mark.parametrize(("n", "d", "df"), [(100, 6, 1), (250, 30, 3), (3000, 8, 50)])
def test_single_precision_moves_no_statistic_by_a_hundredth_of_its_spread(n, d, df):
    rng = np.random.default_rng(0)
    stack = whiten(polar(rng.normal(size=(12, d, n)))[1] * np.sqrt(rng.f(d, df, n)))
    for statistic in (
        koltchinskii_sakhanenko.statistic,
        schott.statistic,
        lambda y: mpq.statistic(y, 0.05),
    ):
        exact = statistic(stack)
        with working_precision(np.float32):
            assert 0 < np.abs(statistic(stack) - exact).max() < 0.01 * exact.std()


def test_the_replicates_of_r_stay_in_double_precision():
    def precision(source):
        return Replicates(np.ones(200), np.eye(8), True, source).draw(range(1)).float_type

    assert precision(RSource(Stream(1).deal(1))) is np.float64
    assert precision(NumpySource(1)) is np.float32
