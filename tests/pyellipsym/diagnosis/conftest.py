import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from laws import LAWS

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
