"""Checking a port: running it, and comparing each of its calls with the next one in R's trace.

The check stops at the first call that differs. `call_differences` finds and explains differences.
"""

import runpy
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NoReturn

from pyellipsym._against_r import call_differences
from pyellipsym._against_r.comparison import Comparison
from pyellipsym._against_r.trace_format import CallSite, Trace, TracedCall, position_of
from pyellipsym._arguments import as_share
from pyellipsym._diagnosis.verdict import LEVEL
from pyellipsym._errors import DataError
from pyellipsym._inference.runner import PreparedTest, observed_by
from pyellipsym._wording import counted
from r_compat import HTest, set_seed
from r_compat.support import Stream, is_na, seeded_stream

# The port's table may differ from R's by rounding error, which a nearly collinear table magnifies.
_RESULT_RTOL = 1e-6


def run_port(port: Path, arguments: Sequence[str], check: "PortCheck") -> None:
    """Run a script as ``python port.py`` would, until it ends, fails or differs from R."""
    argv, path = sys.argv, list(sys.path)
    sys.argv = [str(port), *arguments]
    sys.path.insert(0, str(port.resolve().parent))
    set_seed(None)
    try:
        with check.watching():
            runpy.run_path(str(port), run_name="__main__")
        check.finish()
    except SystemExit as exit:
        check.finish(f"it exited with status {exit.code}." if exit.code else None)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [k for k, frame in enumerate(frames) if frame.filename == str(port)]
        if own:
            print("".join(traceback.format_list(frames[own[0] :])), end="", file=sys.stderr)
        place = (
            f"{call_differences.shown_path(str(port))}:{frames[own[-1]].lineno}" if own else None
        )
        check.finish(f"{type(error).__name__}: {error}", place)
    finally:
        sys.argv, sys.path[:] = argv, path


class _Stop(BaseException):
    """Stops the port at its first difference. Its own ``except Exception`` cannot catch this."""


class PortCheck:
    """Checks a port's calls: within `watching`, the runner calls `before` and `after` for each.

    It prints as the report, and is true while the port agrees.
    """

    def __init__(self, trace: Trace, tolerance: object = None) -> None:
        allowed = 0.0 if is_na(tolerance) else as_share(tolerance, "tolerance")
        self._trace, self._tolerance = trace, max(allowed, call_differences.DATA_ROUNDING)
        self._agreement = Agreement(is_loose=allowed > call_differences.DATA_ROUNDING)
        self._next = 0
        self._pairs: list[call_differences.CallPair] = []
        self._awaiting_results: dict[int, call_differences.CallPair] = {}
        self._last_drawn: tuple[Stream, int] | None = None
        self._fault: str | None = None

    def __bool__(self) -> bool:
        return self._fault is None

    def __repr__(self) -> str:
        lines = self._agreement.describe(self._trace.script) + self._trace.remarks()
        return self._fault or "\n".join(lines)

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Compare the calls that are made in the block, and leave it at the first difference."""
        import joblib

        # Without joblib's workers, a parallel loop makes its calls in this process, and in order.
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

    def before(self, test: PreparedTest) -> None:
        """Compare a call's test, random stream, data and arguments with those of R's next."""
        if self._fault:
            raise _Stop
        caller, calls = call_differences.Caller(), self._trace.calls
        site = CallSite(test.name, caller.file, caller.line)
        # A port need not make a call in which R failed.
        while self._next < len(calls) and not calls[self._next].result:
            if self._is_like(test, calls[self._next]):
                break
            self._next += 1
        if self._next == len(calls):
            extra = "An extra call: R's calls have all been made. Its last is named here."
            self._fail(call_differences.CallPair(self._next, calls[-1], site), [extra])
        traced, stream = calls[self._next], seeded_stream()
        is_in_step = stream is not None and position_of(stream) == traced.stream
        pair = call_differences.CallPair(self._next, traced, site, is_in_step=is_in_step)
        if faults := self._faults(pair, test, caller):
            self._fail(pair, faults)
        self._next += 1
        self._pairs.append(pair)
        self._awaiting_results[id(test)] = pair
        self._note_stream()

    def after(self, test: PreparedTest, outcome: HTest | DataError) -> None:
        """Compare a call's result with R's."""
        pair = self._awaiting_results.pop(id(test))
        self._note_stream()
        if pair.traced.result is None:
            return
        if isinstance(outcome, DataError):
            self._fail(pair, [f"R has a result, and pyellipsym has none: {outcome}."])
        difference = call_differences.data_difference(pair.traced, test.sample.table.columns)
        if fault := self._agreement.add(pair, outcome, pair.traced.result, difference):
            self._fail(pair, [f"The result differs. {fault}"])

    def _faults(
        self, pair: call_differences.CallPair, test: PreparedTest, caller: call_differences.Caller
    ) -> list[str]:
        traced, columns, faults = pair.traced, test.sample.table.columns, []
        is_other_data = call_differences.data_difference(traced, columns) > self._tolerance
        if traced.site.test != test.name:
            faults.append(
                f"The test differs: the port calls {test.name}, and R {traced.site.test}."
            )
        elif traced.result and not is_other_data:
            arguments = call_differences.describe_arguments(traced, test, self._tolerance)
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
        calls, matches = self._trace.calls, partial(self._is_same_call, test)
        if misplaced := call_differences.missing_or_extra(pair, self._pairs, calls, matches):
            return [misplaced]
        hint = call_differences.miscounted_loop(pair, self._pairs, calls)
        return [*faults, hint] if hint else faults

    def _stream_fault(self, pair: call_differences.CallPair, *, matters: bool) -> str | None:
        traced, stream = pair.traced, seeded_stream()
        if pair.is_in_step or traced.stream is None or not traced.is_seeded:
            return None
        if stream is None:
            return "R has set a seed, and the port has not: call set_seed." if matters else None
        last_stream, drawn = self._last_drawn or (None, 0)
        return call_differences.describe_stream_difference(
            stream, traced.stream, drawn if last_stream is stream else None
        )

    def _is_like(self, test: PreparedTest, traced: TracedCall) -> bool:
        difference = call_differences.data_difference(traced, test.sample.table.columns)
        return traced.site.test == test.name and difference <= self._tolerance

    def _is_same_call(self, test: PreparedTest, traced: TracedCall) -> bool:
        is_like = self._is_like(test, traced)
        return is_like and not call_differences.describe_arguments(traced, test, self._tolerance)

    def _note_stream(self) -> None:
        if stream := seeded_stream():
            self._last_drawn = stream, stream.drawn

    def _fail(self, pair: call_differences.CallPair, faults: list[str]) -> NoReturn:
        heading = (
            f"Call {pair.position + 1:,} differs, after {self._agreement.count:,} that agree.\n"
            f"  R:     {pair.traced.site}  {pair.traced.site.test}\n"
            f"  port:  {pair.site}  {pair.site.test}"
        )
        self._fault = _worded(heading, faults)
        raise _Stop


@dataclass
class Agreement:
    """Compares the results of calls whose data and arguments agree, and counts those calls.

    `is_loose` says that the user gave a tolerance. The port's tables then need only be near R's,
    and differences in the results are reported without failing.
    """

    is_loose: bool
    count: int = 0
    _without_stream: int = 0
    _verdicts_turned: int = 0
    _largest_gaps: dict[str, tuple[float, call_differences.CallPair]] = field(default_factory=dict)

    def add(
        self, pair: call_differences.CallPair, ours: HTest, theirs: HTest, data_difference: float
    ) -> str | None:
        """Count a call that agrees and return None, or else say how its result differs."""
        call = pair.traced.call
        if call.is_random and not pair.is_in_step:
            self._without_stream += 1
            theirs = replace(theirs, p_value=ours.p_value)
        quantities = Comparison(call, ours, theirs, _RESULT_RTOL).quantities()
        # Tables that are only near each other cannot give the same numbers.
        must_match = not self.is_loose or (data_difference == 0 and pair.traced.columns is not None)
        wrong = next((each for each in quantities if not each.agrees), None)
        if wrong and must_match:
            cause = "See the page on differences from R."
            if wrong.name == "p-value" and call.is_random:
                cause = "With rng=, a test does not draw R's numbers: leave it out."
            values = f"{wrong.python:.10g} in the port, and {wrong.r:.10g} in R"
            return f"The {wrong.name} is {values}. {cause}"
        differences = {"the data, in units of a column's spread,": data_difference}
        differences |= {f"a {each.name}": each.difference for each in quantities}
        for what, difference in differences.items():
            if what not in self._largest_gaps or difference > self._largest_gaps[what][0]:
                self._largest_gaps[what] = difference, pair
        self._verdicts_turned += (ours.p_value <= LEVEL) != (theirs.p_value <= LEVEL)
        self.count += 1
        return None

    def describe(self, script: str) -> list[str]:
        """Say how many calls agree, and anything that qualifies that."""
        verb = "agrees" if self.count == 1 else "agree"
        lines = [f"{counted(self.count, 'call')} {verb} with {script}."]
        if self.is_loose:
            for what, (difference, pair) in self._largest_gaps.items():
                where = f"{pair.traced.site} and {pair.site}"
                lines.append(f"The largest gap in {what} is {difference:.2g}, at {where}.")
            lines.append(
                f"The verdict at {LEVEL:.0%} differs in {self._verdicts_turned:,} of them."
            )
        if self._without_stream:
            lines.append(
                "R set no seed, so the p-value is not compared where it is simulated: in "
                f"{counted(self._without_stream, 'call')}."
            )
        return lines


def _worded(heading: str, faults: list[str]) -> str:
    return "\n".join([heading, *(f"- {fault}" for fault in faults)])
