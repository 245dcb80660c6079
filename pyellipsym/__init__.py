"""Tests for elliptical symmetry, with the numbers and output of R's ``ellipticalsymmetry``."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from pyellipsym import _old_pickles, datasets
from pyellipsym._diagnosis.diagnose import diagnose
from pyellipsym._diagnosis.result import Diagnosis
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
    PValueWarning,
)
from pyellipsym._statistics.huffer_park import HufferPark
from pyellipsym._statistics.koltchinskii_sakhanenko import KoltchinskiiSakhanenko
from pyellipsym._statistics.mpq import MPQ
from pyellipsym._statistics.pseudo_gaussian import PseudoGaussian
from pyellipsym._statistics.schott import Schott
from pyellipsym._statistics.skew_optimal import SkewOptimal
from pyellipsym._version import __version__ as __version__
from pyellipsym._workflows.run_all import run_all
from pyellipsym._workflows.summary import Summary
from r_compat import NA, HTest, set_seed

pseudoGaussian = PseudoGaussian  # the paper's spelling
_old_pickles.register_old_modules()

__all__ = [
    "MPQ",
    "NA",
    "ArgumentError",
    "ArgumentWarning",
    "ConvergenceError",
    "ConvergenceWarning",
    "DataError",
    "DataWarning",
    "Diagnosis",
    "EllipsymError",
    "EllipsymWarning",
    "GoldenFileError",
    "HTest",
    "HufferPark",
    "InputTypeError",
    "KoltchinskiiSakhanenko",
    "PValueWarning",
    "PseudoGaussian",
    "Schott",
    "SkewOptimal",
    "Summary",
    "crosscheck",
    "datasets",
    "diagnose",
    "garch_filter",
    "golden",
    "plot_rolling",
    "pseudoGaussian",
    "returns",
    "rolling",
    "run_all",
    "set_seed",
]

# These load on first use, so that importing the package, as every worker does, stays quick.
_LATE = {
    "crosscheck": "_against_r.golden.crosscheck",
    "garch_filter": "_markets.garch",
    "plot_rolling": "_markets.plot",
    "returns": "_markets.returns",
    "rolling": "_markets.rolling",
}

if _TYPE_CHECKING:
    from pyellipsym import golden
    from pyellipsym._against_r.golden.crosscheck import crosscheck
    from pyellipsym._markets.garch import garch_filter
    from pyellipsym._markets.plot import plot_rolling
    from pyellipsym._markets.returns import returns
    from pyellipsym._markets.rolling import rolling
else:

    def __getattr__(name: str) -> object:
        if name == "golden":
            return _import_module("pyellipsym.golden")
        if name not in _LATE:
            raise AttributeError(f"module 'pyellipsym' has no attribute {name!r}")
        globals()[name] = getattr(_import_module(f"pyellipsym.{_LATE[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
