from functools import partial

import pytest

import pyellipsym as pe


@pytest.mark.parametrize(
    "tests",
    ["MPQ", "mpq", pe.MPQ, [pe.MPQ], {"MPQ": None}, [("MPQ", {"epsilon": 0.05})], ("MPQ", {})],
)
def test_ways_to_choose_tests(sepals, tests):
    assert dict(pe.run_all(sepals, tests=tests)) == {"MPQ": pe.MPQ(sepals)}


def test_a_test_can_run_twice(sepals):
    table = pe.run_all(sepals, tests=["SkewOptimal", ("SkewOptimal", {"f": "logistic"})])
    assert list(table) == ["SkewOptimal()", "SkewOptimal(f='logistic')"]


@pytest.mark.parametrize(
    ("tests", "cause"),
    [
        ("Mardia", "a test must be"),
        ([], "empty"),
        (["MPQ", "MPQ"], "more than once"),
        ({"MPQ": {"eps": 1}}, "no argument 'eps'"),
        ({"MPQ": {"epsilon": 2}}, "epsilon must be"),
        ({"MPQ": 0.1}, "must be a dict"),
    ],
)
def test_a_bad_choice_is_an_error(sepals, tests, cause):
    with pytest.raises(pe.EllipsymError, match=cause):
        pe.run_all(sepals, tests=tests)


def test_functions_are_matched_by_identity(sepals):
    def mpq(X):
        return pe.Schott(X)

    for impostor in (mpq, partial(mpq), lambda X: pe.MPQ(X)):
        with pytest.raises(pe.ArgumentError, match="another function"):
            pe.run_all(sepals, tests=[impostor])
    with pytest.raises(pe.ArgumentError, match="must name its arguments"):
        pe.run_all(sepals, tests=partial(pe.MPQ, sepals))
    assert pe.run_all(sepals, tests=partial(pe.MPQ, epsilon=0.3))["MPQ"] == pe.MPQ(sepals, 0.3)


@pytest.mark.filterwarnings("ignore::pyellipsym.ConvergenceWarning")
@pytest.mark.parametrize("own", [{"calibrate": 99}, {"rng": 2}, {"converge": True}])
def test_a_call_with_choices_of_its_own_gets_the_replicates_of_its_own(sepals, own):
    X, usual = sepals * [1e5, 1], {"calibrate": 499, "rng": 1}
    table = pe.run_all(X, tests=[("PseudoGaussian", usual), ("SkewOptimal", usual | own)])
    assert table["SkewOptimal"] == pe.SkewOptimal(X, **usual | own)


def test_tests_can_be_written_as_on_the_command_line(returns):
    table = pe.run_all(returns, tests="Schott,MPQ(epsilon=0.1)")
    assert list(table) == ["Schott", "MPQ"]
    assert table["MPQ"].statistic == pe.MPQ(returns, 0.1).statistic
