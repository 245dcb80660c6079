"""The core by itself, on stacks: it gives what single calls do, and reports trouble as data."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyellipsym as pe
from pyellipsym._core import methods
from pyellipsym._core.evaluation import Method, Trouble, evaluate
from pyellipsym._core.replicates import Batch, NumpySource, RSource
from pyellipsym._core.resampling import resample
from pyellipsym._core.sample import Flaw, Sample
from pyellipsym._core.statistics.huffer_park import Cells
from pyellipsym._core.statistics.skew_optimal import student_t
from pyellipsym._statistics.simulation import numpy_source
from r_compat.support import Stream

pytestmark = pytest.mark.filterwarnings("ignore::pyellipsym.EllipsymWarning")
T4 = partial(student_t, 4.0)
PAIRS = {
    "MPQ": (partial(methods.mpq_method, epsilon=0.05), pe.MPQ),
    "Schott": (methods.schott_method, pe.Schott),
    "HufferPark": (
        lambda sample: methods.huffer_park_method(
            sample, Cells(sample.n, 2, "orthants", 2**sample.d)
        ),
        partial(pe.HufferPark, c=2),
    ),
    "PseudoGaussian": (methods.pseudo_gaussian_method, pe.PseudoGaussian),
    "SkewOptimal": (partial(methods.skew_optimal_method, density=T4), pe.SkewOptimal),
    "converged": (
        partial(methods.pseudo_gaussian_method, converge=True),
        partial(pe.PseudoGaussian, converge=True),
    ),
}


def stack_of(shape, d=3, n=61):
    """Each sample has units of its own, so that R's iteration stops at a step of its own."""
    rng = np.random.default_rng(d)
    return rng.standard_t(4, (*shape, d, n)) * 10 ** rng.uniform(-2, 2, (*shape, d, 1))


def assert_as_single_calls(outcome, columns, test):
    assert outcome.statistic.shape == outcome.p_value.shape == columns.shape[:-2]
    for index in np.ndindex(columns.shape[:-2]):
        single = test(columns[index].T)
        assert outcome.statistic[index] == pytest.approx(single.statistic, rel=1e-9)
        assert outcome.p_value[index] == pytest.approx(single.p_value, rel=1e-8)


@pytest.mark.parametrize("shape", [(), (1,), (2, 3)])
@pytest.mark.parametrize("d", [2, 3, 5])
@pytest.mark.parametrize("name", PAIRS)
def test_a_stack_of_any_shape_gives_the_numbers_of_single_calls(name, d, shape):
    (method, test), columns = PAIRS[name], stack_of(shape, d)
    sample = Sample.of(columns)
    assert_as_single_calls(evaluate(method(sample), sample), columns, test)


def test_a_stack_can_be_tested_about_a_location():
    columns, centre = stack_of((4,)), np.array([0.01, 0, -0.01])
    sample = Sample.of(columns).about(centre)
    outcome = evaluate(methods.skew_optimal_method(sample, None), sample)
    assert_as_single_calls(outcome, columns, partial(pe.SkewOptimal, location=centre))


def test_bootstraps_of_a_stack_take_the_stream_of_r_as_single_calls_do():
    columns, stream = stack_of((2, 2)), Stream(5)
    sample = Sample.of(columns)
    method = methods.koltchinskii_sakhanenko_method(sample)
    sources = (RSource(stream.deal(50)) for _ in range(4))
    (outcome,) = resample([(method, evaluate(method, sample))], sample, "bootstrap", 50, sources)
    pe.set_seed(5)
    assert_as_single_calls(outcome, columns, partial(pe.KoltchinskiiSakhanenko, R=50))


def test_calibration_of_a_stack_skips_a_sample_that_cannot_be_tested():
    columns = stack_of((3,))
    columns[1, 0] = 7
    sample = Sample.of(columns)
    method, sources = methods.schott_method(sample), iter([numpy_source(1), numpy_source(2)])
    (outcome,) = resample([(method, evaluate(method, sample))], sample, "calibrated", 99, sources)
    first, last = (pe.Schott(columns[k].T, calibrate=99, rng=1 + k // 2).p_value for k in (0, 2))
    assert_array_equal(outcome.p_value, [first, np.nan, last])


@pytest.mark.parametrize("name", PAIRS)
def test_a_flawed_sample_gets_nan_and_leaves_the_others_alone(name):
    (method, test), columns = PAIRS[name], stack_of((6,))
    columns[1, 2, 9], columns[2, 0, 0], columns[3, 1] = np.nan, np.inf, 0.1
    columns[4, 2] = 2 * columns[4, 0]
    sample = Sample.of(columns)
    outcome = evaluate(method(sample), sample)
    assert sample.flaws.tolist() == [
        [0, 0, 0],
        [0, 0, Flaw.OUT_OF_RANGE],
        [Flaw.OUT_OF_RANGE, 0, 0],
        [0, Flaw.CONSTANT, 0],
        [Flaw.COLLINEAR, 0, Flaw.COLLINEAR],
        [0, 0, 0],
    ]
    assert np.isnan([outcome.statistic[1:5], outcome.p_value[1:5]]).all()
    assert_allclose(outcome.p_value[::5], [test(each.T).p_value for each in columns[::5]])


@pytest.mark.parametrize("converge", [False, True])
def test_each_sample_has_its_own_flag_for_tylers_iteration(converge):
    columns = np.tile(np.random.default_rng(0).normal(size=(100, 2)).T, (4, 1, 1))
    columns[1, 0] *= 1e4
    columns[2, 1, :49] = columns[3, 1, :80] = 0
    sample = Sample.of(columns).about(np.zeros(2))
    outcome = evaluate(methods.skew_optimal_method(sample, None, converge=converge), sample)
    converged = [pe.SkewOptimal(each.T, 0, converge=True).statistic for each in columns[:3]]
    if converge:
        assert outcome.trouble.tolist() == [0, 0, 0, Trouble.TYLER_NO_SOLUTION]
        assert_allclose(outcome.statistic, [*converged, np.nan])
    else:
        early, out_of_steps = Trouble.TYLER_STOPPED_EARLY, Trouble.TYLER_OUT_OF_STEPS
        assert outcome.trouble.tolist() == [0, early, out_of_steps, Trouble.TYLER_NO_SOLUTION]
        assert np.isnan(outcome.statistic).tolist() == [False, False, True, False]
        assert outcome.converged_statistic[1] == pytest.approx(converged[1], rel=1e-5)


def test_a_replicate_that_collapses_does_not_change_the_others():
    spherical = np.random.default_rng(0).normal(size=(3, 2, 100)) * [[1], [1e3]]
    spherical[1, 1] = 0
    sample = Sample.of(spherical[0]).about(np.zeros(2))
    statistic = methods.skew_optimal_method(sample, None).of_replicates(sample)
    found = statistic(Batch(spherical, np.eye(2), np.float64))
    alone = [statistic(Batch(each[None], np.eye(2), np.float64))[0] for each in spherical]
    assert np.isnan(found).tolist() == [False, True, False]
    assert_allclose(found, alone, rtol=1e-12)


def test_only_the_samples_far_from_the_location_are_flawed():
    columns = stack_of((2,))
    columns[1] += 1e12
    assert Sample.of(columns).about(np.zeros(3)).flaws.tolist() == [
        [Flaw.NONE] * 3,
        [Flaw.FAR_FROM_LOCATION] * 3,
    ]


@pytest.mark.parametrize("kind", ["bootstrap", "calibrated"])
def test_a_replicate_with_no_statistic_weighs_against_rejecting(kind):
    method = Method(lambda rows: np.full(rows.shape[:-2], np.nan if rows.ndim > 2 else 1), 0)
    sample = Sample.of(stack_of(()))
    tests = [(method, evaluate(method, sample))]
    assert resample(tests, sample, kind, 19, iter([NumpySource(1)]))[0].p_value == 1
