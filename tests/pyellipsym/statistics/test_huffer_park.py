import numpy as np
import pytest

import pyellipsym as pe


@pytest.mark.parametrize("sector", ["orthants", "permutations"])
def test_too_many_cells_are_refused(sector):
    X = np.random.default_rng(0).normal(size=(100, 50))
    with pytest.raises(pe.DataError, match="Use fewer columns"):
        pe.HufferPark(X, 3, R=10, sector=sector)


def test_huffer_park_warns_of_jobs_only_when_they_are_set(sepals, warns):
    with warns("jobs-ignored"):
        assert pe.HufferPark(sepals, 2, nJobs=2) == pe.HufferPark(sepals, 2)


def test_many_shells_are_found_by_search_as_few_are_by_comparison(monkeypatch, returns):
    by_search = pe.HufferPark(returns, c=40).statistic
    monkeypatch.setattr("pyellipsym._core.statistics.huffer_park._FEW_SHELLS", 40)
    assert pe.HufferPark(returns, c=40).statistic == by_search
