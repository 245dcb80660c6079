import os

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose

import r_compat as rc

DRAWS = "c(runif(1), rnorm(1), rgamma(1, 2), sample(10, 1), rbinom(1, 90, 0.4), rbeta(1, 2, 3))"


def draws(_=None):
    parts = rc.runif(1), rc.rnorm(1), rc.rgamma(1, 2), rc.sample(10, 1), rc.rbinom(1, 90, 0.4)
    return np.concatenate([*parts, rc.rbeta(1, 2, 3)])


@pytest.mark.parametrize(("backend", "jobs"), [("loky", 1), ("loky", 2), ("threading", 3)])
def test_a_loop_gives_rs_numbers_for_any_workers(backend, jobs):
    rc.set_seed(7)
    with joblib.parallel_config(backend):
        first, second, _ = rc.dorng(lambda _: rc.c(rc.runif(1), rc.rnorm(1)), "abc", nJobs=jobs)
    assert_allclose([*first, second[0]], [0.283578575119456, 0.179028070673484, 0.641100633970679])
    assert_allclose(rc.runif(1), 0.397745453286916)


@pytest.mark.live
@pytest.mark.parametrize("kind", ["Mersenne-Twister", "L'Ecuyer-CMRG"])
@pytest.mark.parametrize(("option", "value"), [("", None), ("5", 5), ("1:6", range(1, 7))])
def test_loops_and_states_against_r(rscript, kind, option, value):
    printed = rscript(f"""
        suppressMessages(library(doRNG)); registerDoSEQ()
        set.seed(2, "{kind}"); u <- runif(700)
        a <- foreach(k = 1:3 {option and f", .options.RNG = {option}"}) %dorng% {{
          if (k == 2) set.seed(9)
          c({DRAWS}, unlist(foreach(j = 1:2) %dorng% runif(1)), runif(20000)[20000])
        }}
        cat(sprintf("%.17g", c(unlist(a), {DRAWS}, .Random.seed)))
    """)

    def task(k):
        if k == 1:
            rc.set_seed(9)
        return rc.c(draws(), *rc.dorng(lambda _: rc.runif(1), "ab"), rc.runif(20000)[-1])

    rc.set_seed(2, kind)
    rc.runif(700)
    ours = rc.c(*rc.dorng(task, range(3), options_RNG=value), draws(), rc.get_random_seed())
    assert_allclose(ours, np.array(printed.split(), dtype=float), rtol=1e-13)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("dtype", [np.uint8, np.int32, np.float32])
def test_a_loops_state_may_be_of_any_type_of_number(dtype):
    def run(state):
        return rc.dorng(lambda _: rc.runif(1)[0], range(2), options_RNG=state)

    assert run(np.arange(1, 7, dtype=dtype)) == run([1, 2, 3, 4, 5, 6])


@pytest.mark.parametrize("kind", ["default", "L'Ecuyer-CMRG"])
def test_a_saved_state_goes_on_from_where_it_was(kind):
    rc.set_seed(1, kind)
    draws()
    saved, expected = rc.get_random_seed(), draws()
    rc.set_seed(5, "default")
    rc.set_random_seed(saved.astype(float))
    assert (draws() == expected).all()


@pytest.mark.parametrize("kind", ["default", "L'Ecuyer-CMRG"])
def test_a_state_keeps_the_digit_for_another_kind_of_rbinom(kind):
    def continued(state):
        rc.set_random_seed(state)
        return rc.c(rc.rnorm(2), *rc.dorng(rc.runif, [1, 1]), rc.get_random_seed())

    rc.set_seed(1, kind)
    state = rc.get_random_seed()
    expected = continued(state)
    state[0] += 100_000
    expected[4] += 100_000
    assert (continued(state) == expected).all()
    with pytest.raises(ValueError, match="another kind of rbinom"):
        rc.rbinom(1, 5, 0.5)


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ([403, 1], "begins with 403"),
        ([10403, 1], "2 values"),
        ([10407, *[0] * 6], "not a valid state"),
    ],
)
def test_a_bad_state_is_refused(state, words):
    with pytest.raises(ValueError, match=words):
        rc.set_random_seed(state)


WORKERS = """
import multiprocessing, warnings, joblib, r_compat as rc
def task(seed):
    if seed:
        rc.set_seed(seed)
    with warnings.catch_warnings(record=True) as caught:
        rc.rnorm(1), rc.rnorm(1)
    return [str(each.message) for each in caught]
rc.set_seed(PARENT)
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply(task, [CHILD]))
print(joblib.Parallel(2)([joblib.delayed(task)(CHILD)])[0])
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="forks")
def test_a_worker_that_repeats_or_loses_the_stream_is_warned_once(python):
    forked, spawned = python("PARENT, CHILD = 1, None" + WORKERS).stdout.splitlines()
    assert (forked.count("repeat each other's numbers"), forked.count("rng=rng")) == (1, 1)
    assert spawned.count("does not have that process's seed") == 1


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="forks")
@pytest.mark.parametrize("seeds", ["1, 2", "None, None"])
def test_a_worker_that_seeds_itself_or_has_no_seed_to_lose_is_not(python, seeds):
    assert python(f"PARENT, CHILD = {seeds}" + WORKERS).stdout == "[]\n[]\n"


def test_set_seed_none_ends_the_stream():
    draws = []
    for _ in range(2):
        rc.set_seed(1)
        rc.set_seed(None)
        draws.append(rc.runif(3).tolist())
    assert draws[0] != draws[1]
