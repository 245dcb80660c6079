import numpy as np
import pytest
from numpy.testing import assert_array_equal

import r_compat as rc
from r_compat._random import lecuyer

M1, M2 = 4294967087, 4294944443


@pytest.mark.parametrize(
    "draw",
    [
        rc.runif,
        rc.rnorm,
        lambda n: rc.rchisq(n, 1),
        lambda n: rc.rchisq(n, 2),
        lambda n: rc.rt(n, 3),
        lambda n: rc.sample(40000, n, replace=True),
    ],
)
def test_a_block_equals_single_draws_and_ends_at_the_same_place(draw):
    rc.set_seed(5)
    singly = np.concatenate([draw(1) for _ in range(200)] + [rc.runif(1)])
    rc.set_seed(5)
    assert_array_equal(np.concatenate([draw(200), rc.runif(1)]), singly)


def test_set_seed_none_ends_the_stream():
    draws = []
    for _ in range(2):
        rc.set_seed(1)
        rc.set_seed(None)
        draws.append(rc.runif(3).tolist())
    assert draws[0] != draws[1]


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
        (lambda: rc.sample(3, prob=[1, 1, 1]), "prob"),
        (lambda: rc.set_seed(1, kind="Knuth-TAOCP"), "kind"),
        (lambda: rc.rchisq(2, [1, 2]), "single finite number"),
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


def test_vectorised_mrg32k3a_equals_its_recurrence():
    first = lecuyer.first_state(0.3)
    x, y = first[:, 0].astype(int).tolist()
    expected = []
    for _ in range(40000):  # more than one run of the coefficient table
        x = [*x[1:], (1403580 * x[1] - 810728 * x[0]) % M1]
        y = [*y[1:], (527612 * y[2] - 1370589 * y[0]) % M2]
        expected.append(((x[2] - y[2]) % M1 or M1) * 2.328306549295727688e-10)
    streams = lecuyer.Streams(first, 0, 1)
    assert np.hstack([streams._uniforms(10000) for _ in range(4)])[0].tolist() == expected


def test_a_stream_does_not_depend_on_its_batch():
    first = lecuyer.first_state(0.7)
    together, alone = lecuyer.Streams(first, 0, 50), lecuyer.Streams(first, 37, 1)
    assert_array_equal(together.normals(700)[37], alone.normals(700)[0])
    assert_array_equal(together.final_indices(257, 257)[37], alone.final_indices(257, 257)[0])
