"""Following a port's calls through a trace, up to the first that is not R's."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import NoReturn

from pyellipsym._against_r import call_differences, streams
from pyellipsym._against_r.agreement import Agreement
from pyellipsym._against_r.caller import Caller
from pyellipsym._against_r.pairing import Pair, miscounted_loop, missing_or_extra
from pyellipsym._against_r.trace_format import Site, Trace, TracedCall
from pyellipsym._arguments import as_real
from pyellipsym._errors import ArgumentError, DataError
from pyellipsym._inference.runner import Trial, observed_by
from pyellipsym._wording import counted
from r_compat import HTest
from r_compat.support import Stream, is_na, seeded_stream


class _Stop(BaseException):
    """Ends the port at its first fault. A port's own ``except Exception`` lets it through."""


class PortCheck:
    """The state of a check. It prints as the report, and is true while the port agrees."""

    def __init__(self, trace: Trace, tolerance: object = None) -> None:
        allowed = 0.0 if is_na(tolerance) else as_real(tolerance, "tolerance")
        if not 0 <= allowed < 1:
            raise ArgumentError(f"tolerance must be at least 0 and below 1, not {tolerance}")
        self._trace, self._tolerance = trace, max(allowed, call_differences.DATA_ROUNDING)
        self._agreement = Agreement(is_loose=allowed > call_differences.DATA_ROUNDING)
        self._next = 0
        self._pairs: list[Pair] = []
        self._awaiting_results: dict[int, Pair] = {}
        self._last_drawn: tuple[Stream, int] | None = None
        self._fault: str | None = None

    def __bool__(self) -> bool:
        return self._fault is None

    def __repr__(self) -> str:
        lines = self._agreement.describe(self._trace.script) + self._trace.remarks()
        return self._fault or "\n".join(lines)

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
        said = []
        if stopped:
            said.append(f"The port stopped{f' at {place}' if place else ''}: {stopped}")
        if left:
            rows, columns = left[0].shape or (0, 0)
            said.append(
                f"A call is missing: R goes on to {left[0].call} on a table of {rows} × {columns} "
                f"at {left[0].site}, and makes {counted(len(left), 'more call')} in all."
            )
        if self._pairs:
            said.append(f"The port's last call was at {self._pairs[-1].site}.")
        elif not stopped:
            said.append("Calls in other processes are not seen: run loops with r_compat.dorng.")
        self._fault = _worded(
            f"The port ends after {counted(self._agreement.count, 'call')}.", said
        )

    def before(self, trial: Trial) -> None:
        """Compare a call's test, random stream, data and arguments with those of R's next."""
        if self._fault:
            raise _Stop
        caller, calls = Caller(), self._trace.calls
        site = Site(trial.test, caller.file, caller.line)
        # A port need not make a call in which R failed.
        while self._next < len(calls) and not calls[self._next].result:
            if self._is_like(trial, calls[self._next]):
                break
            self._next += 1
        if self._next == len(calls):
            extra = "An extra call: R's calls have all been made. Its last is named here."
            self._fail(Pair(self._next, calls[-1], site), [extra])
        traced, stream = calls[self._next], seeded_stream()
        is_in_step = stream is not None and streams.mark_of(stream) == traced.stream
        pair = Pair(self._next, traced, site, has_rs_stream=is_in_step)
        if faults := self._faults(pair, trial, caller):
            self._fail(pair, faults)
        self._next += 1
        self._pairs.append(pair)
        self._awaiting_results[id(trial)] = pair
        self._note_stream()

    def after(self, trial: Trial, outcome: HTest | DataError) -> None:
        """Compare a call's result with R's."""
        pair = self._awaiting_results.pop(id(trial))
        self._note_stream()
        if pair.traced.result is None:
            return
        if isinstance(outcome, DataError):
            self._fail(pair, [f"R has a result, and pyellipsym has none: {outcome}."])
        gap = call_differences.data_gap(pair.traced, trial.sample.table.columns)
        if fault := self._agreement.add(pair, outcome, pair.traced.result, gap):
            self._fail(pair, [f"The result differs. {fault}"])

    def _faults(self, pair: Pair, trial: Trial, caller: Caller) -> list[str]:
        traced, columns, faults = pair.traced, trial.sample.table.columns, []
        is_other_data = call_differences.data_gap(traced, columns) > self._tolerance
        if traced.site.test != trial.test:
            faults.append(
                f"The test differs: the port calls {trial.test}, and R {traced.site.test}."
            )
        elif traced.result and not is_other_data:
            arguments = call_differences.describe_arguments(traced, trial, self._tolerance)
            if arguments:
                faults.append(f"An argument differs. {arguments}")
        if stream := self._stream_fault(pair, matters=is_other_data or traced.call.is_random):
            faults.append(f"The random stream differs. {stream}")
        if is_other_data:
            how = call_differences.describe_data(traced, columns, self._tolerance, caller)
            faults.append(f"The data differs. {how}")
            if traced.stream and not traced.is_seeded:
                faults.append(
                    "R has drawn random numbers with no set.seed, which no port can match."
                )
        if not faults:
            return []
        calls, is_it = self._trace.calls, partial(self._is_same_call, trial)
        if misplaced := missing_or_extra(pair, self._pairs, calls, is_it):
            return [misplaced]
        hint = miscounted_loop(pair, self._pairs, calls)
        return [*faults, hint] if hint else faults

    def _stream_fault(self, pair: Pair, *, matters: bool) -> str | None:
        traced, stream = pair.traced, seeded_stream()
        if pair.has_rs_stream or traced.stream is None or not traced.is_seeded:
            return None
        if stream is None:
            return "R has set a seed, and the port has not: call set_seed." if matters else None
        last_stream, drawn = self._last_drawn or (None, 0)
        return streams.describe_gap(stream, traced.stream, drawn if last_stream is stream else None)

    def _is_like(self, trial: Trial, traced: TracedCall) -> bool:
        if traced.site.test != trial.test:
            return False
        return call_differences.data_gap(traced, trial.sample.table.columns) <= self._tolerance

    def _is_same_call(self, trial: Trial, traced: TracedCall) -> bool:
        is_like = self._is_like(trial, traced)
        return is_like and not call_differences.describe_arguments(traced, trial, self._tolerance)

    def _note_stream(self) -> None:
        if stream := seeded_stream():
            self._last_drawn = stream, stream.drawn

    def _fail(self, pair: Pair, faults: list[str]) -> NoReturn:
        heading = (
            f"Call {pair.position + 1:,} differs, after {self._agreement.count:,} that agree.\n"
            f"  R:     {pair.traced.site}  {pair.traced.site.test}\n"
            f"  port:  {pair.site}  {pair.site.test}"
        )
        self._fault = _worded(heading, faults)
        raise _Stop


def _worded(heading: str, faults: list[str]) -> str:
    return "\n".join([heading, *(f"- {fault}" for fault in faults)])
