"""How R behaves, for Python: ``NA``, test results, and R's random numbers.

None of this needs R. The calls into a real R are in `r_compat.bridge`.
"""

from r_compat._htest import HTest
from r_compat._na import NA
from r_compat._random.draws import rchisq, rnorm, rt, runif, sample
from r_compat._random.state import set_seed
from r_compat._vectors import c, matrix

__all__ = ["NA", "HTest", "c", "matrix", "rchisq", "rnorm", "rt", "runif", "sample", "set_seed"]
