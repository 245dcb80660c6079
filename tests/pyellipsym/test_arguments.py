import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe


@pytest.mark.parametrize(
    ("test", "arguments", "cause"),
    [
        (pe.KoltchinskiiSakhanenko, {"R": 0}, "R must be a whole number of at least 1"),
        (pe.KoltchinskiiSakhanenko, {"R": pe.NA}, "R must be"),
        (pe.KoltchinskiiSakhanenko, {"R": 1e12}, "limit of 10,000,000"),
        (pe.KoltchinskiiSakhanenko, {"R": "100"}, "R must be"),
        (pe.KoltchinskiiSakhanenko, {"rng": "seed"}, "rng must be"),
        *((pe.KoltchinskiiSakhanenko, {"nJobs": jobs}, "nJobs must be") for jobs in (0, -2, 1.5)),
        *((pe.HufferPark, {"c": c}, "c must be a whole number") for c in (0, 2.5, True, np.inf)),
        (pe.HufferPark, {"c": 10**6}, "limit of 1,000,000 cells"),
        (pe.HufferPark, {"c": 2, "R": 5, "sector": "perm"}, "sector must be 'orthants'"),
        (pe.HufferPark, {"c": 2, "R": 5, "sector": "bivariateangles"}, "needs g"),
        (pe.HufferPark, {"c": 2, "R": 5, "sector": "bivariateangles", "g": 0}, "g must be"),
        *(
            (pe.MPQ, {"epsilon": e}, "epsilon must be at least 0 and below 1")
            for e in (1, -1, None)
        ),
        *((pe.SkewOptimal, {"f": "powerExp", "param": p}, "positive and not 1") for p in (0, 1)),
        (pe.SkewOptimal, {"param": 0}, "param must be the degrees of freedom"),
        (pe.SkewOptimal, {"f": "normal"}, "f must be 't', 'logistic' or 'powerExp'"),
        (pe.SkewOptimal, {"converge": "no"}, "True or False"),
        (pe.PseudoGaussian, {"location": [1, 2, 3]}, "location must have 1 value or 2"),
        (pe.PseudoGaussian, {"location": [1, np.inf]}, "location must be finite"),
        (pe.PseudoGaussian, {"location": "mean"}, "location must be"),
        (pe.PseudoGaussian, {"location": 1e12}, "too far"),
        (pe.Schott, {"calibrate": -1}, "calibrate must be"),
    ],
)
def test_bad_arguments_are_named(sepals, test, arguments, cause):
    with pytest.raises(pe.EllipsymError, match=cause):
        test(sepals, **arguments)


@pytest.mark.parametrize("na", [pe.NA, None, np.nan, pd.NA])
def test_every_spelling_of_na_is_the_default(sepals, na):
    assert pe.HufferPark(sepals, 2.0, na, g=na) == pe.HufferPark(sepals, 2)
    assert pe.SkewOptimal(sepals, na, param=na) == pe.SkewOptimal(sepals)
    assert pe.PseudoGaussian(sepals, [6, na]) == pe.PseudoGaussian(sepals)


@pytest.mark.parametrize(("computed", "meant"), [(100 * 0.07, 7), (100 * 0.29, 29)])
def test_a_count_may_have_rounding_error(sepals, computed, meant):
    assert computed != meant
    assert pe.HufferPark(sepals, computed, computed, rng=1) == pe.HufferPark(
        sepals, meant, meant, rng=1
    )
