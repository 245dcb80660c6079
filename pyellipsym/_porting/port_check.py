"""Following a port's calls through a trace, up to the first that is not R's."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import NoReturn

from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._errors import ArgumentError, DataError
from pyellipsym._input.arguments import as_real
from pyellipsym._porting import differences, streams
from pyellipsym._porting.caller import Caller
from pyellipsym._porting.trace_format import Site, Trace, TracedCall
from pyellipsym._running.observing import observed_by
from pyellipsym._running.trial import Trial
from pyellipsym._validation.comparison import Comparison
from pyellipsym._wording import counted
from r_compat import HTest
from r_compat.support import Stream, is_na, seeded_stream

# The two tables may differ by rounding, which a nearly collinear one magnifies.
_RESULT_RTOL = 1e-6
_CALLS_LOOKED_AHEAD = 200


class _Stop(BaseException):
    """Ends the port at its first fault. A port's own ``except Exception`` lets it through."""


@dataclass(frozen=True)
class _Pair:
    """One of R's calls, by its position, and the port's line that stands for it."""

    position: int
    traced: TracedCall
    site: Site
    has_rs_stream: bool = True


class PortCheck:
    """The state of a check. It prints as the report, and is true while the port agrees."""

    def __init__(self, trace: Trace, tolerance: object = None) -> None:
        self._trace, self._is_loose = trace, not is_na(tolerance)
        self._tolerance = as_real(tolerance, "tolerance") if self._is_loose else 0.0
        if not 0 <= self._tolerance < 1:
            raise ArgumentError(f"tolerance must be at least 0 and below 1, not {tolerance}")
        self._tolerance = max(self._tolerance, differences.ROUNDING)
        self._next = self._agreed = self._without_stream = self._verdicts_turned = 0
        self._pairs: list[_Pair] = []
        self._waiting: dict[int, _Pair] = {}
        self._last_drawn: tuple[Stream, int] | None = None
        self._largest_gaps: dict[str, tuple[float, _Pair]] = {}
        self._fault: str | None = None

    def __bool__(self) -> bool:
        return self._fault is None

    def __repr__(self) -> str:
        if self._fault:
            return self._fault
        verb = "agrees" if self._agreed == 1 else "agree"
        lines = [f"{counted(self._agreed, 'call')} {verb} with {self._trace.script}."]
        if self._is_loose:
            lines += [
                f"The largest gap in {what} is {gap:.2g}, at {pair.traced.site} and {pair.site}."
                for what, (gap, pair) in self._largest_gaps.items()
            ]
            lines.append(
                f"The verdict at {LEVEL:.0%} differs in {self._verdicts_turned:,} of them."
            )
        if self._without_stream:
            lines.append(
                f"R set no seed, so the p-value is not compared in "
                f"{counted(self._without_stream, 'call')} that draw random numbers."
            )
        return "\n".join(lines + self._trace.remarks())

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Compare the calls that are made within, and leave at the first fault."""
        import joblib

        # Without workers, a loop's calls are made here, and in order.
        with joblib.parallel_config("sequential"), observed_by(self), suppress(_Stop):
            yield

    def finish(self, stopped: str | None = None, place: str | None = None) -> None:
        """Note that the port has ended, or has `stopped` with an error."""
        left = [call for call in self._trace.calls[self._next :] if call.result]
        if self._fault or not (left or stopped):
            return
        said = [f"The port stopped{f' at {place}' if place else ''}: {stopped}"] if stopped else []
        if left:
            rows, columns = left[0].shape or (0, 0)
            said.append(
                f"A call is missing: R goes on to {left[0].call} on a table of {rows} × {columns} "
                f"at {left[0].site}, and makes {counted(len(left), 'more call')} in all."
            )
        if self._pairs:
            said.append(f"The port's last call was at {self._pairs[-1].site}.")
        if not stopped and not self._pairs:
            said.append("Calls in other processes are not seen: run loops with r_compat.dorng.")
        self._fault = _worded(f"The port ends after {counted(self._agreed, 'call')}.", said)

    def before(self, trial: Trial) -> None:
        """Compare a call's test, random stream, data and arguments with those of R's next."""
        if self._fault:
            raise _Stop
        caller, calls = Caller(), self._trace.calls
        site = Site(trial.test, caller.file, caller.line)
        # A port need not make a call in which R failed.
        while self._next < len(calls) and not calls[self._next].result:
            if self._is_like(calls[self._next], trial):
                break
            self._next += 1
        if self._next == len(calls):
            pair = _Pair(self._next, calls[-1], site)
            self._fail(
                pair, ["An extra call: R's calls have all been made. Its last is named here."]
            )
        traced, stream = calls[self._next], seeded_stream()
        is_in_step = stream is not None and streams.mark_of(stream) == traced.stream
        pair = _Pair(self._next, traced, site, has_rs_stream=is_in_step)
        if faults := self._faults(pair, trial, caller):
            self._fail(pair, faults)
        self._next += 1
        self._pairs.append(pair)
        self._waiting[id(trial)] = pair
        self._note_stream()

    def after(self, trial: Trial, outcome: HTest | DataError) -> None:
        """Compare a call's result with R's."""
        pair = self._waiting.pop(id(trial))
        self._note_stream()
        if (theirs := pair.traced.result) is None:
            return
        if isinstance(outcome, DataError):
            self._fail(pair, [f"R has a result, and pyellipsym has none: {outcome}."])
        if pair.traced.call.is_random and not pair.has_rs_stream:
            self._without_stream += 1
            theirs = replace(theirs, p_value=outcome.p_value)
        gap = differences.data_gap(pair.traced, trial.sample.table.columns)
        quantities = Comparison(pair.traced.call, outcome, theirs, _RESULT_RTOL).quantities()
        if self._is_loose:
            self._note_gap("the data, in units of a column's spread,", gap, pair)
            for each in quantities:
                self._note_gap(f"a {each.name}", each.difference, pair)
            self._verdicts_turned += (outcome.p_value <= LEVEL) != (theirs.p_value <= LEVEL)
        # Tables that are only near each other cannot give the same numbers.
        is_same_table = not self._is_loose or (gap == 0 and pair.traced.columns is not None)
        if is_same_table and (wrong := next((q for q in quantities if not q.agrees), None)):
            cause = "See the page on differences from R."
            if wrong.name == "p-value" and pair.traced.call.is_random:
                cause = "With rng=, a test does not draw R's numbers: leave it out."
            said = f"The {wrong.name} is {wrong.python:.10g} in the port, and {wrong.r:.10g} in R."
            self._fail(pair, [f"The result differs. {said} {cause}"])
        self._agreed += 1

    def _faults(self, pair: _Pair, trial: Trial, caller: Caller) -> list[str]:
        traced, columns = pair.traced, trial.sample.table.columns
        is_other_test = traced.site.test != trial.test
        is_other_data = differences.data_gap(traced, columns) > self._tolerance
        stream = self._stream_fault(pair, matters=is_other_data or traced.call.is_random)
        arguments = None
        if traced.result and not (is_other_test or is_other_data):
            arguments = differences.describe_arguments(traced, trial, self._tolerance)
        if not (is_other_test or is_other_data or stream or arguments):
            return []
        if misplaced := self._missing_or_extra(pair, trial):
            return [misplaced]
        faults = []
        if is_other_test:
            faults.append(
                f"The test differs: the port calls {trial.test}, and R {traced.site.test}."
            )
        if stream:
            faults.append(f"The random stream differs. {stream}")
        if is_other_data:
            how = differences.describe_data(traced, columns, self._tolerance, caller)
            faults.append(f"The data differs. {how}")
        if arguments:
            faults.append(f"An argument differs. {arguments}")
        return faults + self._miscounted_loop(pair)

    def _stream_fault(self, pair: _Pair, *, matters: bool) -> str | None:
        traced, stream = pair.traced, seeded_stream()
        if pair.has_rs_stream or traced.stream is None or not traced.is_seeded:
            return None
        if stream is None:
            return "R has set a seed, and the port has not: call set_seed." if matters else None
        last_stream, drawn = self._last_drawn or (None, 0)
        return streams.describe_gap(stream, traced.stream, drawn if last_stream is stream else None)

    def _is_like(self, traced: TracedCall, trial: Trial) -> bool:
        if traced.site.test != trial.test:
            return False
        return differences.data_gap(traced, trial.sample.table.columns) <= self._tolerance

    def _missing_or_extra(self, pair: _Pair, trial: Trial) -> str | None:
        """Look for the port's call among R's neighbouring ones."""

        def is_this_call(traced: TracedCall) -> bool:
            is_like = self._is_like(traced, trial)
            return is_like and not differences.describe_arguments(traced, trial, self._tolerance)

        if is_this_call(pair.traced):
            return None
        later = self._trace.calls[pair.position + 1 :][:_CALLS_LOOKED_AHEAD]
        for skipped, traced in enumerate(later, 1):
            if is_this_call(traced):
                return (
                    f"A call is missing: the port's is the one that R makes "
                    f"{counted(skipped, 'call')} later, at {traced.site}. The port lacks "
                    f"{pair.traced.call} at {pair.traced.site}."
                )
        if (
            self._pairs
            and is_this_call(self._pairs[-1].traced)
            and pair.site != self._pairs[-1].site
        ):
            return f"An extra call: the port has already made it, at {self._pairs[-1].site}."
        return None

    def _miscounted_loop(self, pair: _Pair) -> list[str]:
        """Tell whether one side has left a loop that the other is still in."""
        to_come = [each.site for each in self._trace.calls[pair.position :]]
        for_theirs = [each for each in self._pairs if each.traced.site == pair.traced.site]
        for_ours = [each for each in self._pairs if each.site == pair.site]
        if for_theirs and all(each.site != pair.site for each in for_theirs):
            total = len(for_theirs) + to_come.count(pair.traced.site)
            return [
                f"A call may be missing, or this one extra: R calls {pair.traced.site} {total:,} "
                f"times, and so far the port has called {for_theirs[-1].site} {len(for_theirs):,}."
            ]
        if for_ours and for_ours[-1].traced.site not in to_come:
            return [
                f"This may be an extra call: {pair.site} has stood for {for_ours[-1].traced.site}, "
                f"which R leaves after {counted(len(for_ours), 'call')}."
            ]
        if pair.site.test != pair.traced.site.test:
            return ["It may be an extra call, or R's may be missing."]
        return []

    def _note_stream(self) -> None:
        if stream := seeded_stream():
            self._last_drawn = stream, stream.drawn

    def _note_gap(self, what: str, gap: float, pair: _Pair) -> None:
        if what not in self._largest_gaps or gap > self._largest_gaps[what][0]:
            self._largest_gaps[what] = gap, pair

    def _fail(self, pair: _Pair, faults: list[str]) -> NoReturn:
        heading = (
            f"Call {pair.position + 1:,} differs, after {self._agreed:,} that agree.\n"
            f"  R:     {pair.traced.site}  {pair.traced.site.test}\n"
            f"  port:  {pair.site}  {pair.site.test}"
        )
        self._fault = _worded(heading, faults)
        raise _Stop


def _worded(heading: str, faults: list[str]) -> str:
    return "\n".join([heading, *(f"- {fault}" for fault in faults)])
