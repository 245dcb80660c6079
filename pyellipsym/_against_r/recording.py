"""Writing R's answers to a golden file, or a script that will."""

import math
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pyellipsym._against_r import golden_format
from pyellipsym._against_r.golden_format import Golden, RecordedCalls, block_sums
from pyellipsym._against_r.r_scripts import FIRST_LINE, recording_script
from pyellipsym._against_r.reference import SeededCalls
from pyellipsym._against_r.routes import Replies, choose_route
from pyellipsym._errors import DataError, GoldenFileError
from pyellipsym._files.plan import Plan, ReadOptions
from pyellipsym._messages.warning import collected_warnings
from pyellipsym._progress import Progress
from pyellipsym._screening.checks import CheckedTable
from pyellipsym._statistics.running import compute_together
from pyellipsym._writing import check_writable, is_replaced_by_writing, write_atomically


class DataFile(NamedTuple):
    """A table's file, the flags that were given for it, and the plan that it was read by."""

    path: Path
    options: ReadOptions
    plan: Plan


def record_sequences(
    path: Path,
    checked: CheckedTable,
    sequences: Sequence[SeededCalls],
    rtol: float,
    source: DataFile | None,
    progress: bool | None = None,
) -> str:
    """Run sequences of calls in R, store the answers, and return the name of the route to R.

    If there is a `source`, the golden file refers to that data file. Otherwise it holds the table.
    """
    check_target(path, golden_format.FORMAT, "a golden file")
    _check_calls(checked, sequences)
    route = choose_route()
    recorded_with = route.versions()
    with Progress(sum(len(calls) for _, calls in sequences), "calls", progress, slow=True) as bar:
        scripts = [
            _as_recorded(sequence, rtol, route.run(checked, sequence, bar))
            for sequence in sequences
        ]
    golden = Golden(recorded_with, _describe(checked, path, source), scripts)
    write_atomically(path, golden_format.dumps(golden).encode())
    return route.name


def write_script(
    path: Path, checked: CheckedTable, sequences: Sequence[SeededCalls], rtol: float
) -> None:
    """Write an R script that records the sequences of calls, with the table in it."""
    check_target(path, FIRST_LINE, "a script that pyellipsym wrote")
    _check_calls(checked, sequences)
    write_atomically(path, recording_script(checked.table.columns, sequences, rtol).encode())


def check_target(path: Path, mark: str, kind: str) -> None:
    """Raise an error if `path` exists and lacks the `mark` of the files that we may replace."""
    check_writable(path)
    if is_replaced_by_writing(path) and path.stat().st_size:
        with path.open("rb") as existing:
            start = existing.read(2**20)
        is_script = start.startswith(FIRST_LINE.encode())
        if mark.encode() not in start or is_script != (mark == FIRST_LINE):
            raise GoldenFileError(f"{path} exists and is not {kind}. Choose another name")


def _check_calls(checked: CheckedTable, sequences: Sequence[SeededCalls]) -> None:
    """Raise our own error for a call that we refuse, before R spends time on it."""
    with collected_warnings():
        for _, calls in sequences:
            for call in calls:
                (result,) = compute_together([call.prepare(checked, rng=0, progress=False)])
                if isinstance(result, DataError):
                    raise result


def _as_recorded(sequence: SeededCalls, rtol: float, replies: Replies) -> RecordedCalls:
    (seed, calls), answers = sequence, []
    for call, answer in zip(calls, replies.answers, strict=True):
        if isinstance(answer, str) or not math.isfinite(
            answer.result.statistic + answer.result.p_value
        ):
            why = answer if isinstance(answer, str) else "it gives NaN"
            raise DataError(f"R has no answer to record for {call} ({why}). Leave it out")
        answers.append((call, answer))
    return RecordedCalls(seed, rtol, answers, replies.next_uniform)


def _describe(checked: CheckedTable, path: Path, source: DataFile | None) -> dict[str, Any]:
    columns = checked.table.columns
    data = {
        "rows": checked.sample.n,
        "columns": checked.sample.d,
        "sha256": golden_format.checksum(columns),
    }
    if source is None:
        return {**data, "values": columns.T.tolist()}
    file = source.path.resolve()
    with suppress(ValueError):  # Windows has no relative path to another drive
        file = Path(os.path.relpath(file, path.resolve().parent))
    return data | {
        "file": file.as_posix(),
        "read": source.options.to_dict(),
        "plan": source.plan.to_dict(),
        "sums": block_sums(columns),
    }
