import numpy as np
import pytest

import pyellipsym as pe


@pytest.mark.parametrize("sector", ["orthants", "permutations"])
def test_too_many_cells_are_refused(sector):
    X = np.random.default_rng(0).normal(size=(100, 50))
    with pytest.raises(pe.DataError, match="Use fewer columns"):
        pe.HufferPark(X, 3, R=10, sector=sector)


def test_huffer_park_warns_of_jobs_only_when_they_are_set(sepals):
    with pytest.warns(pe.ArgumentWarning, match="nJobs"):
        assert pe.HufferPark(sepals, 2, nJobs=2) == pe.HufferPark(sepals, 2)
