"""Checking a port: comparing its calls, and then its results, with the trace of an R script.

The check fails at the first call that differs. The modules named ``*_differences`` explain why.
"""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import NoReturn

from pyellipsym._against_r.ports import call_differences, order_differences, stream_differences
from pyellipsym._against_r.ports.agreement import Agreement
from pyellipsym._against_r.ports.call_differences import Caller, CallPair, shown_path
from pyellipsym._against_r.ports.port_run import PortRun
from pyellipsym._against_r.ports.results import Results, as_names, files_of, with_paths
from pyellipsym._against_r.ports.worker_calls import WorkerCalls
from pyellipsym._against_r.traces.trace_format import CallSite, TracedCall, position_of
from pyellipsym._against_r.traces.tracing import is_r_script, trace_from
from pyellipsym._arguments import as_share
from pyellipsym._errors import DataError, InputTypeError
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import warn
from pyellipsym._messages.wording import counted, listed
from pyellipsym._statistics.running import PreparedTest, observed_by
from r_compat import HTest
from r_compat.support import Stream, is_na, seeded_stream

# A p-value's relative error is up to this many times that of its statistic.
_ERROR_GROWTH = 100


class _Stop(BaseException):
    """Stops a port that differs from R. Its own ``except Exception`` cannot catch this."""


class PortCheck:
    """Checks a port: within `watching`, each call of a test is shown to `before` and `after`.

    It prints as the report, and is true while the port passes.
    """

    # These are the defaults for older pickles, which lack them.
    _findings: Sequence[str] = ()  # what the report says after the count of calls
    _fails_strictly = False  # whether it fails although the calls agree. Pickles have this name.
    lacks_numbers = False  # whether a printed number or a file differs, which a strict check fails

    def __init__(
        self,
        study: Path,
        arguments: Sequence[str],
        tolerance: object,
        *,
        strict: bool,
        quick: bool,
        values: object = None,
    ) -> None:
        names = as_names(values)
        allowed = 0.0 if is_na(tolerance) else as_share(tolerance, "tolerance")
        self._trace = trace_from(study, arguments, quick=quick)
        self._tolerance = max(allowed, call_differences.DATA_ROUNDING)
        self._arguments = tuple(arguments) or self._trace.arguments
        self._is_strict, self._is_quick = strict, quick
        self._agreement = Agreement(is_loose=allowed > call_differences.DATA_ROUNDING)
        self._calls = [call for call in self._trace.calls if not call.is_on_worker]
        self._next = 0
        on_workers = [call for call in self._trace.calls if call.is_on_worker]
        self._workers = WorkerCalls(on_workers, self._tolerance)
        self._wanted = with_paths(names, self._trace)
        renamed = dict(self._wanted)
        self._port = PortRun(renamed.get(name) or name for name in files_of(self._trace))
        self._pairs: list[CallPair] = []
        self._awaiting_results: dict[int, CallPair] = {}
        self._last_drawn: tuple[Stream, int] | None = None
        self._fault: str | None = None
        self._suspicion: tuple[CallPair, order_differences.Suspicion] | None = None
        self._staleness = None
        if not is_r_script(study) and (script := self._trace.changed_script(study)):
            self._staleness = (
                f"{shown_path(str(script))} has changed since it was traced, so the port is "
                "checked against what it used to do. Trace it again"
            )
            if not strict:  # a strict check says it in its report
                warn("stale-trace", self._staleness)

    def __bool__(self) -> bool:
        return self._fault is None and not self._fails_strictly

    def __repr__(self) -> str:
        if self._fault:
            return "\n".join([self._fault, *self._findings])
        agreement = self._agreement.describe(self._trace.script)
        return "\n".join([*agreement, *self._trace.remarks(), *self._findings])

    def run(self, port: str | PathLike[str]) -> None:
        """Run a script as ``python port.py`` would, with the R script's arguments."""
        self._port.run(port, self._arguments)

    def compare(self, values: Mapping[str, object] | None = None, /, **more: object) -> None:
        """Hand over the port's results, to be compared with R's variables of the same names."""
        if not isinstance(values, Mapping | None):
            raise InputTypeError("compare needs each value's name, as in compare(power=power)")
        self._port.handed |= {**(values or {}), **more}

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Compare the calls that are made in the block, and leave it if they differ from R's."""
        import joblib

        # Without joblib's workers, a parallel loop makes its calls in this process, and in order.
        with joblib.parallel_config("sequential"), observed_by(self), self._port.watched():
            try:
                yield
            except (_Stop, Exception, SystemExit) as ending:
                is_normal = isinstance(ending, SystemExit) and ending.code in (None, 0)
                if not (is_normal or self._fault):  # an error must not hide an earlier difference
                    raise

    def finish(self, stopped: str | None = None, place: str | None = None) -> None:
        """Complete the report, now that the port has ended, or has `stopped` with an error."""
        self._suspicion = None
        self._fault = self._fault or self._fault_at_the_end(stopped, place)
        if self._fault:
            findings, compared = self._other_causes(), []
            not_compared = ["variables, files and printed numbers, until the calls agree"]
        else:
            results = self._compare_results()
            findings, compared = results.lines, results.compared
            not_compared = [*results.not_compared, "printed words, figures and any other files"]
        if self._staleness and self._is_strict:
            findings.append(f"{self._staleness}.")
            self._fails_strictly = True
        if self._is_quick:
            findings.append(
                "This was a quick check: pyellipsym answered the R script's calls, and not the "
                "real package."
            )
        self._findings = [
            *findings,
            f"Compared: {listed([counted(self._agreement.count, 'call'), *compared])}.",
            f"Not compared: {'; '.join(not_compared)}.",
        ]
        self._port = PortRun([])  # its variables need not be picklable

    def _compare_results(self) -> Results:
        tolerance = self._tolerance
        if not self._agreement.is_loose:  # results can be no closer than the tests' own were
            tolerance = max(tolerance, _ERROR_GROWTH * self._agreement.largest_error)
        port = self._port
        wanted = self._wanted or [(name, None) for name in port.handed]
        results = Results(self._trace, wanted, tolerance, self._is_strict)
        results.compare_variables(port.globals | port.handed, port.printed_tables)
        results.compare_files(port.files)
        results.compare_printed("".join(port.printed))
        self.lacks_numbers = results.fails_if_strict
        self._fails_strictly = results.fails or (results.fails_if_strict and self._is_strict)
        if results.fails_if_strict and self:
            strict = dialect().option("strict", True)
            results.lines.append(f"That does not fail the check, unless you pass {strict}.")
        return results

    def _other_causes(self) -> list[str]:
        """List what is known to set the two runs apart, whatever the port's code."""
        trace, causes = self._trace, []
        if self._arguments != trace.arguments:
            theirs = f"the arguments {shlex.join(trace.arguments)}" if trace.arguments else "none"
            causes.append(
                f"The port was given the arguments {shlex.join(self._arguments)}, and R {theirs}."
            )
        if trace.ran_loop_in_order:
            causes.append(
                "An earlier release made this trace, and ran a %dorng% loop without its workers. "
                "That changes the numbers if a task assigns to a variable. Trace the script again."
            )
        return causes

    def _fault_at_the_end(self, stopped: str | None, place: str | None) -> str | None:
        left = [*self._calls[self._next :], *self._workers.left.values()]
        left = [call for call in left if call.result]
        if not (left or stopped):
            if self._agreement.count:
                return None
            return _worded(
                "No call was compared, so the port has not passed.", self._trace.remarks()
            )
        said = []
        if stopped:
            said.append(f"The port stopped{f' at {place}' if place else ''}: {stopped}")
        if left:
            rows, columns = left[0].shape or (0, 0)
            said.append(
                f"A call is missing: R goes on to {left[0].call} on a table of {rows} × {columns} "
                f"at {left[0].site}. The port lacks {counted(len(left), 'call')} in all."
            )
        if self._pairs:
            said.append(f"The port's last call was at {self._pairs[-1].site}.")
        elif not stopped:
            said.append(
                "The check cannot see calls in other processes, so run loops with r_compat.dorng."
            )
        return _worded(f"The port ends after {counted(self._agreement.count, 'call')}.", said)

    def before(self, test: PreparedTest) -> None:
        """Compare a call's test, random stream, data and arguments with those of R's next."""
        caller, calls = Caller(), self._calls
        site = CallSite(test.name, caller.file, caller.line)
        if self._fault:
            self._follow_suspicion(test, site)
            return
        if self._workers.left and self._pair_with_a_worker(test, site, caller):
            return
        # A port need not make a call in which R failed.
        while self._next < len(calls) and not calls[self._next].result:
            if self._is_same_call(test, calls[self._next]):
                break
            self._next += 1
        if self._next == len(calls):
            extra = (
                "An extra call: the port has already made all of R's calls. The R line above is "
                "R's last call."
            )
            self._fail(CallPair(len(self._trace.calls), self._trace.calls[-1], site), [extra])
        pair = CallPair(self._next, calls[self._next], site, _is_in_step(calls[self._next]))
        if faults := self._faults(pair, test, caller):
            self._explain(pair, test, faults)
            return
        self._next += 1
        self._accept(test, pair)

    def _pair_with_a_worker(self, test: PreparedTest, site: CallSite, caller: Caller) -> bool:
        """Pair a call with one of R's workers', unless it seems meant as the script's own next."""
        coming = self._calls[self._next : self._next + 1]
        is_same, stream = self._is_same_call, seeded_stream()
        if coming and _is_in_step(coming[0]) and is_same(test, coming[0]):
            return False
        found = self._workers.find(test, stream, is_same)
        if not found and any(is_same(test, call) for call in coming):
            return False
        traced = found or self._workers.likeliest(test, stream, coming)
        if not traced.is_on_worker:
            return False
        pair = CallPair(len(self._pairs), traced, site, _is_in_step(traced))
        if not found and (faults := self._faults(pair, test, caller)):
            made = next((x for x in self._pairs if is_same(test, x.traced)), None)
            if made and not self._is_like(test, traced):
                pair = replace(pair, traced=made.traced)
                faults = [f"An extra call: the port has already made it, at {made.site}."]
            self._fail(pair, faults)
        del self._workers.left[id(traced)]
        self._accept(test, pair)
        return True

    def _accept(self, test: PreparedTest, pair: CallPair) -> None:
        self._pairs.append(pair)
        self._awaiting_results[id(test)] = pair
        self._note_stream()

    def after(self, test: PreparedTest, outcome: HTest | DataError) -> None:
        """Compare a call's result with R's."""
        self._note_stream()
        if self._fault:
            return
        pair = self._awaiting_results.pop(id(test))
        if pair.traced.result is None:
            return
        if isinstance(outcome, DataError):
            self._fail(pair, [f"R has a result, and pyellipsym has none: {outcome}."])
        difference = call_differences.data_difference(pair.traced, test.sample.columns)
        if fault := self._agreement.add(pair, outcome, pair.traced.result, difference):
            self._fail(pair, [f"The result differs. {fault}"])

    def _faults(self, pair: CallPair, test: PreparedTest, caller: Caller) -> list[str]:
        traced, columns, faults = pair.traced, test.sample.columns, []
        is_other_data = call_differences.data_difference(traced, columns) > self._tolerance
        if traced.site.test != test.name:
            faults.append(
                f"The test differs: the port calls {test.name}, and R {traced.site.test}."
            )
        elif traced.result and not is_other_data:
            arguments = call_differences.describe_arguments(traced, test, self._tolerance)
            if arguments:
                faults.append(f"An argument differs. {arguments}")
        if is_other_data and not pair.is_in_step:
            numpy = stream_differences.describe_numpy_draws(seeded_stream(), traced, caller)
            if numpy:
                return [*faults, f"The data differs. {numpy}"]
        if stream := self._stream_fault(pair, caller, is_other_data or traced.call.is_random):
            faults.append(f"The state of the random number generator differs. {stream}")
        if is_other_data:
            how = call_differences.describe_data(traced, columns, self._tolerance, caller)
            faults.append(f"The data differs. {how}")
            if traced.stream and not traced.is_seeded:
                faults.append(
                    "The R script draws random numbers without set.seed, so no port can match them."
                )
        return faults

    def _stream_fault(self, pair: CallPair, caller: Caller, matters: bool) -> str | None:
        traced, stream = pair.traced, seeded_stream()
        if pair.is_in_step or traced.stream is None or not traced.is_seeded:
            return None
        if stream is None:
            remedy = "call set_seed, and draw with the functions of r_compat"
            return f"R has set a seed, and the port has not: {remedy}." if matters else None
        last_stream, drawn = self._last_drawn or (None, 0)
        return stream_differences.describe_stream_difference(
            stream, traced, drawn if last_stream is stream else None, caller
        )

    def _explain(self, pair: CallPair, test: PreparedTest, faults: list[str]) -> None:
        """Fail with the `faults`, or with what the order of the calls shows to be behind them."""
        calls, earlier, is_same = self._calls, self._pairs, self._is_same_call
        suspicion: order_differences.Suspicion
        if is_same(test, pair.traced):  # so only the stream differs
            if seeded_stream() is None:
                self._fail(pair, faults)
            suspicion = order_differences.EarlyDraws(pair, calls, is_same)
        elif made := order_differences.later_position(pair.position, test, calls, is_same):
            faults = [order_differences.missing_call(pair, made, calls)]
            suspicion = order_differences.LateCall(pair, made, calls, is_same)
        elif earlier and pair.site != earlier[-1].site and is_same(test, earlier[-1].traced):
            self._fail(
                pair, [f"An extra call: the port has already made it, at {earlier[-1].site}."]
            )
        else:
            hint = order_differences.miscounted_loop(pair, earlier, calls)
            self._fail(pair, [*faults, hint] if hint else faults)
        self._fault, self._suspicion = self._report(pair, faults), (pair, suspicion)
        self._note_stream()

    def _follow_suspicion(self, test: PreparedTest, site: CallSite) -> None:
        """Let a port that has failed go on, for as long as its calls may show the cause."""
        if self._suspicion is None:
            raise _Stop
        (pair, suspicion), stream = self._suspicion, seeded_stream()
        has_drawn = stream is not None and self._last_drawn != (stream, stream.drawn)
        if cause := suspicion.see(test, site, has_drawn):
            self._fail(pair, [cause])
        if not suspicion.is_open:
            self._suspicion = None
            raise _Stop
        self._note_stream()

    def _is_like(self, test: PreparedTest, traced: TracedCall) -> bool:
        difference = call_differences.data_difference(traced, test.sample.columns)
        return traced.site.test == test.name and difference <= self._tolerance

    def _is_same_call(self, test: PreparedTest, traced: TracedCall) -> bool:
        is_like = self._is_like(test, traced)
        return is_like and not call_differences.describe_arguments(traced, test, self._tolerance)

    def _note_stream(self) -> None:
        if stream := seeded_stream():
            self._last_drawn = stream, stream.drawn

    def _fail(self, pair: CallPair, faults: list[str]) -> NoReturn:
        self._fault, self._suspicion = self._report(pair, faults), None
        raise _Stop

    def _report(self, pair: CallPair, faults: list[str]) -> str:
        number = max(pair.position, self._agreement.count) + 1  # workers' calls count too
        heading = (
            f"Call {number:,} differs, after {self._agreement.count:,} that agree.\n"
            f"  R:     {pair.traced.site}  {pair.traced.site.test}\n"
            f"  port:  {pair.site}  {pair.site.test}"
        )
        return _worded(heading, faults)


def _is_in_step(traced: TracedCall) -> bool:
    stream = seeded_stream()
    return stream is not None and position_of(stream) == traced.stream


def _worded(heading: str, faults: list[str]) -> str:
    return "\n".join([heading, *(f"- {fault}" for fault in faults)])
