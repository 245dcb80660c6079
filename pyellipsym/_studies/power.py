"""`power`, which estimates how often tests reject samples from some distributions."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import groupby
from typing import Any

import numpy as np

from pyellipsym._arguments import as_count, as_flag, as_jobs, as_level, as_replicates
from pyellipsym._core.resampling import Kind
from pyellipsym._core.warp_speed import Pool
from pyellipsym._errors import ArgumentError, entry_point
from pyellipsym._parallel import default_jobs
from pyellipsym._progress import Progress
from pyellipsym._statistics.simulation import Rng
from pyellipsym._studies.design import chosen_laws, chosen_tests
from pyellipsym._studies.power_study import PowerStudy, Rate
from pyellipsym._studies.tally import UNTESTED, Tally
from pyellipsym._studies.trials import Cell, Tested, Trials
from r_compat.support import Floats, Number


@entry_point
def power(
    law: object,
    n: Number | Iterable[Number],
    tests: object = None,
    replicates: Number = 1000,
    alpha: Number = 0.05,
    *,
    R: Number | None = None,
    calibrate: bool | Number = False,
    warp: bool = False,
    nJobs: Number = -1,
    rng: Rng = None,
    progress: bool | None = None,
) -> PowerStudy:
    """Estimate how often tests reject samples from some distributions.

    That rate is a test's size if the distribution is elliptical, and otherwise its power. All the
    tests see the same samples. :doc:`/guides/compare_tests` has a worked example.

    Parameters
    ----------
    law : function, frozen multivariate SciPy distribution, or dict of those by name
        The distributions. A function is called as ``law(n, rng)``, and must return a table of n
        rows. It must draw with `rng`, which is a ``numpy.random.Generator``, or with `r_compat`. A
        generator of its own would be copied to each worker, and would repeat its samples.
    n : int or list of int
        The sample sizes.
    tests : str, list or dict, optional
        The tests. By default they are the six, and HufferPark then has ``c=3`` and a bootstrap.
        Write them as for `run_all`, as in ``"Schott, MPQ(epsilon=0.1)"``. A list may also hold your
        own functions, and a dict can name its tests, as in ``{"S": "Schott", "mine": function}``.
        Such a function takes a sample as the law returned it. It returns a p-value, a result that
        has one as ``p_value`` or ``pvalue``, or NaN if it cannot test that sample.
    replicates : int, default 1000
        The number of samples for each distribution and size.
    alpha : float, default 0.05
        The significance level. A test rejects if its p-value is `alpha` or less.
    R : int, optional
        The number of replicates in each bootstrap of KoltchinskiiSakhanenko and HufferPark, which
        is 1000 by default. If you give it, it applies to `diagnose` too.
    calibrate : bool or int, default False
        Give the six tests calibrated p-values. ``True`` simulates 999 replicates for each sample,
        and an integer simulates that many. It does not affect your own tests.
    warp : bool, default False
        Use the warp-speed method [1]_ for those of the six tests that are bootstrapped or
        calibrated. It is far quicker, and its standard errors are somewhat larger. It does not
        speed up your own tests.
    nJobs : int, default -1
        The largest number of worker processes. -1 means all cores but one. The result does not
        depend on it.
    rng : int or numpy.random.Generator, optional
        A seed or a generator for the whole study. It also seeds any draws that your functions make
        with `r_compat`, or by calling one of pyellipsym's tests.
    progress : bool, optional
        Always or never show a progress bar. By default, only a long job shows one.

    Returns
    -------
    PowerStudy
        It prints as a table, and has the methods ``to_frame()``, ``to_records()`` and ``plot()``.

    Warns
    -----
    DataWarning
        Once, if a test failed on any samples. Its rate is then that among the other samples.
    PValueWarning
        Once, if R's p-value cannot be trusted on any of the first 100 samples of a law and size.

    See Also
    --------
    run_many : Test samples that you already have.
    calibrated_test : Make a test of your own statistic.

    Notes
    -----
    After `set_seed`, and without `rng`, the study uses R's generator as four nested loops in R
    would: over the laws, the sizes, the samples, and innermost the tests. So a law that draws with
    `r_compat` gives the rates of those loops.

    The warp-speed method draws one replicate for each sample, and compares every sample with all of
    those replicates. It estimates the rate of a test that has one critical value for the whole law.
    That is close to the real test's rate, unless the critical value differs much from sample to
    sample, as it can with very heavy tails.

    References
    ----------
    .. [1] R. Giacomini, D. N. Politis and H. White (2013), "A warp-speed method for conducting
       Monte Carlo experiments involving bootstrap estimators", Econometric Theory.

    Examples
    --------
    >>> from pyellipsym import power
    >>> def skewed(n, rng):
    ...     return rng.gamma(8, size=(n, 2))
    >>> power(skewed, [50, 200], "MPQ, SkewOptimal", rng=1)
    Percent rejected at the 5% level, of 1,000 samples in each row
    <BLANKLINE>
    law       n  d   MPQ  SkewOptimal
    skewed   50  2   8.2         34.3
    skewed  200  2  21.7         98.3
    <BLANKLINE>
    The largest standard error is 1.5 percentage points.
    """
    laws, sizes, count = chosen_laws(law), _as_sizes(n), as_replicates(replicates, "replicates")
    level, jobs = as_level(alpha, "alpha"), as_jobs(nJobs)
    trials = Trials(chosen_tests(tests, R, calibrate), rng, warp=as_flag(warp, "warp"))
    trials.warn_of_few_replicates(count, level)
    cells = [Cell(each, k, size) for k, each in enumerate(laws) for size in sizes]

    rates, tally = [], Tally()
    with Progress(len(cells) * count, "samples", progress) as bar, default_jobs(jobs):
        blocks = groupby(trials.run(cells, count, bar), key=lambda block: block.cell_number)
        for number, of_a_cell in blocks:
            rates += _rates(cells[number], of_a_cell, trials, level, tally)
    tally.warn(len(cells), count)
    return PowerStudy(tuple(rates), level)


def _as_sizes(n: Any) -> list[int]:
    is_several = np.iterable(n) and not isinstance(n, str)
    sizes = [as_count(each, "n") for each in (n if is_several else [n])]
    if not sizes or len(set(sizes)) < len(sizes):
        raise ArgumentError(f"n must be one sample size or several different ones, not {sizes}")
    return sizes


def _rates(
    cell: Cell, blocks: Iterable[Tested], trials: Trials, alpha: float, tally: Tally
) -> list[Rate]:
    """Gather the blocks of one law and size, and return the rejection rate of each test."""
    parts: dict[str, list[Floats]] = {label: [] for label in trials.tests}
    reasons: dict[str, str] = {}
    d, checksums = 0, []
    for block in blocks:
        checksums.append(np.array(block.checksums))
        d = d or block.d
        cell.law.check_columns(d, block.d)
        tally.add(block.notes, cell.name_sample)
        for note in block.notes:
            if note.code == UNTESTED:
                reasons.setdefault(note.test, note.message)
        for label, values in block.values.items():
            parts[label].append(values)

    cell.warn_of_repeats(np.concatenate(checksums))

    rates = []
    for label, found in parts.items():
        kind = trials.warped.get(label)
        p_values, rate, error = _estimate(np.hstack(found), kind, alpha)
        rates.append(
            Rate(
                law=cell.law.name,
                n=cell.n,
                d=d,
                test=label,
                power=rate,
                se=error,
                warp=kind is not None,
                reason=reasons.get(label),
                p_values=p_values,
            )
        )
    return rates


def _estimate(values: Floats, warped: Kind | None, alpha: float) -> tuple[Floats, float, float]:
    """Return the p-values, the rate and its standard error, from one test's `Tested.values`."""
    p_values = values[0].copy() if warped else values
    is_tested = ~np.isnan(p_values)
    if not is_tested.any():
        return p_values, math.nan, math.nan
    pool = Pool(warped, *values[:, is_tested]) if warped else None
    if pool:
        p_values[is_tested] = pool.p_values()
    rate = float(np.mean(p_values[is_tested] <= alpha))
    error = pool.standard_error(alpha) if pool else math.sqrt(rate * (1 - rate) / is_tested.sum())
    return p_values, rate, error
