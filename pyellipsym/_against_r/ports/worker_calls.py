"""Finding a port's call among those that R made on parallel workers, which have no order."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from pyellipsym._against_r.ports.order_differences import IsSameCall
from pyellipsym._against_r.ports.stream_differences import nearest_mark
from pyellipsym._against_r.traces.trace_format import TracedCall, fingerprint_of, position_of
from pyellipsym._statistics.running import PreparedTest
from r_compat.support import Stream

# Calls are looked up by the pattern in their fingerprint. If two tables agree within a tolerance,
# their patterns are within this many times that tolerance.
_REACH = 50


class WorkerCalls:
    """The calls of R's workers. `left` has those that the port has yet to make, by their `id`."""

    def __init__(self, calls: Sequence[TracedCall], tolerance: float) -> None:
        self._reach = _REACH * max(tolerance, 1e-6)
        self.left = {id(call): call for call in calls}
        self._by_pattern = sorted(calls, key=_pattern)

    def find(
        self, test: PreparedTest, stream: Stream | None, is_same: IsSameCall
    ) -> TracedCall | None:
        """Return the call that is the same as the port's, and has its stream if the test draws."""
        pattern, position = _pattern_of(test), stream and position_of(stream)
        start = bisect_left(self._by_pattern, pattern - self._reach, key=_pattern)
        stop = bisect_right(self._by_pattern, pattern + self._reach, key=_pattern)
        for call in self._by_pattern[start:stop]:
            is_in_step = call.stream == position or not (call.call.is_random and call.is_seeded)
            if id(call) in self.left and is_in_step and is_same(test, call):
                return call
        return None

    def likeliest(
        self, test: PreparedTest, stream: Stream | None, others: Sequence[TracedCall]
    ) -> TracedCall:
        """Return what a wrong call was meant to be, among the calls that are left and `others`.

        That is one with the port's data, or else the one whose stream is nearest to the port's.
        """
        pattern, calls = _pattern_of(test), [*others, *self.left.values()]
        mark = stream and nearest_mark(stream, [call.stream for call in calls if call.stream])

        def unlikeness(call: TracedCall) -> tuple[bool, ...]:
            is_other_data = abs(_pattern(call) - pattern) > self._reach
            is_other_shape = call.shape != test.sample.columns.T.shape
            return is_other_data, call.stream != mark, call.site.test != test.name, is_other_shape

        return min(calls, key=unlikeness)


def _pattern(call: TracedCall) -> float:
    return float(np.nan_to_num(call.fingerprint.pattern)) if call.fingerprint else 0.0


def _pattern_of(test: PreparedTest) -> float:
    return fingerprint_of(test.sample.columns).pattern
