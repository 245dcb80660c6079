"""Checking a golden file of either kind, with no R."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pyellipsym._against_r import golden_format, verifying
from pyellipsym._against_r.comparison import Comparison, Report, tolerance_for
from pyellipsym._against_r.streams import mark_of
from pyellipsym._against_r.trace_format import Trace, TracedCall, is_trace, parse_trace
from pyellipsym._against_r.tracing import is_r_script, run_traced
from pyellipsym._errors import ArgumentError, EllipsymError, GoldenFileError, collected_warnings
from pyellipsym._inference.sample import as_sample
from pyellipsym._wording import counted
from pyellipsym._workflows.calls import attempt
from r_compat import HTest
from r_compat.support import Floats, Stream, as_stream


def load_trace(path: Path) -> Trace:
    """Read a golden file that must be a trace."""
    document = golden_format.read_document(path)
    if not is_trace(document):
        raise GoldenFileError(
            f"{path} holds R's answers on one table, and is not the trace of a script. Make one "
            "with `pyellipsym golden trace`"
        )
    with golden_format.blaming(path):
        return parse_trace(document)


def trace_from(study: Path, arguments: Sequence[str] = ()) -> Trace:
    """Read a trace, or make one if `study` is the R script."""
    if is_r_script(study):
        return run_traced(study, arguments, all_tables=False)[0]
    return load_trace(study)


def verify_file(path: Path, data: object = None) -> Report:
    """Run a golden file's calls, and compare each result with the recorded one."""
    document = golden_format.read_document(path)
    if not is_trace(document):
        with golden_format.blaming(path):
            golden = golden_format.parse(document)
        return verifying.replay(golden, path, data)
    if data is not None:
        raise ArgumentError(f"{path} is a trace, which has its own tables. Leave the data out")
    with golden_format.blaming(path):
        trace = parse_trace(document)
    comparisons, faults, without_stream = [], [], 0
    with collected_warnings():
        for traced in trace.calls:
            if traced.columns is None or traced.result is None:
                continue
            stream = _stream_of(traced)
            comparisons.append(_compare(traced, traced.columns, traced.result, stream))
            without_stream += traced.call.is_random and stream is None
            if stream and mark_of(stream) != traced.stream_after:
                faults.append(f"The call at {traced.site} ends elsewhere in R's stream.")
    remarks = trace.remarks()
    if without_stream:
        remarks.append(
            f"Only the statistic is compared in {counted(without_stream, 'call')}, for which the "
            "trace has no random stream that pyellipsym can follow."
        )
    versions = ", ".join(f"{name} {version}" for name, version in trace.recorded_with.items())
    heading = f"{path}, a trace of {trace.script}, recorded with {versions}"
    return Report(heading, comparisons, faults, remarks=remarks)


def _stream_of(traced: TracedCall) -> Stream | None:
    with suppress(ValueError):  # of a kind that only R has
        return None if traced.state is None else as_stream(traced.state)
    return None


def _compare(
    traced: TracedCall, columns: Floats, theirs: HTest, stream: Stream | None
) -> Comparison:
    try:
        sample = as_sample(columns.T, "X", screened=False)
        ours = attempt(traced.call, sample, stream or 0, False)
    except EllipsymError as error:
        return Comparison(traced.call, str(error), theirs, 0, place=str(traced.site))
    if traced.call.is_random and stream is None and isinstance(ours, HTest):
        theirs = replace(theirs, p_value=ours.p_value)
    return Comparison(traced.call, ours, theirs, tolerance_for(sample), place=str(traced.site))
