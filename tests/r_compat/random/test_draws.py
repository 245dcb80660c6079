import os
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import r_compat as rc


@pytest.mark.parametrize(
    "draw",
    [
        rc.runif,
        rc.rnorm,
        lambda n: rc.rchisq(n, 1),
        lambda n: rc.rchisq(n, 2),
        lambda n: rc.rt(n, 3),
        rc.rexp,
        lambda n: rc.rbeta(n, 0.5, 3),
        lambda n: rc.rbinom(n, 200, 0.3),
        lambda n: rc.rpois(n, 3),
        lambda n: rc.rpois(n, 11),
        lambda n: rc.rf(n, 3, 5),
        lambda n: rc.sample(300, n, True, np.arange(1, 301)),
        lambda n: rc.sample(40000, n, replace=True),
    ],
)
def test_a_block_equals_single_draws_and_ends_at_the_same_place(draw):
    rc.set_seed(5)
    singly = np.concatenate([draw(1) for _ in range(200)] + [rc.runif(1)])
    rc.set_seed(5)
    assert_array_equal(np.concatenate([draw(200), rc.runif(1)]), singly)


@pytest.mark.parametrize(
    "draw", [rc.rchisq, rc.rt, lambda n, a: rc.rbeta(n, a, 2), lambda n, a: rc.rbinom(n, 90, a / 9)]
)
def test_recycled_parameters_equal_single_draws(draw):
    parameters = np.array([0.3, 8, 2.5])
    rc.set_seed(5)
    singly = np.concatenate([draw(1, parameters[k % 3]) for k in range(400)] + [rc.runif(1)])
    rc.set_seed(5)
    assert_array_equal(np.concatenate([draw(400, parameters), rc.runif(1)]), singly)


def test_an_array_of_one_serves_as_a_number():
    rc.set_seed(rc.c(7))
    found = rc.matrix(rc.rnorm(rc.c(4)), rc.c(2))
    rc.set_seed(7)
    assert_array_equal(found, rc.matrix(rc.rnorm(4), 2))


def test_the_callers_error_state_does_not_reach_the_samplers():
    with np.errstate(all="raise"):
        drawn = [rc.rgamma(999, 1e-3), rc.rbeta(999, 1e-3, 1e-3), rc.rt(999, 0.01)]
    assert [len(each) for each in drawn] == [999] * 3


def test_numpy_global_state_is_not_touched():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    rc.set_seed(1)
    rc.rnorm(5)
    assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: rc.rchisq(1, 2, ncp=1), "ncp"),
        (lambda: rc.rt(1, 2, ncp=1), "ncp"),
        (lambda: rc.sample(3, prob=[1, 1]), "prob must have 3"),
        (lambda: rc.set_seed(1, kind="Knuth-TAOCP"), "kind"),
        (lambda: rc.sample(3, 2, prob=[0, 0, 1]), "too few positive"),
        (lambda: rc.rchisq(2, [1, -2]), "df must not be negative"),
        (lambda: rc.rexp(1, 0), "rate must be positive"),
        (lambda: rc.rgamma(1, 1, rate=2, scale=0.5), "not both"),
        (lambda: rc.rbeta(1, 1, 1, ncp=2), "ncp"),
        (lambda: rc.rbeta(1, 0, 1), "must be positive"),
        (lambda: rc.rpois(1, -1), "lambda_ must not be negative"),
        (lambda: rc.rpois(1, 1e19), "lambda_ must be at most"),
        (lambda: rc.rf(1, 2, 0), "df2 must be positive"),
        (lambda: rc.nextRNGStream(rc.set_seed(1) or rc.get_random_seed()), "only L'Ecuyer's"),
        (lambda: rc.rbinom(1, 2.5, 0.5), "whole numbers"),
        (lambda: rc.rbinom(1, 2, 1.5), "between 0 and 1"),
        (lambda: rc.rmvnorm(1), "mean or sigma"),
        (lambda: rc.rmvnorm(1, [0], np.eye(2)), "mean must have 2 values"),
        (lambda: rc.rmvnorm(1, sigma=[[1, 0], [0.5, 1]]), "symmetric"),
        (lambda: rc.rmvnorm(1, [0], method="qr"), "method must be"),
        (lambda: rc.rmvt(1, mean=[0, 0]), "mean"),
        (lambda: rc.mvrnorm(1, [0, 0], [[1, 2], [2, 1]]), "not positive definite"),
        (lambda: rc.mvrnorm(3, [0], 1, empirical=True), "empirical"),
        (lambda: rc.rmsn(1, 0, np.eye(2), [1, 1], tau=1), "tau"),
        (lambda: rc.rweibull(1, 0), "shape must be positive"),
        (lambda: rc.rweibull(1, np.inf), "shape must hold finite"),
        (lambda: rc.rWishart(1, 1.5, np.eye(2)), "df must be at least 2"),
        (lambda: rc.rWishart(1, 3, [[1, 2], [2, 1]]), "Sigma is not positive definite"),
        (lambda: rc.rWishart(0, 3, np.eye(2)), "n must be at least 1"),
        (lambda: rc.sample(3, 4), "replace=True"),
        (lambda: rc.rnorm(1, sd=-1), "sd"),
        (lambda: rc.runif(1, 2, 1), "max"),
        (lambda: rc.runif(-1), "negative"),
        (lambda: rc.set_seed(2**31), "R's integers"),
    ],
)
def test_unsupported_and_bad_arguments_are_errors(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()


@pytest.mark.parametrize("draw", [rc.rgamma, rc.rt])
def test_a_shape_for_each_draw_gives_the_bits_of_separate_calls(draw):
    shapes = np.exp(np.random.default_rng(0).normal(0.7, 1.5, 1500))
    rc.set_seed(1)
    expected = [draw(1, shape)[0] for shape in shapes] + [rc.runif(1)[0]]
    rc.set_seed(1)
    assert [*draw(len(shapes), shapes), rc.runif(1)[0]] == expected


@pytest.mark.parametrize("draw", [rc.rgamma, rc.rt])
@pytest.mark.parametrize("shape", [0.01, 0.7, 1, 2.5, 5, 20, 1e7])
def test_many_small_calls_give_the_draws_of_one_large_call(draw, shape):
    rc.set_seed(1)
    expected = [*draw(12_000, shape), *rc.rnorm(3000), *rc.runif(1)]
    rc.set_seed(1)
    drawn = [draw(300, shape) for _ in range(40)] + [rc.rnorm(100) for _ in range(30)]
    np.testing.assert_allclose(np.concatenate([*drawn, rc.runif(1)]), expected, rtol=1e-12)


def test_unseeded_workers_do_not_repeat_each_others_draws():
    rc.rnorm(1)
    if (fork := getattr(os, "fork", None)) is None:
        pytest.skip("this system cannot fork")
    reading, writing = os.pipe()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # about forking with threads
        if (child := fork()) == 0:
            os.write(writing, rc.rnorm(3).tobytes())
            os._exit(0)
    os.waitpid(child, 0)
    assert os.read(reading, 24) != rc.rnorm(3).tobytes()
    os.close(reading)
    os.close(writing)
