import json
import pickle
from functools import partial

import joblib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import pyellipsym as pe
import r_compat as rc

pytestmark = pytest.mark.filterwarnings("ignore::pyellipsym.EllipsymWarning")


def normal(n, rng):
    return rng.standard_normal((n, 2))


def skewed(n, rng):
    return rng.gamma(9, size=(n, 2))


def as_in_r(n, rng):
    return rc.rmvt(n, rc.diag(2), 6)


def shapiro(X):
    return stats.shapiro(np.asarray(X)[:, 0])


def sometimes_constant(n, rng):
    return normal(n, rng) * [1, rng.random() < 0.7]


def all_p_values(study):
    return np.array(list(study.p_values.values()))


def test_all_tests_see_the_same_samples_whatever_a_users_test_does_to_them():
    def vandal(X):
        X[:] = 0
        return 0.5

    tests = {"vandal": vandal, "MPQ": {}, "mine": lambda X: pe.MPQ(X), "named": partial(pe.MPQ)}
    _, ours, *others = all_p_values(pe.power(skewed, 50, tests, 30, rng=1))
    assert_allclose(others, [ours, ours], rtol=1e-9)
    assert len(set(ours)) == 30


def test_records_have_the_rate_and_its_binomial_error():
    laws = {"t": stats.multivariate_t([0, 0], df=8), "skewed": skewed}
    study = pe.power(laws, [40, 150], ["SkewOptimal", shapiro], 100, 0.1, rng=1)
    records = json.loads(json.dumps(study.to_records()))
    assert [(row["law"], row["n"], row["test"]) for row in records] == list(study.p_values)
    for row, p_values in zip(records, study.p_values.values(), strict=True):
        assert row["power"] == np.mean(p_values <= 0.1)
        assert row["se"] == pytest.approx(np.std(p_values <= 0.1) / 10)
    assert records[2]["power"] < 0.2 < 0.7 < records[6]["power"]
    assert study.to_frame()["power"].tolist() == [row["power"] for row in records]
    assert f"{100 * records[6]['power']:.1f}" in str(study).splitlines()[6]
    assert pickle.loads(pickle.dumps(study)).to_records() == records


@pytest.mark.parametrize("warp", [False, True])
@pytest.mark.parametrize("law", [normal, as_in_r])
@pytest.mark.parametrize("by_set_seed", [False, True])
def test_the_result_does_not_depend_on_the_workers(law, warp, by_set_seed):
    def run(**options):
        pe.set_seed(2 if by_set_seed else None)
        tests = ["HufferPark", "Schott", lambda X: pe.HufferPark(X, 2, 9)]
        rng = None if by_set_seed else 7
        return all_p_values(
            pe.power(law, [400, 500], tests, 12, R=9, warp=warp, rng=rng, **options)
        )

    expected = run(nJobs=1)
    with joblib.parallel_config("threading"):
        assert_array_equal(run(nJobs=2), expected)


@pytest.mark.slow
def test_a_study_of_lambdas_runs_in_other_processes():
    # The workers cannot import this file, so the lambdas use none of its functions.
    tests = ["MPQ", lambda X: stats.shapiro(X[:, 0])]
    run = partial(pe.power, lambda n, rng: rc.rmvt(n, rc.diag(2), 6), [30, 40], tests, 9)
    with joblib.parallel_config("loky"):
        elsewhere = all_p_values(run(rng=1, nJobs=2))
    assert_array_equal(elsewhere, all_p_values(run(rng=1, nJobs=1)))


def test_the_samples_do_not_depend_on_the_choice_of_tests():
    alone = pe.power(normal, 30, "Schott", 40, rng=1).p_values
    among = pe.power(normal, [20, 30], None, 40, R=9, rng=1).p_values
    assert_allclose(alone["normal", 30, "Schott"], among["normal", 30, "Schott"], rtol=1e-9)


def test_after_set_seed_a_study_is_the_nested_loops():
    def own(X):
        return float(rc.runif(1)[0])

    tests = [
        partial(pe.KoltchinskiiSakhanenko, R=20),
        own,
        partial(pe.HufferPark, c=3, R=20),
        pe.MPQ,
    ]
    pe.set_seed(5)
    expected = [
        [
            [getattr(r := test(X), "p_value", r) for test in tests]
            for X in (as_in_r(n, 0) for _ in "abc")
        ]
        for n in (30, 40)
    ]
    state = rc.get_random_seed()
    pe.set_seed(5)
    found = all_p_values(pe.power(as_in_r, [30, 40], tests, 3))
    assert_allclose(found.reshape(2, 4, 3).mT, expected, rtol=1e-9)
    assert_array_equal(rc.get_random_seed(), state)


@pytest.mark.live
@pytest.mark.cran
def test_after_set_seed_the_p_values_are_those_of_the_loop_in_r(rscript):
    in_r = rscript(
        "library(ellipticalsymmetry); set.seed(5); options(digits = 15); for (k in 1:4) {"
        "X <- mvtnorm::rmvt(40, diag(2), 6); cat(KoltchinskiiSakhanenko(X, 20, 1)$p.value, "
        "HufferPark(X, 2)$p.value, Schott(X)$p.value, '') }"
    )
    pe.set_seed(5)
    tests = "KoltchinskiiSakhanenko(R=20), HufferPark(c=2, R=NA), Schott"
    found = all_p_values(pe.power(as_in_r, 40, tests, 4))
    assert_allclose(found.T.ravel(), np.array(in_r.split(), float), rtol=1e-8)


def test_set_seed_repeats_a_study_of_a_numpy_law_and_the_next_study_differs():
    pe.set_seed(1)
    first, second = (all_p_values(pe.power(normal, 30, "MPQ", 5)) for _ in "ab")
    pe.set_seed(1)
    assert_array_equal(all_p_values(pe.power(normal, 30, "MPQ", 5)), first)
    assert (first != second).all()


def test_calibrated_tests_share_their_replicates_as_in_run_all():
    tests, expected = "MPQ, SkewOptimal, PseudoGaussian(location=0)", []
    pe.set_seed(1)
    for _ in range(3):
        summary = pe.run_all(as_in_r(40, None), tests=tests, calibrate=39)
        expected.append([result.p_value for result in summary.values()])
    pe.set_seed(1)
    assert_array_equal(all_p_values(pe.power(as_in_r, 40, tests, 3, calibrate=39)).T, expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("test", "calibrate"), [("KoltchinskiiSakhanenko(R=60)", False), ("SkewOptimal", 39)]
)
def test_warp_speed_gives_the_rate_of_full_resampling(test, calibrate):
    full, warped = (
        pe.power(skewed, 80, test, 300, 0.2, calibrate=calibrate, warp=warp, rng=1).to_records()[0]
        for warp in (False, True)
    )
    assert (full["warp"], warped["warp"], 0.3 < full["power"] < 0.9) == (False, True, True)
    assert abs(warped["power"] - full["power"]) < 2.5 * warped["se"] < 0.15


def test_the_result_says_for_which_tests_warp_speed_was_used():
    study = pe.power(normal, 40, "HufferPark, MPQ", 20, warp=True, rng=1)
    assert [row["warp"] for row in study.to_records()] == [True, False]
    assert "warp-speed method was used for HufferPark." in str(study)


@pytest.mark.parametrize("warp", [False, True])
def test_failures_are_counted_shown_and_warned_of_once(warp):
    tests = {"HufferPark": {"R": 9}, "own": lambda X: 0.01 if X[:, 1].any() else np.nan}
    with pytest.warns(pe.DataWarning) as caught:
        study = pe.power(sometimes_constant, [3, 60], tests, 50, warp=warp, rng=1)
    too_few, _, ours, own = study.to_records()
    assert (too_few["power"], too_few["failed"], "3 rows" in too_few["reason"]) == (None, 50, True)
    assert (5 < ours["failed"] == own["failed"] < 25, own["power"]) == (True, 1)
    assert f"{own['failed']} failed" in str(study)
    (warning,) = (str(each.message) for each in caught if each.category is pe.DataWarning)
    assert warning.startswith(f"{50 + own['failed']} of 100 samples")


def test_a_sample_that_pyellipsym_refuses_within_a_users_test_is_a_failure():
    tests = {"wrapped": lambda X: pe.MPQ(X, 0.1), "ours": "MPQ(epsilon=0.1)"}
    wrapped, ours = all_p_values(pe.power(sometimes_constant, 30, tests, 20, rng=1))
    assert_allclose(wrapped, ours, rtol=1e-9)
    assert np.isnan(wrapped).any()


def test_a_law_that_ignores_its_generator_draws_a_warning(warns):
    with warns("repeated-samples", "'<lambda>' gave only 1 different sample in 20"):
        pe.power(lambda n, rng: normal(n, np.random.default_rng(1)), 30, "MPQ", 20)


@pytest.mark.parametrize(("warp", "remedy"), [(True, "replicates to 500"), (False, "calibrate to")])
def test_a_test_that_can_never_reject_draws_a_warning(warns, warp, remedy):
    with warns("few-replicates", remedy):
        pe.power(normal, 30, ["MPQ(epsilon=0.1)"], 3, 0.01, calibrate=19, warp=warp)


def test_a_users_test_gets_the_table_that_the_law_returned():
    def frames(n, rng):
        return pd.DataFrame(normal(n, rng), columns=["x", "y"])

    study = pe.power(frames, 20, lambda X: {"p.value": float(X["y"].size == 20)}, 3)
    assert all_p_values(study).tolist() == [[1, 1, 1]]


def test_the_figure_has_a_panel_for_each_law_with_the_rates_and_the_level():
    study = pe.power({"$a$": normal, "<b>": skewed}, [30, 90], "MPQ, Schott", 20, rng=1)
    figure = study.plot()
    figure.canvas.draw()
    assert [axes.get_title("left") for axes in figure.axes] == ["$a$", "<b>"]
    line, _, (bars,) = figure.axes[1].containers[0]
    rows = [row for row in study.to_records() if (row["law"], row["test"]) == ("<b>", "MPQ")]
    assert_allclose(line.get_ydata().astype(float), [100 * row["power"] for row in rows])
    assert_allclose(np.ptp(bars.get_segments(), axis=1)[:, 1], [400 * row["se"] for row in rows])
    assert list(figure.axes[1].lines[0].get_ydata()) == [5, 5]
    assert "&lt;b&gt;" in study._repr_html_()
    plt.close(figure)


def test_the_figure_says_where_samples_failed():
    study = pe.power({"flaky": sometimes_constant, "sound": normal}, [30, 60], "MPQ", 40, rng=1)
    most = max(row["failed"] for row in study.to_records())
    figure = study.plot()
    labels = [axes.get_xlabel() for axes in figure.axes]
    plt.close(figure)
    assert labels == [f"n\nUp to {most} of 40 samples failed.", "n"]


def test_a_panel_with_no_rates_still_spans_the_sizes():
    figure = pe.power(lambda n, rng: normal(n, rng) * [1, 0], [30, 60], "MPQ", 3, rng=1).plot()
    low, high = figure.axes[0].get_xlim()
    plt.close(figure)
    assert 25 < low < 30 < 60 < high < 70


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"law": {"flat": lambda n, rng: rng.random(n)}}, "'flat'.* not 30 rows of 1 column"),
        ({"law": {"turned": lambda n, rng: rng.random((2, n))}}, "'turned'.* not 2 rows"),
        ({"law": {"nothing": lambda n, rng: None}}, "'nothing' must return a table"),
        (
            {"law": {"odd": lambda n, rng: rng.random((n, rng.integers(2, 9)))}},
            "'odd' .* and later",
        ),
        ({"law": {"short": lambda n: 0}}, r"'short' raised TypeError.*law\(n, rng\)"),
        ({"law": stats.multivariate_normal}, "frozen"),
        ({"law": np.eye(3)}, r"law\(n, rng\)"),
        ({"law": {}}, "empty"),
        ({"tests": {"broken": lambda X: 1 / 0}}, "'broken' raised ZeroDivisionError.* 'normal'"),
        ({"tests": {"large": lambda X: 7.5}}, "'large' must return a p-value.* 7.5"),
        ({"tests": {"flag": lambda X: True}}, "'flag' must return a p-value"),
        ({"tests": [lambda X: 0, lambda X: 1]}, "its own name"),
        ({"tests": "MPQ(epsilon=3)"}, "epsilon must be"),
        ({"n": [30, 30]}, "different"),
        ({"tests": "MPQ(rng=3)"}, "the whole study"),
        ({"n": 0}, "n must be"),
        ({"n": "MPQ"}, "n must be .* not 'MPQ'"),
        ({"alpha": 5}, "alpha must be"),
        ({"warp": "no"}, "warp must be"),
    ],
)
def test_bad_arguments_are_errors_that_name_the_law_or_the_test(changes, cause):
    with pytest.raises(pe.EllipsymError, match=cause):
        pe.power(**{"law": normal, "n": 30, "tests": "MPQ", "replicates": 9, "rng": 1, **changes})


def test_a_bootstrap_with_too_few_replicates_for_the_level_draws_a_warning(warns):
    with warns("few-replicates", "only 21 replicates.* 9.1%"):
        pe.power(normal, 20, "KoltchinskiiSakhanenko", 5, R=21)


def test_a_named_test_may_have_arguments():
    named = pe.power(skewed, 30, {"wide": ("MPQ", {"epsilon": 0.3})}, 20, rng=1)
    written = pe.power(skewed, 30, "MPQ(epsilon=0.3)", 20, rng=1)
    assert_array_equal(named.p_values["skewed", 30, "wide"], all_p_values(written)[0])
