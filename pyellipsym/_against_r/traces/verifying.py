"""Verifying a trace, by running its calls again in Python. R is not needed."""

from contextlib import suppress
from dataclasses import replace

from pyellipsym._against_r.comparison import Comparison, Report, tolerance_for
from pyellipsym._against_r.traces.trace_format import Trace, TracedCall, position_of
from pyellipsym._data.conversion import as_table
from pyellipsym._errors import EllipsymError
from pyellipsym._messages.wording import counted
from pyellipsym._screening.checks import check
from pyellipsym._workflows.calls import run_call
from r_compat import HTest
from r_compat.support import Floats, Stream, as_stream


def verify_trace(trace: Trace, heading: str) -> Report:
    """Compare each result with R's, if the trace holds the call's table."""
    comparisons, faults, without_stream = [], [], 0
    for traced in trace.calls:
        if traced.columns is None or traced.result is None:
            continue
        stream = _stream_of(traced)
        comparisons.append(_compare_traced(traced, traced.columns, traced.result, stream))
        without_stream += traced.call.is_random and stream is None
        if stream and position_of(stream) != traced.stream_after:
            faults.append(
                f"After the call at {traced.site}, the random number generator is not in R's state."
            )
    remarks = trace.remarks()
    if without_stream:
        remarks.append(
            f"Only the statistic is compared in {counted(without_stream, 'call')}, because the "
            "trace lacks a state of R's random number generator that pyellipsym can use."
        )
    return Report(heading, comparisons, faults, remarks=remarks)


def _stream_of(traced: TracedCall) -> Stream | None:
    with suppress(ValueError):  # R used a generator that we do not have
        return None if traced.state is None else as_stream(traced.state)
    return None


def _compare_traced(
    traced: TracedCall, columns: Floats, theirs: HTest, stream: Stream | None
) -> Comparison:
    try:
        checked = check(as_table(columns.T), screened=False)
        ours = run_call(traced.call, checked, stream or 0, False)
    except EllipsymError as error:
        return Comparison(traced.call, str(error), theirs, 0, place=str(traced.site))
    if traced.call.is_random and stream is None and isinstance(ours, HTest):
        theirs = replace(theirs, p_value=ours.p_value)
    return Comparison(traced.call, ours, theirs, tolerance_for(checked), place=str(traced.site))
