"""Verifying a golden file or a trace, by running its calls again in Python. R is not needed."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from pyellipsym._against_r import golden_format
from pyellipsym._against_r.comparison import ROUNDING, Comparison, Report, tolerance_for
from pyellipsym._against_r.old_formats import candidate_tables
from pyellipsym._against_r.trace_format import Trace, TracedCall, is_trace, parse_trace, position_of
from pyellipsym._data.conversion import as_table
from pyellipsym._errors import ArgumentError, EllipsymError, GoldenFileError
from pyellipsym._files import unpacking
from pyellipsym._files.read_by_plan import read_by_plan
from pyellipsym._files.reader import guess_plan, naming_the_file
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import collected_warnings
from pyellipsym._messages.wording import counted
from pyellipsym._screening.checks import check
from pyellipsym._table import Table
from pyellipsym._workflows.calls import run_call
from r_compat import HTest
from r_compat.support import Floats, Stream, as_stream


def verify_file(path: Path, data: object = None) -> Report:
    """Run a golden file's calls, and compare each result with the recorded one."""
    document = golden_format.read_document(path)
    if is_trace(document) and data is not None:
        raise ArgumentError(
            f"{path} is a trace, which holds its own data. Leave out {dialect().option('data')}"
        )
    with golden_format.reporting_damage(path):
        stored = parse_trace(document) if is_trace(document) else golden_format.parse(document)
    versions = ", ".join(f"{name} {version}" for name, version in stored.recorded_with.items())
    # The question is whether the numbers are R's, so doubtful ones draw no warning.
    with collected_warnings():
        if isinstance(stored, Trace):
            heading = f"{path}, a trace of {stored.script}, recorded with {versions}"
            return _verify_trace(stored, heading)
        return _verify_answers(stored, path, data, f"{path}, recorded with {versions}")


def _verify_trace(trace: Trace, heading: str) -> Report:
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


def _verify_answers(golden: golden_format.Golden, path: Path, data: object, heading: str) -> Report:
    checked = check(_recorded_table(golden, path, data), screened=False)
    comparisons, faults = [], []
    for script in golden.scripts:
        stream, expected = Stream(script.seed), script.next_uniform
        for call, answer in script.calls:
            try:
                ours = run_call(call, checked, stream, False)
            except EllipsymError as error:  # no such call could have been recorded
                raise GoldenFileError(f"{path} is damaged: {error}") from None
            comparisons.append(Comparison(call, ours, answer.result, script.rtol))
        if expected is not None and abs(stream.uniforms(1)[0] - expected) >= ROUNDING:
            faults.append(
                f"After the calls with seed {script.seed}, the random number generator is not in "
                "R's state."
            )
    return Report(heading, comparisons, faults)


def _recorded_table(golden: golden_format.Golden, path: Path, data: object) -> Table:
    """Return the table that R was given, or one that differs from it only as parsers do."""
    table = _given_table(golden, path, data)
    if _is_exact(golden, table):
        return table
    original = None
    if data is not None:
        with suppress(GoldenFileError):
            original = _given_table(golden, path, None)
    then, (d, n) = (golden.data.get("rows"), golden.data.get("columns")), table.columns.shape
    change: str | None = "its checksum differs"
    if then != (n, d):
        change = f"it was {then[0]} x {then[1]}, and is now {n} x {d}"
    elif original and _is_exact(golden, original):
        change, table = golden_format.first_edit(original.columns, table), original
    elif golden.format_version > 1 and "values" not in golden.data:
        change = golden_format.first_edited_block(golden.data["sums"], table)
    if change:
        raise GoldenFileError(
            f"the data has changed since {path} was recorded: {change}. Restore the data, or "
            "record the file again"
        )
    return table


def _is_exact(golden: golden_format.Golden, table: Table) -> bool:
    return bool(golden_format.checksum(table.columns) == golden.data["sha256"])


def _given_table(golden: golden_format.Golden, path: Path, data: object) -> Table:
    """Return the table that the user passed, or else the one that the file holds or refers to."""
    if data is not None and not isinstance(data, str | os.PathLike):
        return as_table(data)
    try:
        if data is None and "values" in golden.data:
            return as_table(golden.data["values"])
    except EllipsymError as error:
        raise GoldenFileError(f"{path} is damaged: {error}") from None
    file = os.fspath(path.resolve().parent / golden.data["file"] if data is None else data)
    try:
        return _table_in_file(golden, file)
    except EllipsymError as error:
        if data is not None:
            raise GoldenFileError(f"the data given is not that of {path}: {error}") from None
        raise GoldenFileError(
            f"the data of {path} has changed or moved: {error}. If it has moved, name it with "
            f"{dialect().option('data', 'FILE')}"
        ) from None


def _table_in_file(golden: golden_format.Golden, file: str) -> Table:
    """Return the recorded table if the data file can be read to give it, or else the most alike."""
    shape = golden.data.get("columns"), golden.data.get("rows")
    alike, options = None, golden.options
    with naming_the_file(file):
        content = unpacking.read_bytes(file, options.encoding)
        for table in candidate_tables(golden, content):
            if table.columns.shape != shape:
                continue
            if _is_exact(golden, table):
                return table
            is_near = "sums" in golden.data and not golden_format.first_edited_block(
                golden.data["sums"], table
            )
            if alike is None or is_near:
                alike = table
        # If no table has the right shape, give the usual reading or its error.
        return alike or read_by_plan(*guess_plan(content, options, [])).complete_rows()
