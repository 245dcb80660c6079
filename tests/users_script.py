"""A user's script, which mypy must accept: counts and seeds are often NumPy's integers."""

import numpy as np

import pyellipsym as pe
import r_compat as rc
from r_compat.bridge import Session


def study(k: np.int64) -> float:
    rc.set_seed(k)
    rc.set_seed(rc.sample(1000, 1))
    X = rc.cbind(rc.matrix(rc.rnorm(k * k), k, ncol=k), rc.rmvt(k, rc.diag(k), df=k))
    results: list[pe.HTest] = [
        pe.KoltchinskiiSakhanenko(X, R=k, nJobs=k, rng=k),
        pe.HufferPark(X, c=k, R=k, g=k, calibrate=k),
        pe.MPQ(X, np.float32(0.1), calibrate=k),
        pe.SkewOptimal(X, param=k, rng=k),
        pe.diagnose(X, R=k, nJobs=k, rng=k),
    ]
    table: pe.Summary = pe.run_all(X, R=k, nJobs=k, rng=k, calibrate=k)
    pe.rolling(X, k, k, R=k, nJobs=k, rng=k)
    pe.crosscheck(X, R=k, seed=k)
    pe.golden.record("answers.json", X, R=k, seed=k)
    rc.sample(k, k)
    Session(k)
    return results[0].p_value + table["MPQ"].p_value


def port(k: np.int64) -> list[float]:
    with pe.golden.check_port("study.json", tolerance=0.01, args=[k]):
        rc.set_random_seed(rc.get_random_seed())
        return rc.dorng(study, [k], nJobs=k, options_RNG=k)
