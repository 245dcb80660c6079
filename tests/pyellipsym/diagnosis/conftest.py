import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from laws import LAWS
from simulation import powers, study

import pyellipsym as pe


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def frame():
    def draw(law, n, d, seed=0):
        values = LAWS[law](np.random.default_rng(seed), n, d)
        return pd.DataFrame(values, columns=list("abcdefghij"[:d]))

    return draw


@pytest.fixture(scope="session")
def diagnosed():
    return lambda X: pe.diagnose(X, R=99, rng=1)


@pytest.fixture(scope="session")
def rejected():
    """Return the share of some law's samples that the diagnosis rejects."""
    return lambda law, n, d, samples: powers(
        study([law], n, d, samples, "diagnose", R=39, nJobs=1)
    ).item()
