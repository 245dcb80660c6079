"""Verifying a stored file, which is either a golden file or a trace."""

from pathlib import Path

from pyellipsym._against_r.comparison import Report
from pyellipsym._against_r.golden import golden_format
from pyellipsym._against_r.golden.verifying import verify_answers
from pyellipsym._against_r.traces.trace_format import Trace, is_trace, parse_trace
from pyellipsym._against_r.traces.verifying import verify_trace
from pyellipsym._errors import ArgumentError
from pyellipsym._messages.dialects import dialect
from pyellipsym._messages.warning import collected_warnings


def verify_file(path: Path, data: object = None) -> Report:
    """Run a file's calls, and compare each result with the recorded one."""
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
            return verify_trace(stored, heading)
        return verify_answers(stored, path, data, f"{path}, recorded with {versions}")
