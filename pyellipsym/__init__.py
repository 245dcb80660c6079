"""Tests for elliptical symmetry, with the numbers and output of R's ``ellipticalsymmetry``."""

from typing import TYPE_CHECKING as _TYPE_CHECKING

from pyellipsym import _old_pickles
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
from pyellipsym._version import __version__ as __version__
from r_compat._lazy import on_first_use as _on_first_use

if _TYPE_CHECKING:
    from pyellipsym import datasets, golden
    from pyellipsym._against_r.golden.crosscheck import crosscheck
    from pyellipsym._diagnosis.diagnose import diagnose
    from pyellipsym._diagnosis.result import Diagnosis
    from pyellipsym._markets.garch import garch_filter
    from pyellipsym._markets.plot import plot_rolling
    from pyellipsym._markets.returns import returns
    from pyellipsym._markets.rolling import rolling
    from pyellipsym._statistics.by_group import GroupResults
    from pyellipsym._statistics.huffer_park import HufferPark
    from pyellipsym._statistics.koltchinskii_sakhanenko import KoltchinskiiSakhanenko
    from pyellipsym._statistics.mpq import MPQ
    from pyellipsym._statistics.pseudo_gaussian import PseudoGaussian, pseudoGaussian
    from pyellipsym._statistics.schott import Schott
    from pyellipsym._statistics.skew_optimal import SkewOptimal
    from pyellipsym._studies.calibrated_test import calibrated_test
    from pyellipsym._studies.power import power
    from pyellipsym._studies.power_study import PowerStudy
    from pyellipsym._studies.run_many import HTestArray, run_many
    from pyellipsym._workflows.run_all import run_all
    from pyellipsym._workflows.summary import Summary
    from r_compat import NA, HTest, set_seed
else:
    __getattr__, __dir__ = _on_first_use(
        __name__,
        {
            "._against_r.golden.crosscheck": "crosscheck",
            "._diagnosis.diagnose": "diagnose",
            "._diagnosis.result": "Diagnosis",
            "._markets.garch": "garch_filter",
            "._markets.plot": "plot_rolling",
            "._markets.returns": "returns",
            "._markets.rolling": "rolling",
            "._statistics.by_group": "GroupResults",
            "._statistics.huffer_park": "HufferPark",
            "._statistics.koltchinskii_sakhanenko": "KoltchinskiiSakhanenko",
            "._statistics.mpq": "MPQ",
            "._statistics.pseudo_gaussian": "PseudoGaussian pseudoGaussian",
            "._statistics.schott": "Schott",
            "._statistics.skew_optimal": "SkewOptimal",
            "._studies.calibrated_test": "calibrated_test",
            "._studies.power": "power",
            "._studies.power_study": "PowerStudy",
            "._studies.run_many": "HTestArray run_many",
            "._workflows.run_all": "run_all",
            "._workflows.summary": "Summary",
            "r_compat": "NA HTest set_seed",
        },
        modules=("datasets", "golden"),
    )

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
    "GroupResults",
    "HTest",
    "HTestArray",
    "HufferPark",
    "InputTypeError",
    "KoltchinskiiSakhanenko",
    "PValueWarning",
    "PowerStudy",
    "PseudoGaussian",
    "Schott",
    "SkewOptimal",
    "Summary",
    "calibrated_test",
    "crosscheck",
    "datasets",
    "diagnose",
    "garch_filter",
    "golden",
    "plot_rolling",
    "power",
    "pseudoGaussian",
    "returns",
    "rolling",
    "run_all",
    "run_many",
    "set_seed",
]
