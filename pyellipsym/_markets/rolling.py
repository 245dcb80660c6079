"""`rolling`, which runs the tests on each window of a table and sums up their warnings."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from pyellipsym._arguments import as_jobs
from pyellipsym._data.dated_frames import joined_by_date
from pyellipsym._diagnosis.causes.time import warn_of_change
from pyellipsym._errors import (
    DataError,
    EllipsymWarning,
    entry_point,
    require,
)
from pyellipsym._markets.split_days import refuse_split_days
from pyellipsym._markets.timeline import as_timeline
from pyellipsym._markets.windows import Window, cut_windows
from pyellipsym._messages.dialects import Dialect, dialect, speaking
from pyellipsym._messages.warning import collected_warnings, warn, warn_once_each
from pyellipsym._messages.wording import counted, listed
from pyellipsym._parallel import default_jobs, run_in_pieces
from pyellipsym._progress import Progress, announce_if_long
from pyellipsym._screening.checks import check_shape
from pyellipsym._screening.screen import screen_complete_rows
from pyellipsym._screening.wide import check_any, suits_pairs
from pyellipsym._statistics.simulation import Rng, numpy_source, r_stream
from pyellipsym._table import Table
from pyellipsym._workflows.calls import (
    Call,
    CallOutcome,
    Tests,
    complete_calls,
    expected_seconds_of,
    labels_of,
    run_calls,
)
from r_compat.support import Number, Stream

if TYPE_CHECKING:
    import pandas as pd


# The study in the paper used this many replicates in both bootstraps.
PAPER_REPLICATES = 100
_COLUMNS = ("start", "end", "n", "test", "statistic", "p.value", "reason", "warning")


class _TestResult(NamedTuple):
    """The last four columns of a row of the study's table."""

    statistic: float
    p_value: float
    reason: str | None
    warning: str | None

    @classmethod
    def of(cls, result: CallOutcome) -> Self:
        if isinstance(result.result, str):
            return cls(math.nan, math.nan, result.result, None)
        return cls(result.result.statistic, result.result.p_value, None, result.warning)


class _WindowResult(NamedTuple):
    """What one window gives. It is small, because it comes back from a worker."""

    tests: list[_TestResult]
    warnings: list[EllipsymWarning]


@dataclass(frozen=True)
class _Study:
    """Tests a range of windows, here or on a worker. `randomness` is R's stream, or a seed."""

    table: Table
    windows: list[Window]
    calls: list[Call]
    randomness: Stream | int
    dialect: Dialect  # a worker does not inherit it

    def __call__(self, positions: range) -> list[_WindowResult]:
        return [self.test_window(position) for position in positions]

    def test_window(self, position: int) -> _WindowResult:
        """Run every call on one window."""
        rng: Rng = self.randomness
        if isinstance(rng, int):
            rng = np.random.default_rng(np.random.SeedSequence(rng, spawn_key=(position,)))
        with speaking(self.dialect), collected_warnings() as warnings:
            try:
                checked = check_any(self.table.take_rows(self.windows[position].rows))
                outcomes = run_calls(self.calls, checked, rng, progress=False, verdict_only=True)
            except DataError as error:
                outcomes = [CallOutcome(str(error))] * len(self.calls)
        return _WindowResult([_TestResult.of(each) for each in outcomes], warnings)

    def expected_seconds(self) -> float:
        """Estimate the whole study's time on one core from its middle window."""
        middle = self.table.take_rows(self.windows[len(self.windows) // 2].rows)
        return len(self.windows) * expected_seconds_of(self.calls, middle)


@entry_point
def rolling(
    X: object,
    window: object = "1 year",
    step: object = None,
    *,
    tests: Tests = None,
    R: Number | None = None,
    nJobs: Number = -1,
    rng: Rng = None,
    calibrate: bool | Number = False,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Run tests on a window that moves through a time series. This needs the extra ``study``.

    The defaults are those of the study by Babić, Ley and Palangetić [1]_. The window is one year
    long, starts on the first of a month, and moves a month at a time. All six tests run, with
    ``c=3`` for HufferPark and 100 replicates in both bootstraps. After `set_seed`, the results
    equal those of an R loop that runs all the tests on one window before it moves to the next.

    Parameters
    ----------
    X : data frame or array_like
        The returns. Dates may be in the index or in one column, in any order, but must not repeat.
    window : str, int, DateOffset or timedelta, default "1 year"
        The length of a window: a time such as "6 months" or "30min", or a number of rows. If the
        data has no dates, it must be a number of rows.
    step : str, int, DateOffset or timedelta, optional
        How far the window moves each time. The default is a month. If `window` is a day or less,
        the default is `window` itself, and if `window` is a number of rows, it is a twelfth of it.
    tests, R, nJobs, rng, calibrate, progress
        These are as in `run_all`, except that `R` is 100 by default.

    Returns
    -------
    pandas.DataFrame
        A row for each window and test, in time order. The columns are ``start``, ``end``, ``n``,
        ``test``, ``statistic``, ``p.value``, ``reason`` and ``warning``. A window includes both its
        start and its end. If a window cannot be tested, its p-value is NaN and ``reason`` says why.
        If a p-value cannot be trusted, ``warning`` says why.

    See Also
    --------
    garch_filter : Remove changing volatility first.
    plot_rolling : Draw the result.

    Notes
    -----
    Neighbouring windows share rows, so a run of rejections is one piece of evidence, and not many.

    One `DataWarning` sums up the windows that failed or gave a warning, and one `PValueWarning`
    sums up those with a doubtful p-value. A further warning says if the volatilities or
    correlations change over time. :doc:`/reference/time_series` has the rules for dates and
    windows.

    References
    ----------
    .. [1] S. Babić, C. Ley and M. Palangetić, "Elliptical Symmetry Tests in R",
       arXiv:2011.12560.

    Examples
    --------
    >>> from pyellipsym import datasets, rolling
    >>> result = rolling(datasets.eustock()[:, :3], window=250, step=800, tests="MPQ")
    >>> result[["start", "end", "n", "test"]]
       start   end    n test
    0      0   249  250  MPQ
    1    800  1049  250  MPQ
    2   1600  1849  250  MPQ
    """
    pandas = require("pandas", "study")
    calls, jobs = complete_calls(tests, R, PAPER_REPLICATES, calibrate), as_jobs(nJobs)
    labels = labels_of(calls)
    timeline = as_timeline(joined_by_date(X))
    refuse_split_days(timeline.table)
    if not (suits_pairs(timeline.table) and any(call.entry.takes_wide for call in calls)):
        check_shape(timeline.table)
    windows = cut_windows(timeline, window, step)
    stream = r_stream(rng)
    study = _Study(timeline.table, windows, calls, stream or numpy_source(rng).entropy, dialect())

    with collected_warnings() as of_the_table:
        screen_complete_rows(timeline.table)
        warn_of_change(timeline.table, "change over time was found in X")
    warn_once_each(of_the_table)
    announce_if_long(study.expected_seconds(), progress)

    results = []
    with Progress(len(windows), "windows", progress) as bar, default_jobs(jobs):
        if stream:  # each call starts where the last left R's stream, so windows go in turn
            for position in range(len(windows)):
                results.append(study.test_window(position))
                bar.advance(1)
        else:
            for part in run_in_pieces(study, len(windows), 1, jobs, bar):
                results.extend(part)
    _warn_of_windows(results, labels, said={each.code for each in of_the_table})

    rows = [
        (each.start, each.end, each.rows.stop - each.rows.start, label, *row)
        for each, found in zip(windows, results, strict=True)
        for label, row in zip(labels, found.tests, strict=True)
    ]
    frame: pd.DataFrame = pandas.DataFrame(rows, columns=_COLUMNS)
    return frame


def _warn_of_windows(
    results: list[_WindowResult], labels: Sequence[str], said: Collection[str]
) -> None:
    """Sum up the windows' warnings in two: one about R's p-values, and one about all else.

    A code that is in `said` has been warned of for the whole table, and is left out.
    """
    total = counted(len(results), "window")
    counts: Counter[str] = Counter()
    first: dict[str, str] = {}
    for found in results:
        events = {
            f"gave a {type(warning).__name__}": str(warning)
            for warning in reversed(found.warnings)
            if warning.code not in said
        }
        if reasons := [row.reason for row in found.tests if row.reason]:
            events["could not be tested in full (see the column 'reason')"] = reasons[0]
        counts.update(events.keys())
        first = events | first
    if counts:
        lines = (f"{n:,} of {total} {what}. The first: {first[what]}" for what, n in counts.items())
        warn("trouble-in-windows", "\n".join(lines))

    doubted = [found.tests for found in results if any(row.warning for row in found.tests)]
    if doubted:
        tests = [
            label for k, label in enumerate(labels) if any(rows[k].warning for rows in doubted)
        ]
        example = next(row.warning for row in doubted[0] if row.warning)
        warn(
            "doubtful-p-value",
            f"R's p-value cannot be trusted for {listed(tests, 'or')} in {len(doubted):,} of "
            f"{total} (see the column 'warning'); in the first, {example}. "
            f"{dialect().passing('calibrate', True)} for simulated p-values that allow for this",
        )
