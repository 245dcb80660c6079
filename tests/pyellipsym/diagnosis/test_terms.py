import numpy as np
import pytest
from laws import LAWS
from scipy import special

from pyellipsym._core.whitening import whiten
from pyellipsym._diagnosis import terms
from pyellipsym._diagnosis.terms import polar_by_norm


def table(law, n, d):
    return LAWS[law](np.random.default_rng(0), n, d)


def test_the_parts_are_sums_of_harmonics():
    stack = whiten(table("t₅", 80, 4).T[None])
    _, (u,) = polar_by_norm(terms.whiten_robustly(stack))
    cosines, found = u.T @ u, terms.five_terms(stack)[0]
    for k, weights in enumerate(terms.rank_weights(80), 1):
        monic = special.eval_gegenbauer(k, 1, cosines) / 2**k
        assert found[k - 1] == pytest.approx(weights @ monic @ weights / 80)


def test_under_light_tails_the_outer_quarter_weigh_alike():
    light, heavy = terms._weights_for(200, np.array([True, False]))[0, :, 150:]
    assert (np.ptp(light), np.ptp(heavy) > 5) == (0, True)
