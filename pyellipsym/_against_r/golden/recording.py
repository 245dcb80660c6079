"""Recording R's answers: in memory, in a golden file, or by a script for another machine."""

import json
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from pyellipsym._against_r.golden import golden_format
from pyellipsym._against_r.golden.golden_format import block_sums
from pyellipsym._against_r.golden.r_scripts import FIRST_LINE, recording_script
from pyellipsym._against_r.golden.reference import SeededCalls
from pyellipsym._errors import DataError, GoldenFileError
from pyellipsym._files.plan import Plan, ReadOptions
from pyellipsym._messages.warning import collected_warnings
from pyellipsym._progress import Progress
from pyellipsym._screening.checks import CheckedTable
from pyellipsym._statistics.running import compute_together
from pyellipsym._workflows.calls import Call
from pyellipsym._writing import check_writable, is_replaced_by_writing, write_atomically
from r_compat.bridge import RUnavailableError, Session
from r_compat.bridge.launching import cleaning_up_on_signals
from r_compat.bridge.scripting import run_script
from r_compat.support import Floats

_POLL_SECONDS = 0.1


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
    route, document = record_in_memory(checked, sequences, rtol, progress)
    for (_, calls), script in zip(sequences, document["scripts"], strict=True):
        for call, entry in zip(calls, script["calls"], strict=True):
            if entry.get("statistic") is None or entry["p.value"] is None:
                why = entry.get("error", "it gives NaN")
                raise DataError(f"R has no answer to record for {call} ({why}). Leave it out")
    document["data"] |= _where_the_table_is(checked.table.columns, path, source)
    write_atomically(path, (json.dumps(document, indent=1, allow_nan=False) + "\n").encode())
    return route


def record_in_memory(
    checked: CheckedTable, sequences: Sequence[SeededCalls], rtol: float, progress: bool | None
) -> tuple[str, dict[str, Any]]:
    """Run the recorder once: by rpy2 if that works, or else Rscript. Return which, and its JSON."""
    session = None
    with suppress(RUnavailableError):
        session = Session()
    with ExitStack() as stack:
        if session is None:  # within this process, R would not let Python handle a signal
            stack.enter_context(cleaning_up_on_signals())
        folder = Path(stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True)))
        script, out = folder / "record.R", folder / "answers.json"
        script.write_text(recording_script(checked.table.columns, sequences, rtol, out), "utf-8")
        calls = [call for _, calls in sequences for call in calls]
        stack.enter_context(_following(folder / "answers.json.progress", calls, progress))
        if session is None:
            run_script(script, out)
        else:
            session.call("base::sys.source", str(script))
        document = json.loads(out.read_bytes())
    if "refusal" in document:
        raise RUnavailableError(document["refusal"])
    return "Rscript" if session is None else "rpy2", document


@contextmanager
def _following(tally: Path, calls: list[Call], progress: bool | None) -> Iterator[None]:
    """Show a progress bar for R's calls, which each add a byte to the file `tally`."""

    def follow() -> None:
        shown = -1
        while not is_over.wait(_POLL_SECONDS):
            if shown < (done := tally.stat().st_size) < len(calls):
                bar.announce(f"R: {calls[done]}")
                bar.advance(done - max(shown, 0))
                shown = done

    tally.touch()
    is_over, follower = threading.Event(), threading.Thread(target=follow)
    with Progress(len(calls), "calls", progress, slow=True) as bar:
        follower.start()
        try:
            yield
        finally:
            is_over.set()
            follower.join()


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


def _where_the_table_is(columns: Floats, path: Path, source: DataFile | None) -> dict[str, Any]:
    if source is None:
        return {"values": columns.T.tolist()}
    file = source.path.resolve()
    with suppress(ValueError):  # Windows has no relative path to another drive
        file = Path(os.path.relpath(file, path.resolve().parent))
    return {
        "file": file.as_posix(),
        "read": source.options.to_dict(),
        "plan": source.plan.to_dict(),
        "sums": block_sums(columns),
    }
