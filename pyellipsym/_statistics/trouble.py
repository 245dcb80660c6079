"""The errors and warnings for the `Trouble` that the core reports."""

from pyellipsym._core import tyler
from pyellipsym._core.evaluation import Outcome, Trouble
from pyellipsym._errors import ConvergenceError, DataError
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn

_NO_FIXED_POINT = (
    "the iteration for Tyler's scatter has no solution on this data: too many rows lie on one "
    "line or plane through the centre"
)


def no_statistic_error(trouble: int) -> DataError:
    """Return the error for a table that passed the checks, and yet has no statistic."""
    if trouble & Trouble.TYLER_NO_SOLUTION:
        return ConvergenceError(f"{_NO_FIXED_POINT}. {_other_tests()}")
    if trouble & Trouble.TYLER_OUT_OF_STEPS:
        return ConvergenceError(
            f"Tyler's scatter did not converge in R's {tyler.R_STEPS} steps. "
            f"{dialect().passing('converge', True)} to iterate further"
        )
    return DataError(
        "the statistic is undefined on this data, because its estimated variance is zero. "
        "That happens only with degenerate data, such as a table with very few distinct rows"
    )


def warn_of_trouble(outcome: Outcome, test: str) -> None:
    """Warn of the trouble behind one sample's statistic and p-value."""
    trouble = int(outcome.trouble)
    if trouble & Trouble.TYLER_NO_SOLUTION:
        message = f"{_NO_FIXED_POINT}, so R's number is doubtful. {_other_tests()}"
        warn("tyler-no-solution", message, [test])
    if trouble & Trouble.TYLER_STOPPED_EARLY:
        warn(
            "tyler-stopped-early",
            f"R's iteration for Tyler's scatter stops early on this data: the statistic of {test} "
            f"is {outcome.statistic:.5g}, as in R, but {outcome.converged_statistic:.5g} once the "
            f"iteration has converged. {dialect().passing('converge', True)} for the converged "
            "value",
            [test],
        )
    if trouble & Trouble.NO_ROBUST_FIT:
        warn_of_no_robust_fit()


def warn_of_no_robust_fit() -> None:
    """Warn that a calibration fell back on the covariance matrix."""
    warn(
        "no-robust-fit",
        "so many rows of X share a point, line or plane, or else X has so few rows, that no robust "
        "scatter matrix can be fitted. The calibration uses the covariance matrix instead, so its "
        "p-value may be inaccurate. Check for filled-in, repeated or enormous values",
    )


def _other_tests() -> str:
    calibrate = dialect().option("calibrate", True)
    return f"Use a test that does not need it, such as MPQ with {calibrate}"
