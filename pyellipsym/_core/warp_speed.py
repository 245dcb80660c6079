"""The warp-speed method of Giacomini, Politis and White (2013), for studies of resampled tests.

Each of a study's samples gets one replicate. The replicates are pooled, and every sample's
statistic is compared with the pool.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pyellipsym._core.evaluation import Method, Outcome
from pyellipsym._core.replicates import Batch, RandomSource
from pyellipsym._core.resampling import Kind, null_of, simulated_p_value
from pyellipsym._core.sample import Sample
from r_compat.support import Floats, Ints

# With this many, a standard error is itself accurate to about 5%.
_RESAMPLES = 200


def one_replicate_each(
    tests: Sequence[tuple[Method, Outcome]],
    stack: Sample,
    kind: Kind,
    sources: Sequence[RandomSource],
) -> tuple[Floats, Ints]:
    """Return each test's limits and replicates for a `Pool`, and each sample's `Trouble`.

    The first has the shape (tests, 2, samples). The methods share their replicates, and each sample
    must have a statistic for one of them.
    """
    nulls = [null_of(stack[k], kind, source) for k, source in enumerate(sources)]
    observed = np.stack([outcome.statistic for _, outcome in tests], axis=-1)
    limits = [
        null.limits([method.of_replicates(null.sample) for method, _ in tests], values)
        for null, values in zip(nulls, observed, strict=True)
    ]
    drawn = np.concatenate([null.replicates.draw(range(1)).spherical for null in nulls])
    batch = Batch(drawn, np.array([null.replicates.root for null in nulls]), np.float64)
    replicates = [method.of_replicates(stack)(batch) for method, _ in tests]
    pairs = np.stack([np.where(np.isnan(observed), np.nan, limits).T, replicates], axis=1)
    return pairs, np.array([null.trouble for null in nulls])


class Pool(NamedTuple):
    """Each sample's limit, as in `Null.limits`, and the statistic of its one replicate."""

    kind: Kind
    limits: Floats
    replicates: Floats

    def p_values(self) -> Floats:
        """Return each sample's p-value."""
        within = np.sort(self.replicates).searchsorted(self.limits, "right")
        return simulated_p_value(self.kind, within.astype(float), len(self.replicates))

    def standard_error(self, alpha: float) -> float:
        """Return the standard error of the rejection rate, by a bootstrap of the samples.

        The binomial formula would be too small, since the critical value is estimated too.
        """
        generator, count, rates = np.random.default_rng(0), len(self.limits), []
        for _ in range(_RESAMPLES):
            chosen = generator.integers(count, size=count)
            again = Pool(self.kind, np.sort(self.limits[chosen]), self.replicates[chosen])
            rates.append(np.mean(again.p_values() <= alpha))
        return float(np.std(rates, ddof=1))
