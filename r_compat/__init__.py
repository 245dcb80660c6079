"""How R behaves, for Python: ``NA``, test results, R's random numbers, and a few base functions.

None of this needs R. The calls into a real R are in `r_compat.bridge`.
"""

from typing import TYPE_CHECKING as _TYPE_CHECKING

from r_compat._lazy import on_first_use as _on_first_use

if _TYPE_CHECKING:
    from r_compat._htest import HTest
    from r_compat._linalg import chol, cov, diag, scale, solve
    from r_compat._na import NA
    from r_compat._random.draws import (
        rbeta,
        rbinom,
        rcauchy,
        rchisq,
        rexp,
        rf,
        rgamma,
        rlnorm,
        rlogis,
        rnorm,
        rpois,
        rt,
        runif,
        rweibull,
    )
    from r_compat._random.multivariate import mvrnorm, rmsn, rmst, rmvnorm, rmvt, rWishart
    from r_compat._random.sampling import sample
    from r_compat._random.state import (
        dorng,
        get_random_seed,
        nextRNGStream,
        nextRNGSubStream,
        set_random_seed,
        set_seed,
    )
    from r_compat._vectors import c, cbind, matrix, rbind, rep, seq
else:
    __getattr__, __dir__ = _on_first_use(
        __name__,
        {
            "._htest": "HTest",
            "._linalg": "chol cov diag scale solve",
            "._na": "NA",
            "._random.draws": "rbeta rbinom rcauchy rchisq rexp rf rgamma rlnorm rlogis rnorm "
            "rpois rt runif rweibull",
            "._random.multivariate": "mvrnorm rmsn rmst rmvnorm rmvt rWishart",
            "._random.sampling": "sample",
            "._random.state": "dorng get_random_seed nextRNGStream nextRNGSubStream "
            "set_random_seed set_seed",
            "._vectors": "c cbind matrix rbind rep seq",
        },
    )

TRUE, FALSE = True, False

__all__ = [
    "FALSE",
    "NA",
    "TRUE",
    "HTest",
    "c",
    "cbind",
    "chol",
    "cov",
    "diag",
    "dorng",
    "get_random_seed",
    "matrix",
    "mvrnorm",
    "nextRNGStream",
    "nextRNGSubStream",
    "rWishart",
    "rbeta",
    "rbind",
    "rbinom",
    "rcauchy",
    "rchisq",
    "rep",
    "rexp",
    "rf",
    "rgamma",
    "rlnorm",
    "rlogis",
    "rmsn",
    "rmst",
    "rmvnorm",
    "rmvt",
    "rnorm",
    "rpois",
    "rt",
    "runif",
    "rweibull",
    "sample",
    "scale",
    "seq",
    "set_random_seed",
    "set_seed",
    "solve",
]
