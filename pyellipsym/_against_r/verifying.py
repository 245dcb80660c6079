"""Checking a golden file, with no R."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pyellipsym._against_r import golden_format, verifying
from pyellipsym._against_r.comparison import ROUNDING, Comparison, Report, tolerance_for
from pyellipsym._against_r.golden_format import (
    Golden,
    RecordedCalls,
    first_edit,
    first_edited_block,
)
from pyellipsym._against_r.old_formats import candidate_tables
from pyellipsym._against_r.trace_format import TracedCall, is_trace, parse_trace, position_of
from pyellipsym._data.table import Table, as_table
from pyellipsym._errors import ArgumentError, EllipsymError, GoldenFileError, collected_warnings
from pyellipsym._files import unpacking
from pyellipsym._files.read_by_plan import read_by_plan
from pyellipsym._files.reader import guess_plan, naming_the_file
from pyellipsym._inference.sample import Sample, as_sample
from pyellipsym._wording import counted
from pyellipsym._workflows.calls import run_call
from r_compat import HTest
from r_compat.support import Floats, Stream, as_stream

# Checking a golden file of either kind, with no R.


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
            if stream and position_of(stream) != traced.stream_after:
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
        ours = run_call(traced.call, sample, stream or 0, False)
    except EllipsymError as error:
        return Comparison(traced.call, str(error), theirs, 0, place=str(traced.site))
    if traced.call.is_random and stream is None and isinstance(ours, HTest):
        theirs = replace(theirs, p_value=ours.p_value)
    return Comparison(traced.call, ours, theirs, tolerance_for(sample), place=str(traced.site))


def replay(golden: Golden, path: Path, data: object = None) -> Report:
    """Run a golden file's scripts, and compare each result with the recorded one."""
    table = _recorded_table(golden, path, data)
    comparisons, faults = [], []
    # The question is whether the numbers are R's, doubtful ones included.
    with collected_warnings():
        sample = as_sample(table, "X", screened=False)
        for script in golden.scripts:
            try:
                compared, stream_agrees = _replay_script(script, sample)
            except EllipsymError as error:  # no such call could have been recorded
                raise GoldenFileError(f"{path} is damaged: {error}") from None
            comparisons += compared
            if not stream_agrees:
                faults.append(f"The script with seed {script.seed} ends elsewhere in R's stream.")
    versions = ", ".join(f"{name} {version}" for name, version in golden.recorded_with.items())
    return Report(f"{path}, recorded with {versions}", comparisons, faults)


def _replay_script(script: RecordedCalls, sample: Sample) -> tuple[list[Comparison], bool]:
    stream = Stream(script.seed)
    comparisons = [
        Comparison(call, run_call(call, sample, stream, False), answer.result, script.rtol)
        for call, answer in script.calls
    ]
    expected = script.next_uniform
    return comparisons, expected is None or abs(stream.uniforms(1)[0] - expected) < ROUNDING


def _recorded_table(golden: Golden, path: Path, data: object) -> Table:
    """Return the table that R was given, or failing that, one that differs only by reading."""
    table = _table(golden, path, data)
    if _is_exact(golden, table):
        return table
    original = None
    if data is not None:
        with suppress(GoldenFileError):
            original = _table(golden, path, None)
    then, (d, n) = (golden.data.get("rows"), golden.data.get("columns")), table.columns.shape
    change: str | None = "its checksum differs"
    if then != (n, d):
        change = f"it was {then[0]} x {then[1]}, and is now {n} x {d}"
    elif original and _is_exact(golden, original):
        change, table = first_edit(original.columns, table), original
    elif golden.format_version > 1 and "values" not in golden.data:
        change = first_edited_block(golden.data["sums"], table)
    if change:
        raise GoldenFileError(
            f"the data has changed since {path} was recorded: {change}. Restore the data, or "
            "record the file again"
        )
    return table


def _is_exact(golden: Golden, table: Table) -> bool:
    return bool(golden_format.checksum(table.columns) == golden.data["sha256"])


def _table(golden: Golden, path: Path, data: object) -> Table:
    if data is not None and not isinstance(data, str | os.PathLike):
        return as_table(data)
    try:
        if data is None and "values" in golden.data:
            return as_table(golden.data["values"])
    except EllipsymError as error:
        raise GoldenFileError(f"{path} is damaged: {error}") from None
    file = os.fspath(path.resolve().parent / golden.data["file"] if data is None else data)
    try:
        return _read(golden, file)
    except EllipsymError as error:
        raise GoldenFileError(
            f"the data of {path} has changed or moved: {error}. If it has moved, name it with "
            "--data, or data= in Python"
        ) from None


def _read(golden: Golden, file: str) -> Table:
    """Return the file's table that is the recorded one; or else the most like it."""
    shape = golden.data.get("columns"), golden.data.get("rows")
    alike, options = None, golden.options
    with naming_the_file(file), collected_warnings():
        content = unpacking.read_bytes(file, options.encoding)
        for table in candidate_tables(golden, content, options):
            if table.columns.shape != shape:
                continue
            if _is_exact(golden, table):
                return table
            is_near = "sums" in golden.data and not first_edited_block(golden.data["sums"], table)
            if alike is None or is_near:
                alike = table
        return alike or read_by_plan(*guess_plan(content, options, [])).complete_rows()
