"""The golden file, which holds R's answers on one table as JSON.

docs/reference/file_formats.md describes it.

The file identifies its table by a checksum. It also holds weighted sums of blocks of rows, which
tell a table that another parser has read, with other last digits, from one that was edited.
"""

import hashlib
import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

from pyellipsym._against_r.golden.reference import PACKAGE, Answer, checked_seed
from pyellipsym._errors import GoldenFileError
from pyellipsym._files.plan import Plan, ReadOptions
from pyellipsym._messages.dialects import dialect
from pyellipsym._table import Table
from pyellipsym._workflows.calls import Call, chosen_calls
from r_compat import HTest
from r_compat.support import Floats

FORMAT = "pyellipsym-golden"
FORMAT_VERSION = 3


@dataclass(frozen=True)
class RecordedCalls:
    """Calls that R ran in order after ``set.seed(seed)``, and the uniform it drew next."""

    seed: int | None
    rtol: float
    calls: list[tuple[Call, Answer]]
    next_uniform: float | None


@dataclass(frozen=True)
class Golden:
    """The content of a golden file. `data` says where the table is, and has its checksum."""

    recorded_with: dict[str, str]
    data: dict[str, Any]
    scripts: list[RecordedCalls]
    format_version: int = FORMAT_VERSION

    @property
    def plan(self) -> Plan | None:
        """How the data's file was read, from version 3 on."""
        return Plan(**self.data["plan"]) if "plan" in self.data else None

    @property
    def options(self) -> ReadOptions:
        """The flags that the data's file was read with."""
        return ReadOptions(**self.data.get("read", {}))


def checksum(columns: Floats) -> str:
    """Hash the shape and the numbers, row by row, so that a file's layout does not matter."""
    d, n = columns.shape
    numbers = (columns.T + 0.0).astype("<f8").tobytes()  # adding 0 turns -0 into 0
    return hashlib.sha256(f"{n}x{d}:".encode() + numbers).hexdigest()


def read_document(path: Path) -> dict[str, Any]:
    """Read a golden file's JSON, refusing what is not one, or is too new."""
    try:
        document = json.loads(path.read_bytes())
    except OSError as error:
        raise GoldenFileError(f"cannot read {path}: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise GoldenFileError(f"{path} is damaged, or not a golden file: {error}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise GoldenFileError(f'{path} is not a golden file: it lacks "format": "{FORMAT}"')
    version = document.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise GoldenFileError(
            f"{path} has the newer format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}. Upgrade pyellipsym"
        )
    return document


@contextmanager
def reporting_damage(path: Path) -> Iterator[None]:
    """Turn an error in parsing a file into a `GoldenFileError` that names it."""
    try:
        yield
    except (TypeError, ValueError, OverflowError) as error:
        raise GoldenFileError(f"{path} is damaged: {error}. Restore or record it again") from None


def parse(document: dict[str, Any]) -> Golden:
    """Read the golden file of one table. A damaged one raises `ValueError` or `TypeError`."""
    version = json_field(document, "format_version", int)
    if version < 1:
        raise ValueError("'format_version' is below 1")
    data = json_field(document, "data", dict)
    json_field(data, "sha256", str)
    for name, kind in [("values", list)] if "values" in data else [("file", str), ("read", dict)]:
        json_field(data, name, kind)
    if version > 1 and "values" not in data:
        shape = block_count(json_field(data, "rows", int)), json_field(data, "columns", int)
        if np.array(json_field(data, "sums", list), dtype=float).shape != shape:
            raise ValueError("'sums' has the wrong shape")
    if "values" not in data:
        _check_types(data["read"], ReadOptions)
    if version > 2 and "values" not in data:
        _check_plan(json_field(data, "plan", dict))
    scripts = [_parse_script(script) for script in json_list(document, "scripts")]
    return Golden(json_field(document, "recorded_with", dict), data, scripts, version)


def _check_plan(stored: dict[str, Any]) -> None:
    _check_types(stored, Plan)
    plan = Plan(**stored)
    is_usable = plan.first_line >= 1 and plan.columns and (plan.series is None or plan.dates)
    is_usable = is_usable and len(plan.own_dates) in (0, len(plan.columns))
    if not (is_usable and plan.decimal in (".", ",") and len(plan.separator or ",") == 1):
        raise ValueError("'plan' cannot be followed")


def _check_types(stored: dict[str, Any], record: type) -> None:
    kinds = get_type_hints(record)
    for name, value in stored.items():
        if name not in kinds or not _fits(value, kinds[name]):
            raise TypeError(f"{name}={value!r} is not a valid option for reading a file")


def _fits(value: object, kind: Any) -> bool:
    """Return whether a JSON value is of a type such as ``list[str] | None``."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return any(_fits(value, each) for each in inner)
    if isinstance(value, list | dict) and origin is type(value):
        items = value.values() if isinstance(value, dict) else value
        return all(_fits(item, inner[-1]) for item in items)
    return origin is None and isinstance(value, kind)


def _parse_script(script: object) -> RecordedCalls:
    calls = [_parse_call(call) for call in json_list(script, "calls")]
    rtol = _number(script, "rtol")
    if not 0 <= rtol < 1:
        raise ValueError("'rtol' is not between 0 and 1")
    if (seed := json_field(script, "seed", int | None)) is None:
        if any(call.is_random for call, _ in calls):
            raise ValueError("a script that draws random numbers has no seed")
        return RecordedCalls(None, rtol, calls, None)
    return RecordedCalls(checked_seed(seed), rtol, calls, _number(script, "next_uniform"))


def _parse_call(entry: object) -> tuple[Call, Answer]:
    (call,) = chosen_calls({json_field(entry, "test", str): json_field(entry, "args", dict)})
    if not call.entry.in_r:
        raise ValueError(f"R has no {call.test}")
    for name in call.entry.supplied:
        json_field(call.arguments, name, object)
    _number(entry, "statistic")
    _number(entry, "p.value")
    return call, parse_answer(entry)


def parse_answer(entry: Any, data_name: str = "X") -> Answer:
    """Read R's answer to one call. Only in a cross-check can it be an error, or NaN."""
    if "statistic" not in entry:
        return Answer(f"{PACKAGE}::{entry['test']}: {entry['error']}")
    statistic, p_value = np.array([entry["statistic"], entry["p.value"]], float).tolist()
    method, alternative, printed = (
        json_field(entry, name, str) for name in ("method", "alternative", "printed")
    )
    # R is not sent the data's name, since its locale may alter it.
    printed = printed.replace("\ndata:  X\n", f"\ndata:  {data_name}\n")
    result = HTest(
        statistic, p_value, method, data_name, alternative, r_output=printed, p_value_kind=None
    )
    return Answer(result, tuple(json_field(entry, "warnings", list)))


def json_field(parent: object, name: str, kind: Any) -> Any:
    """Return a field of a JSON object. It must be there, and be of the given type."""
    if not isinstance(parent, dict) or name not in parent:
        raise ValueError(f"{name!r} is missing")
    if not isinstance(parent[name], kind):
        raise TypeError(f"{name!r} has the wrong type")
    return parent[name]


def _number(parent: object, name: str) -> float:
    if not abs(value := json_field(parent, name, int | float)) < math.inf:
        raise ValueError(f"{name!r} is not finite")
    return float(value)


def json_list(parent: object, name: str) -> list[Any]:
    """Return a field of a JSON object that must be a list, and not empty."""
    if not (items := json_field(parent, name, list)):
        raise ValueError(f"{name!r} is empty")
    return list(items)


# Another parser may change a number by this much, relatively.
_RELATIVE = 1e-14
# pandas 2 reads at most 16 decimals, which leaves only 12 digits of 0.0001234... So this absolute
# change is allowed too, up to this relative one.
_LAST_DECIMAL, _AT_MOST = 1e-16, 1e-12
# More blocks would locate an edit better, but make the file larger. Stored files depend on this.
_MOST_BLOCKS = 16


def first_edit(original: Floats, table: Table) -> str | None:
    """Name the first cell that differs by more than a parser explains. The shapes must be equal."""
    with np.errstate(all="ignore"):
        is_edited = ~(np.abs(table.columns - original) <= _allowance(original))
    if not is_edited.any():
        return None
    row, column = map(int, np.argwhere(is_edited.T)[0])
    was, now = float(original[column, row]), float(table.columns[column, row])
    others = int(is_edited.sum()) - 1
    more = f", and {others:,} more cells differ" if others else ""
    return f"{dialect().cell(table, column, row)} was {was!r}, and is now {now!r}{more}"


def block_sums(columns: Floats) -> list[list[float]]:
    """Return a weighted sum for each block of rows and each column."""
    return [(columns[:, rows] * weights).sum(axis=1).tolist() for rows, weights in _blocks(columns)]


def first_edited_block(sums: Any, table: Table) -> str | None:
    """Name the first block whose sum differs by more than a parser explains."""
    allowances = block_sums(_allowance(table.columns))
    with np.errstate(all="ignore"):
        is_edited = ~(np.abs(np.subtract(block_sums(table.columns), sums)) <= allowances)
    if not is_edited.any():
        return None
    block, column = map(int, np.argwhere(is_edited)[0])
    rows, _ = list(_blocks(table.columns))[block]
    where = dialect().span(table, rows.start, rows.stop - 1)
    return f"{dialect().columns(table, [column])} differs within {where}"


def block_count(n: int) -> int:
    """Return the number of blocks for n rows."""
    return min(n, _MOST_BLOCKS)


def _allowance(values: Floats) -> Floats:
    size = np.abs(values)
    return _RELATIVE * size + np.minimum(_LAST_DECIMAL, _AT_MOST * size)


def _blocks(columns: Floats) -> Iterator[tuple[slice, Floats]]:
    """Yield each block's rows and their weights, which differ so that a swap of rows shows."""
    n = columns.shape[1]
    count = block_count(n)
    for block in range(count):
        start, stop = n * block // count, n * (block + 1) // count
        yield slice(start, stop), (1 + np.arange(stop - start) / (stop - start)) / (stop - start)
