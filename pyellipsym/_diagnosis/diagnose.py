"""One verdict on elliptical symmetry, and the reasons for it."""

from functools import partial

import numpy as np

from pyellipsym._diagnosis import sentences
from pyellipsym._diagnosis.attribution import best_match, view_for
from pyellipsym._diagnosis.parts import PARTS, statistics
from pyellipsym._diagnosis.result import LEVEL, Diagnosis, Part
from pyellipsym._diagnosis.scene import set_scene
from pyellipsym._diagnosis.verdict import combine
from pyellipsym._diagnosis.view import View
from pyellipsym._errors import ArgumentWarning, entry_point, warn
from pyellipsym._input.arguments import CALIBRATION_REPLICATES, as_jobs, as_replicates
from pyellipsym._input.data_name import data_name
from pyellipsym._input.sample import Sample, as_sample
from pyellipsym._numerics.power_sums import power_sums_seconds
from pyellipsym._resampling.loop import after_whitening
from pyellipsym._resampling.p_values import Resampling
from pyellipsym._resampling.sources import Rng
from pyellipsym._statistics.running import run_trial
from pyellipsym._statistics.trial import ALTERNATIVE, Pending, Trial
from r_compat.support import Floats, Number

_TITLE = "Diagnosis of elliptical symmetry"
_SECONDS_PER_VALUE = 5e-8
_ENVELOPE_REPLICATES = 999


@entry_point
def diagnose(
    X: object,
    *,
    R: Number = CALIBRATION_REPLICATES,
    nJobs: Number = -1,
    rng: Rng = None,
    progress: bool | None = None,
) -> Diagnosis:
    """Give one verdict on elliptical symmetry, and say how the data departs from it.

    This is the project's own method, backed by simulation. R does not have it.

    Parameters
    ----------
    X : array_like or data frame of shape (n, d)
        One observation per row, with d ≥ 2 and n ≥ d + 2. A missing value is an error.
    R : int, default 999
        The number of calibration replicates.
    nJobs, rng, progress
        See `KoltchinskiiSakhanenko`.

    Returns
    -------
    Diagnosis
        Its ``p_value`` is the verdict, its ``parts`` and ``sentences`` give the reasons, and
        ``plot()`` draws them.

    See Also
    --------
    run_all : R's six tests, with Holm's adjustment.

    Notes
    -----
    The rows are standardised robustly, and their directions are weighted by the ranks of their
    radii. Part k is the squared norm of the weighted sum of the spherical harmonics of degree
    k, for k from 1 to 4. One set of calibration replicates gives each part a p-value, and the
    verdict is the rank, among the replicates, of a weighted sum of their reciprocals. It does
    not depend on units or column order, beyond simulation noise. A large p-value does not show
    that the data is elliptical. See :doc:`/methods`.

    The Q-Q plot follows Li, Fang and Zhu (1997), as cited in [1]_.

    References
    ----------
    .. [1] S. Babić, C. Ley and M. Palangetić, "Elliptical Symmetry Tests in R",
       arXiv:2011.12560.

    Examples
    --------
    >>> from pyellipsym import datasets, diagnose
    >>> result = diagnose(datasets.eustock(), rng=1)
    >>> result.p_value
    0.001
    >>> [part.name for part in result.parts if part.p_value <= 0.05]
    ['lopsidedness', 'corners']
    """
    sample = as_sample(X, data_name(diagnose, X))
    result = run_trial(prepare(sample, R, nJobs, rng, progress), "diagnose", progress)
    assert isinstance(result, Diagnosis)
    return result


def prepare(sample: Sample, R: object, nJobs: object, rng: Rng, progress: bool | None) -> Trial:
    """Check the arguments, and bind the diagnosis to a sample."""
    count = as_replicates(R)
    if 1 / (1 + count) > LEVEL:
        warn(ArgumentWarning(f"R={count} cannot give a p-value of {LEVEL} or less. Use R=999"))
    return _DiagnosisTrial(
        _TITLE,
        sample,
        partial(statistics, sample.whitened[None]),
        after_whitening(statistics),
        Resampling("calibrated", count, rng, progress, as_jobs(nJobs)),
        power_sums_seconds(sample.d, sample.n) + _SECONDS_PER_VALUE * sample.whitened.size,
    )


class _DiagnosisTrial(Trial):
    def start(self, resampling: Resampling) -> Pending:
        return _Gathering(self, resampling)


class _Gathering:
    """Keeps the parts of the data and of every replicate, and enough angles for an envelope."""

    def __init__(self, trial: Trial, resampling: Resampling) -> None:
        self._trial, self._resampling = trial, resampling
        self._parts = [trial.observe()[:, : len(PARTS)]]
        self._angles: list[Floats] = []
        self._angles_wanted = _ENVELOPE_REPLICATES

    def add(self, values: Floats) -> None:
        self._parts.append(values[:, : len(PARTS)].copy())
        if self._angles_wanted > 0:
            self._angles.append(values[: self._angles_wanted, len(PARTS) :])
            self._angles_wanted -= len(values)

    def result(self) -> Diagnosis:
        sample, values = self._trial.sample, np.concatenate(self._parts)
        verdict, view = combine(values), View.of(sample)
        is_found = verdict.p_value <= LEVEL
        ranked = sorted(
            range(len(PARTS)),
            key=lambda k: (verdict.adjusted[k], -PARTS[k].weight * verdict.evidence[k]),
        )
        found = [k for k in ranked if verdict.adjusted[k] <= LEVEL]
        matches = {k: best_match(view, k + 1) for k in found or ranked[:1]}
        views = {k: view_for(view, k + 1, match) for k, match in matches.items()}
        texts = {k: sentences.describe(views[k], k + 1, match) for k, match in matches.items()}

        parts = []
        for k, spec in enumerate(PARTS):
            columns = tuple(view.names[j] for j in matches[k].columns) if k in found else ()
            numbers = float(values[0, k]), verdict.adjusted[k]
            parts.append(
                Part(spec.name, spec.meaning, *numbers, columns, texts[k] if columns else None)
            )
        said = list(texts.values())
        if not is_found:
            said = [sentences.what_could_be_missed(sample.n, sample.d)]
        elif not found:
            said = [f"No part is clear alone, but this is the strongest sign. {said[0]}"]
        first = ranked[0]
        angles = np.concatenate(self._angles)
        return Diagnosis(
            verdict.statistic,
            verdict.p_value,
            self._trial.method(self._resampling),
            sample.name,
            ALTERNATIVE,
            replicates=self._resampling.count,
            p_value_kind="calibrated",
            parts=tuple(parts),
            sentences=tuple(said),
            _scene=set_scene(views[first], first + 1, matches[first], is_found, values, angles),
        )
