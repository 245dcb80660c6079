"""Tests for elliptical symmetry, with the numbers and output of R's ``ellipticalsymmetry``."""

from pyellipsym import datasets, golden
from pyellipsym._errors import (
    ArgumentError,
    ArgumentWarning,
    ConvergenceError,
    ConvergenceWarning,
    DataError,
    DataWarning,
    EllipsymError,
    EllipsymWarning,
    GoldenFileError,
    InputTypeError,
)
from pyellipsym._statistics.huffer_park import HufferPark
from pyellipsym._statistics.koltchinskii_sakhanenko import KoltchinskiiSakhanenko
from pyellipsym._statistics.mpq import MPQ
from pyellipsym._statistics.pseudo_gaussian import PseudoGaussian
from pyellipsym._statistics.schott import Schott
from pyellipsym._statistics.skew_optimal import SkewOptimal
from pyellipsym._study.garch import garch_filter
from pyellipsym._study.plot import plot_rolling
from pyellipsym._study.rolling import rolling
from pyellipsym._validation.crosscheck import crosscheck
from pyellipsym._version import __version__ as __version__
from pyellipsym._workflows.run_all import run_all
from r_compat import NA, set_seed

pseudoGaussian = PseudoGaussian  # the paper's spelling

__all__ = [
    "MPQ",
    "NA",
    "ArgumentError",
    "ArgumentWarning",
    "ConvergenceError",
    "ConvergenceWarning",
    "DataError",
    "DataWarning",
    "EllipsymError",
    "EllipsymWarning",
    "GoldenFileError",
    "HufferPark",
    "InputTypeError",
    "KoltchinskiiSakhanenko",
    "PseudoGaussian",
    "Schott",
    "SkewOptimal",
    "crosscheck",
    "datasets",
    "garch_filter",
    "golden",
    "plot_rolling",
    "pseudoGaussian",
    "rolling",
    "run_all",
    "set_seed",
]
