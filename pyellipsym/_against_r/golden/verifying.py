"""Verifying a golden file, by running its calls again in Python. R is not needed."""

import os
from contextlib import suppress
from pathlib import Path

from pyellipsym._against_r.comparison import ROUNDING, Comparison, Report
from pyellipsym._against_r.golden import golden_format
from pyellipsym._against_r.golden.data_file import candidate_tables
from pyellipsym._against_r.golden.golden_format import Golden
from pyellipsym._data.conversion import as_table
from pyellipsym._errors import EllipsymError, GoldenFileError
from pyellipsym._files import unpacking
from pyellipsym._files.read_by_plan import read_by_plan
from pyellipsym._files.reader import guess_plan, naming_the_file
from pyellipsym._messages.dialects import dialect
from pyellipsym._screening.checks import check
from pyellipsym._table import Table
from pyellipsym._workflows.calls import run_call
from r_compat.support import Stream


def verify_answers(golden: Golden, path: Path, data: object, heading: str) -> Report:
    """Compare each result with the recorded one. `data` is the table or its file, if it moved."""
    checked = check(_recorded_table(golden, path, data), screened=False)
    comparisons, faults = [], []
    for script in golden.scripts:
        stream, expected = Stream(script.seed), script.next_uniform
        for call, answer in script.calls:
            try:
                ours = run_call(call, checked, stream, progress=False)
            except EllipsymError as error:  # no such call could have been recorded
                raise GoldenFileError(f"{path} is damaged: {error}") from None
            comparisons.append(Comparison(call, ours, answer.result, script.rtol))
        if expected is not None and abs(stream.uniforms(1)[0] - expected) >= ROUNDING:
            faults.append(
                f"After the calls with seed {script.seed}, the random number generator is not in "
                "R's state."
            )
    return Report(heading, comparisons, faults)


def _recorded_table(golden: Golden, path: Path, data: object) -> Table:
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


def _is_exact(golden: Golden, table: Table) -> bool:
    return bool(golden_format.checksum(table.columns) == golden.data["sha256"])


def _given_table(golden: Golden, path: Path, data: object) -> Table:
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


def _table_in_file(golden: Golden, file: str) -> Table:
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
