"""Writing R's answers to a golden file."""

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pyellipsym._errors import DataError, GoldenFileError, collected_warnings
from pyellipsym._files.atomic import check_writable, write_atomically
from pyellipsym._files.options import ReadOptions
from pyellipsym._input.sample import Sample
from pyellipsym._progress import Progress
from pyellipsym._statistics.running import run_trial
from pyellipsym._validation import golden_format
from pyellipsym._validation.golden_format import Golden, Script
from pyellipsym._validation.reference import Answer, ask_r, versions
from pyellipsym._workflows.calls import Call
from r_compat.bridge import RError, Session

Plan = tuple[int | None, list[Call]]
"""A seed, and the calls to run after it."""


def record_scripts(
    path: Path,
    sample: Sample,
    plans: Sequence[Plan],
    rtol: float,
    source: tuple[Path, ReadOptions] | None,
    progress: bool | None = None,
) -> None:
    """Run the plans in R, and store the answers. With no `source`, the table is stored too."""
    check_writable(path)
    _check_replaceable(path)
    with collected_warnings():  # a call that we refuse could never be verified, so fail early
        for _, calls in plans:
            for call in calls:
                run_trial(call.prepare(sample, rng=0, progress=False), call.test, False)
    recorded_with = versions()
    with Progress(sum(len(calls) for _, calls in plans), "calls", progress, slow=True) as bar:
        scripts = [_run_in_r(sample, plan, rtol, bar) for plan in plans]
    golden = Golden(recorded_with, _describe(sample, path, source), scripts)
    write_atomically(path, golden_format.dumps(golden).encode())


def _check_replaceable(path: Path) -> None:
    if path.is_file() and path.stat().st_size:
        with path.open("rb") as existing:
            if golden_format.FORMAT.encode() not in existing.read(2**20):
                raise GoldenFileError(
                    f"{path} exists and is not a golden file. Choose another name"
                )


def _run_in_r(sample: Sample, plan: Plan, rtol: float, bar: Progress) -> Script:
    seed, calls = plan
    session = Session(seed)
    answers = []
    for call in calls:
        bar.announce(f"R: {call}")
        answers.append((call, _answer(session, call, sample)))
        bar.advance(1)
    next_uniform = None if seed is None else float(session.call("stats::runif", 1)[0])
    return Script(seed, rtol, answers, next_uniform)


def _answer(session: Session, call: Call, sample: Sample) -> Answer:
    try:
        answer = ask_r(session, call, sample)
    except RError as error:
        raise DataError(f"R has no answer to record for {call} ({error}). Leave it out") from None
    if not math.isfinite(answer.result.statistic + answer.result.p_value):
        raise DataError(f"R has no answer to record for {call} (it gives NaN). Leave it out")
    return answer


def _describe(
    sample: Sample, path: Path, source: tuple[Path, ReadOptions] | None
) -> dict[str, Any]:
    columns = sample.table.columns
    data = {"rows": sample.n, "columns": sample.d, "sha256": golden_format.checksum(columns)}
    if source is None:
        return {**data, "values": columns.T.tolist()}
    file, options = source
    relative = Path(os.path.relpath(file.resolve(), path.resolve().parent)).as_posix()
    return {**data, "file": relative, "read": options.to_dict()}
