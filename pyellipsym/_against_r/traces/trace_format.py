"""The trace, which holds an R script's calls and results.

docs/reference/file_formats.md describes its file.
"""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pyellipsym._against_r.golden.golden_format import json_field, json_list
from pyellipsym._against_r.traces.values import Value, parse_value
from pyellipsym._messages.wording import counted, listed
from pyellipsym._workflows.calls import Call, chosen_calls
from r_compat import HTest
from r_compat.support import Floats, Ints, Stream

# A fingerprint adds up the errors of many cells, so it gets this many times the tolerance of one.
_ROOM = 5


class Fingerprint(NamedTuple):
    """Three numbers that stand in for a table that a large trace does not keep.

    They sum up the columns' centres, their spreads, and the order of their values. hook.R computes
    the same three in R.
    """

    centres: float
    spreads: float
    pattern: float

    def differences(self, other: "Fingerprint") -> Floats:
        """Return how far apart two fingerprints are, on the scale of the tolerance for a cell."""
        differences: Floats = np.abs(np.subtract(self, other)) / (_ROOM * (1 + np.abs(self)))
        return differences


def spreads_of(columns: Floats) -> Floats:
    """Return each column's mean absolute deviation."""
    spreads: Floats = np.abs(columns - columns.mean(axis=1, keepdims=True)).mean(axis=1)
    return spreads


def fingerprint_of(columns: Floats) -> Fingerprint:
    """Return the fingerprint of a table of shape (d, n)."""
    d, n = columns.shape
    centres, spreads = columns.mean(axis=1), spreads_of(columns)
    weights = np.sqrt(np.arange(2, d + 2)) / d
    scores = (columns - centres[:, None]) / spreads[:, None]
    return Fingerprint(
        centres=float(weights @ (centres / spreads)),
        spreads=float(weights @ np.log(spreads)),
        pattern=float(scores.ravel() @ np.cos(np.arange(1, d * n + 1)) / np.sqrt(d * n)),
    )


StreamPosition = tuple[int, ...]
"""Where a random stream stands: its next two uniforms, times 2³² and rounded down."""


class CallSite(NamedTuple):
    """A line of a script that calls a test."""

    test: str
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


@dataclass(frozen=True, kw_only=True)
class TracedCall:
    """One of R's calls."""

    site: CallSite
    call: Call
    shape: tuple[int, ...] | None  # rows and columns, or None if R was not given a table
    fingerprint: Fingerprint | None
    columns: Floats | None  # the table, of shape (d, n), if the trace kept it
    is_seeded: bool
    stream: StreamPosition | None  # None if R had no random stream yet
    stream_after: StreamPosition | None  # present only if the call draws
    state: Floats | None  # R's .Random.seed, if the call draws and can be replayed
    result: HTest | None  # None if R stopped or gave NaN
    is_in_loop: bool = False  # whether it is known to be in a %dorng% loop
    is_on_worker: bool = False  # whether another kind of worker made it, so that it has no order


@dataclass(frozen=True)
class Trace:
    """An R script's calls, what it printed, and the variables and files that it left."""

    script: str
    recorded_with: dict[str, str]
    calls: list[TracedCall]
    ran_loop_in_order: bool  # c1965ca ran a %dorng% loop without its workers
    arguments: tuple[str, ...] = ()
    # c1965ca did not store these two.
    output: tuple[str, ...] | None = None
    script_md5: str | None = None
    # a836699 did not store these.
    prints_in_full: bool = False  # whether the script is known to print seven digits
    variables: dict[str, Value] | None = None
    files: dict[str, tuple[str, ...]] | None = None  # the lines of each
    appended: tuple[str, ...] = ()  # the files to which the script only added
    not_kept: dict[str, str] | None = None  # for other variables and files, "size" or "kind"

    def changed_script(self, path: Path) -> Path | None:
        """Return the script if it has changed since it was traced into `path`, and can be found."""
        folder, script = path.absolute().parent, Path(self.script)
        places = [each / script for each in (folder, Path(), *folder.parents)]
        found = next((each for each in [*places, folder / script.name] if each.is_file()), None)
        if found is None or self.script_md5 is None:
            return None
        content = found.read_bytes().replace(b"\r", b"")  # git may change the ends of lines
        is_same = hashlib.md5(content, usedforsecurity=False).hexdigest() == self.script_md5
        return None if is_same else found

    def too_large(self) -> list[str]:
        """Return the names of the variables and files that were too large to keep."""
        return [name for name, why in (self.not_kept or {}).items() if why == "size"]

    def remarks(self) -> list[str]:
        """Say what cannot be checked in full, and why."""
        remarks = []
        if failed := [call for call in self.calls if call.result is None]:
            remarks.append(
                f"R stopped or gave no number in {counted(len(failed), 'call')} (first at "
                f"{failed[0].site}), so there is no result to compare."
            )
        if bare := sum(call.columns is None for call in self.calls if call.result):
            remarks.append(
                "To stay small, the trace has a fingerprint in place of the table in "
                f"{counted(bare, 'call')}. That is enough to check a port. For `pyellipsym golden "
                "verify` to repeat those calls too, trace the script with --all-tables."
            )
        if large := self.too_large():
            remarks.append(
                f"Too large to keep in the trace: {listed(large)}. To keep everything, trace the "
                "script with --all-tables."
            )
        return remarks


def is_trace(document: dict[str, Any]) -> bool:
    """Return whether a golden file is a trace, and not R's answers on one table."""
    return document.get("kind") == "trace"


def parse_trace(document: dict[str, Any]) -> Trace:
    """Read a trace. A damaged one raises `ValueError` or `TypeError`."""
    sites = [
        CallSite(
            json_field(each, "test", str),
            json_field(each, "file", str),
            json_field(each, "line", int),
        )
        for each in json_list(document, "sites")
    ]
    tables = [np.array(rows, dtype=float).T for rows in json_field(document, "tables", list)]
    calls = [_parse_call(each, sites, tables) for each in json_list(document, "calls")]
    results: dict[str, Any] = {}
    if "variables" in document:
        variables, files = (json_field(document, key, dict) for key in ("variables", "files"))
        results = {
            "prints_in_full": json_field(document, "prints_in_full", bool),
            "variables": {name: parse_value(entry) for name, entry in variables.items()},
            "files": {name: _words(files, name) for name in files},
            "appended": _words(document, "appended"),
            "not_kept": json_field(document, "not_kept", dict),
        }
    return Trace(
        script=json_field(document, "script", str),
        recorded_with=json_field(document, "recorded_with", dict),
        calls=calls,
        ran_loop_in_order=json_field(document, "ran_loop_in_order", bool),
        arguments=_words(document, "script_args"),
        output=_words(document, "output") if "output" in document else None,
        script_md5=json_field(document, "script_md5", str) if "script_md5" in document else None,
        **results,
    )


def _words(document: dict[str, Any], name: str) -> tuple[str, ...]:
    words = json_field(document, name, list)
    if not all(isinstance(word, str) for word in words):
        raise TypeError(f"{name!r} must hold text")
    return tuple(words)


def _parse_call(entry: dict[str, Any], sites: list[CallSite], tables: list[Floats]) -> TracedCall:
    def numbers(name: str, count: int | None = None) -> Floats | None:
        if name not in entry:
            return None
        values = np.array(json_field(entry, name, list), dtype=float)
        if values.shape != (count or len(values),):
            raise ValueError(f"{name!r} has the wrong length")
        if np.isinf(values).any():  # the tracer writes null for those
            raise ValueError(f"{name!r} has an infinite value")
        return values

    def pair(name: str) -> StreamPosition | None:
        if (values := numbers(name, 2)) is not None and np.isnan(values).any():
            raise ValueError(f"{name!r} has a null")
        return None if values is None else tuple(map(int, values))

    def position(name: str, count: int) -> int:
        if not 0 <= (found := int(json_field(entry, name, int))) < count:
            raise ValueError(f"a call names a {name} that is missing")
        return found

    site = sites[position("site", len(sites))]
    (call,) = chosen_calls({site.test: json_field({"args": {}} | entry, "args", dict)})
    shape, fingerprint = pair("shape"), numbers("fingerprint", 3)
    columns = tables[position("table", len(tables))] if "table" in entry else None
    if columns is not None and columns.T.shape != shape:
        raise ValueError("a table has the wrong shape")
    result, numbered = None, numbers("result", 2)
    if numbered is not None and np.isfinite(numbered).all():
        if shape is None or fingerprint is None:
            raise ValueError(f"the call at {site} has a result and no data")
        # R gives no result for a table with NA. A constant column makes all the fingerprint null.
        is_partly_null = 0 < np.isnan(fingerprint).sum() < len(fingerprint)
        if is_partly_null or (columns is not None and not np.isfinite(columns).all()):
            raise ValueError(f"the data of the call at {site} has a null or infinite value")
        statistic, p_value = numbered.tolist()
        result = HTest(statistic, p_value, site.test, "X", "", p_value_kind=None)
    return TracedCall(
        site=site,
        call=call,
        shape=shape,
        fingerprint=None if fingerprint is None else Fingerprint(*fingerprint.tolist()),
        columns=columns,
        is_seeded="unseeded" not in entry,
        stream=pair("stream"),
        stream_after=pair("stream_after"),
        state=numbers("state"),
        result=result,
        is_in_loop="in_loop" in entry,
        is_on_worker="on_worker" in entry,
    )


def position_of(stream: Stream) -> StreamPosition:
    """Return where a stream stands, as hook.R computes it."""
    return tuple(as_integers(stream.peek(2)).tolist())


def as_integers(uniforms: Floats) -> Ints:
    """Turn uniforms into the 32-bit integers in which a trace gives a stream's position."""
    return (uniforms * 2**32).astype(np.int64)
