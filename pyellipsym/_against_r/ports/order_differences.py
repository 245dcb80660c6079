"""Explaining a port whose calls are missing, extra or in another order, or that draws ahead.

One call cannot tell a missing call from a late one, or a needless draw from an early one. So a port
that shows either runs on, and a `Suspicion` watches its next calls.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

from pyellipsym._against_r.ports.call_differences import CallPair
from pyellipsym._against_r.traces.trace_format import CallSite, TracedCall
from pyellipsym._messages.wording import counted
from pyellipsym._statistics.running import PreparedTest

IsSameCall = Callable[[PreparedTest, TracedCall], bool]


class Suspicion(Protocol):
    """A cause of the port's first difference, which its later calls may show or rule out."""

    is_open: bool

    def see(self, test: PreparedTest, site: CallSite, has_drawn: bool) -> str | None:
        """See the port's next call, and whether it drew before it. Return the cause, if shown."""


class LateCall:
    """The port has skipped one of R's calls, and may make it later."""

    is_open = True

    def __init__(self, pair: CallPair, made: int, calls: list[TracedCall], is_same: IsSameCall):
        self._pair, self._made, self._is_same = pair, made, is_same
        # If R repeats the skipped call, the port must make the repeats as well.
        skipped = pair.traced
        self._owed = sum(
            each.fingerprint == skipped.fingerprint and str(each.call) == str(skipped.call)
            for each in calls[pair.position :]
        )

    def see(self, test: PreparedTest, site: CallSite, has_drawn: bool) -> str | None:
        """Look for the skipped call."""
        self._owed -= self._is_same(test, self._pair.traced)
        if self._owed > 0:
            return None
        return (
            "The port makes R's calls in another order. This call of the port is R's call "
            f"{self._made + 1:,}, and the port makes R's call {self._pair.position + 1:,} later, "
            f"at {site}. Make them in R's order."
        )


class EarlyDraws:
    """The port has R's data, but not its stream. One of the two may draw its data ahead."""

    is_open = True

    def __init__(self, pair: CallPair, calls: list[TracedCall], is_same: IsSameCall) -> None:
        self._position, self._calls, self._is_same = pair.position, calls, is_same

    def see(self, test: PreparedTest, site: CallSite, has_drawn: bool) -> str | None:
        """Wait until either script draws between two calls, and see whether the other does."""
        calls, last = self._calls, self._position
        # The data of R's next call may differ, if a test has drawn numbers in between.
        kind = test.name, test.sample.columns.T.shape
        is_next = any((each.site.test, each.shape) == kind for each in calls[last + 1 : last + 2])
        position = last + 1 if is_next else later_position(last, test, calls, self._is_same)
        passed = calls[last : position or last]
        left_at = [each.stream_after if each.call.is_random else each.stream for each in passed]
        if position is None or None in left_at:
            self.is_open = False
            return None
        traced = calls[position]
        r_has_drawn = left_at != [each.stream for each in calls[last + 1 : position + 1]]
        self._position, self.is_open = position, not (r_has_drawn or has_drawn)
        # If the data stays the same, then whatever moved the stream has drawn no data.
        if r_has_drawn == has_drawn or traced.fingerprint == calls[last].fingerprint:
            return None
        if r_has_drawn:
            return (
                "The port draws its data ahead of time, for several calls at once. R draws again "
                f"before its call at {traced.site}, and the port does not before {site}. Draw "
                "each table where R does."
            )
        return (
            "R draws its data ahead of time, for several calls at once. The port draws again "
            f"before its call at {site}, and R does not before {traced.site}. Draw each table "
            "where R does."
        )


def later_position(
    after: int, test: PreparedTest, calls: list[TracedCall], is_same: IsSameCall
) -> int | None:
    """Return the position at which R makes the port's call, if it does so after a given one."""
    later = range(after + 1, len(calls))
    return next((position for position in later if is_same(test, calls[position])), None)


def missing_call(pair: CallPair, made: int, calls: list[TracedCall]) -> str:
    """Say that the port has gone on to R's call at position `made`."""
    return (
        "A call is missing: this call of the port is the one that R makes "
        f"{counted(made - pair.position, 'call')} later, at {calls[made].site}. The port lacks "
        f"{pair.traced.call} at {pair.traced.site}."
    )


def miscounted_loop(
    pair: CallPair, earlier: Sequence[CallPair], calls: list[TracedCall]
) -> str | None:
    """Say so if one script seems to have left a loop that the other is still in."""
    to_come = [each.site for each in calls[pair.position :]]
    for_theirs = [each for each in earlier if each.traced.site == pair.traced.site]
    for_ours = [each for each in earlier if each.site == pair.site]
    if for_theirs and all(each.site != pair.site for each in for_theirs):
        total = len(for_theirs) + to_come.count(pair.traced.site)
        return (
            f"A call may be missing, or this one may be extra: R makes {counted(total, 'call')} "
            f"at {pair.traced.site}, and so far the port has made {len(for_theirs):,} at "
            f"{for_theirs[-1].site}."
        )
    if for_ours and for_ours[-1].traced.site not in to_come:
        return (
            f"This may be an extra call: {pair.site} corresponds to {for_ours[-1].traced.site}, "
            f"where R makes only {counted(len(for_ours), 'call')}."
        )
    if pair.site.test != pair.traced.site.test:
        return "The port's call may be an extra one, or the port may have left out R's call."
    return None
