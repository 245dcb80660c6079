"""Checking a golden file, with no R."""

import os
from pathlib import Path

from pyellipsym._errors import EllipsymError, GoldenFileError, collected_warnings
from pyellipsym._files.options import ReadOptions
from pyellipsym._files.reader import read_table
from pyellipsym._input.sample import Sample, as_sample
from pyellipsym._input.table import Table, as_table
from pyellipsym._validation import golden_format
from pyellipsym._validation.comparison import ROUNDING, Comparison, Report
from pyellipsym._validation.golden_format import Golden, Script
from pyellipsym._workflows.attempts import attempt
from r_compat.support import Stream


def replay(path: Path, data: object = None) -> Report:
    """Run a golden file's scripts, and compare each result with the recorded one."""
    golden = golden_format.load(path)
    table = _table(golden, path, data)
    if golden_format.checksum(table.columns) != golden.data["sha256"]:
        d, n = table.columns.shape
        raise GoldenFileError(
            f"the data has changed since {path} was recorded: its checksum differs "
            f"({golden.data.get('rows')} x {golden.data.get('columns')} then, {n} x {d} now). "
            "Restore the data, or record the file again"
        )
    comparisons, faults = [], []
    # The question is whether the numbers are R's, doubtful ones included.
    with collected_warnings():
        sample = as_sample(table, "X")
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


def _replay_script(script: Script, sample: Sample) -> tuple[list[Comparison], bool]:
    stream = Stream(script.seed)
    comparisons = [
        Comparison(call, attempt(call, sample, stream, False), answer.result, script.rtol)
        for call, answer in script.calls
    ]
    expected = script.next_uniform
    return comparisons, expected is None or abs(stream.uniforms(1)[0] - expected) < ROUNDING


def _table(golden: Golden, path: Path, data: object) -> Table:
    if data is not None and not isinstance(data, str | os.PathLike):
        return as_table(data)
    try:
        if data is None and "values" in golden.data:
            return as_table(golden.data["values"])
        options = ReadOptions.from_dict(golden.data.get("read", {}))
    except EllipsymError as error:
        raise GoldenFileError(f"{path} is damaged: {error}") from None
    file = path.resolve().parent / golden.data["file"] if data is None else data
    try:
        return read_table(os.fspath(file), options)[0]
    except EllipsymError as error:
        raise GoldenFileError(
            f"the data of {path} has changed or moved: {error}. If it has moved, name it with "
            "--data, or data= in Python"
        ) from None
