import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import pyellipsym as pe
import r_compat as rc
from pyellipsym._statistics.running import observed_by
from pyellipsym._studies import stacks

pytestmark = pytest.mark.filterwarnings("ignore::pyellipsym.EllipsymWarning")
CALLS = [
    ("KoltchinskiiSakhanenko", {"R": 30}),
    ("MPQ", {"epsilon": 0.2}),
    ("Schott", {}),
    ("Schott", {"calibrate": 19}),
    ("HufferPark", {"c": 2, "R": 30}),
    ("PseudoGaussian", {"location": 0.1}),
    ("PseudoGaussian", {"calibrate": 19}),
    ("SkewOptimal", {"f": "logistic"}),
    ("SkewOptimal", {"converge": True}),
    ("diagnose", {"R": 19}),
]


@pytest.fixture(autouse=True)
def short_stacks(monkeypatch):
    monkeypatch.setattr(stacks, "_ROWS_IN_A_STACK", 130)


@pytest.fixture
def samples():
    """Eight samples, of which the third and the last cannot be tested."""
    stack = np.random.default_rng(0).standard_t(6, (8, 40, 3)) * [1, 30, 0.2]
    stack[2, 5, 1], stack[7, :, 2] = np.nan, 4
    return stack


def by_a_loop(samples, test, **arguments):
    found = []
    for X in samples:
        try:
            result = getattr(pe, test)(X, **arguments)
            found.append([result.statistic, result.p_value])
        except pe.DataError:
            found.append([np.nan, np.nan])
    return np.transpose(found)


@pytest.mark.parametrize("kind", ["Mersenne-Twister", "L'Ecuyer-CMRG"])
@pytest.mark.parametrize(("test", "arguments"), CALLS)
def test_results_and_the_state_of_rs_generator_are_those_of_a_loop(samples, test, arguments, kind):
    pe.set_seed(3, kind)
    expected, state = by_a_loop(samples, test, **arguments), rc.get_random_seed()
    pe.set_seed(3)
    result = pe.run_many(samples, test, **arguments)
    assert_allclose([result.statistic, result.p_value], expected, rtol=1e-9)
    assert_array_equal(rc.get_random_seed(), state)
    assert np.isnan(expected[1]).tolist() == [k in (2, 7) for k in range(8)]


@pytest.mark.slow
def test_rs_estimate_of_the_tail_of_huffer_park_draws_in_order(samples):
    pe.set_seed(3)
    expected = [*by_a_loop(samples[1:4], "HufferPark", c=2)[1], *rc.runif(1)]
    pe.set_seed(3)
    assert_array_equal(
        [*pe.run_many(samples[1:4], pe.HufferPark, c=2).p_value, *rc.runif(1)], expected
    )


@pytest.mark.parametrize("backend", ["sequential", "threading"])
def test_a_list_may_mix_sizes_and_containers_and_run_on_workers(samples, backend):
    tables = [samples[0], samples[1, :25].tolist(), pd.DataFrame(samples[3, :, :2]), samples[4, :3]]
    tables += list(samples) * 5
    expected = by_a_loop(tables, "HufferPark", c=2, R=20, rng=np.random.default_rng(5))
    with joblib.parallel_config(backend):
        result = pe.run_many(tables, "HufferPark(c=2)", R=20, rng=5, nJobs=2)
    assert_allclose([result.statistic, result.p_value], expected, rtol=1e-9)


def test_a_location_is_matched_to_the_labels_of_each_table(samples):
    frame, location = pd.DataFrame(samples[0], columns=list("abc")), {"a": 0, "b": 9, "c": 0}
    first, second = pe.run_many(
        [frame, frame[list("bca")]], "SkewOptimal", location=location
    ).p_value
    assert first == pytest.approx(second, rel=1e-4)


@pytest.mark.filterwarnings("always")
def test_one_warning_counts_the_samples_that_cannot_be_tested(samples):
    with pytest.warns(pe.DataWarning) as caught:
        pe.run_many(samples, "SkewOptimal", converge=True)
    (warning,) = (each.message for each in caught)
    assert warning.code == "untested-samples"
    assert all(fact in str(warning) for fact in ("2 of 8 samples", "sample 2 ", "missing"))


def test_a_reason_that_holds_for_every_sample_is_given(warns):
    with warns("untested-samples", "2 of 2 samples .* beyond the limit"):
        result = pe.run_many(np.random.default_rng(0).random((2, 30, 20)), "HufferPark")
    assert np.isnan(result.statistic).all()


def test_doubts_and_trouble_are_summed_up(warns):
    stack = np.random.default_rng(0).standard_normal((120, 8, 3))
    with warns("doubtful-p-value", "100 of the 100 samples that were checked .* too few"):
        pe.run_many(stack, "MPQ")
    with warns("tyler-stopped-early", r"\d+ of 40 samples .* converge=True"):
        pe.run_many(stack.reshape(40, 24, 3) * [1, 1e3, 1e6], "SkewOptimal")


def test_an_observer_sees_every_call(samples):
    class Observer(list):
        def before(self, test):
            pass

        def after(self, test, outcome):
            self.append(outcome.p_value)

    with observed_by(seen := Observer()):
        result = pe.run_many(samples[:2], "Schott")
        study = pe.power(lambda n, rng: samples[0], 40, "Schott", 1)
    assert seen == [*result.p_value, *study.p_values["<lambda>", 40, "Schott"]]


def test_no_samples_give_empty_arrays():
    assert pe.run_many([], "MPQ").p_value.shape == (0,)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda stack: pe.run_many(stack[0], "MPQ"), r"shape \(40, 3\).*call the test itself"),
        (lambda stack: pe.run_many(stack[0].tolist(), "MPQ"), "call the test itself"),
        (lambda stack: pe.run_many(pd.DataFrame(stack[0]), "MPQ"), "call the test itself"),
        (lambda stack: pe.run_many([stack[0], [["a", "b"]]], "MPQ"), "sample 1 .*text"),
        (lambda stack: pe.run_many(stack, "MPQ, Schott"), "one test"),
        (lambda stack: pe.run_many(stack, "MPQ", epsilon=2), "epsilon must be"),
        (lambda stack: pe.run_many(stack, "MPQ", R=2), "no argument 'R'"),
        (pe.Schott, "3 dimensions.*run_many"),
    ],
)
def test_bad_arguments_are_errors(samples, call, cause):
    with pytest.raises(pe.EllipsymError, match=cause):
        call(samples)
