"""The golden file: R's answers for one table, as JSON. docs/validation.md describes it."""

import hashlib
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pyellipsym._errors import GoldenFileError
from pyellipsym._files.plan import Plan
from pyellipsym._validation.reference import Answer, checked_seed
from pyellipsym._validation.same_data import block_count
from pyellipsym._workflows.calls import Call, chosen_calls
from r_compat import HTest
from r_compat.support import Floats

FORMAT = "pyellipsym-golden"
FORMAT_VERSION = 3


@dataclass(frozen=True)
class Script:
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
    scripts: list[Script]
    format_version: int = FORMAT_VERSION

    @property
    def plan(self) -> Plan | None:
        """How the data's file was read, from version 3 on."""
        return Plan.from_dict(self.data["plan"]) if "plan" in self.data else None


def checksum(columns: Floats) -> str:
    """Hash the shape and the numbers, row by row, so that a file's layout does not matter."""
    d, n = columns.shape
    numbers = (columns.T + 0.0).astype("<f8").tobytes()  # adding 0 turns -0 into 0
    return hashlib.sha256(f"{n}x{d}:".encode() + numbers).hexdigest()


def dumps(golden: Golden) -> str:
    """Write the JSON. Numbers keep every bit."""
    document = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "recorded_with": golden.recorded_with,
        "data": golden.data,
        "scripts": [
            {
                "seed": script.seed,
                "rtol": script.rtol,
                "calls": [_dump_call(call, answer) for call, answer in script.calls],
                "next_uniform": script.next_uniform,
            }
            for script in golden.scripts
        ],
    }
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


def load(path: Path) -> Golden:
    """Read a golden file, refusing one that is damaged or too new."""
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
    try:
        return _parse(document)
    except (TypeError, ValueError) as error:
        raise GoldenFileError(f"{path} is damaged: {error}. Restore or record it again") from None


def _dump_call(call: Call, answer: Answer) -> dict[str, Any]:
    return {
        "test": call.test,
        "args": call.plain_arguments(),
        **answer.result.to_dict(),
        "printed": answer.result.r_output,
        "warnings": list(answer.warnings),
    }


def _parse(document: dict[str, Any]) -> Golden:
    version = _field(document, "format_version", int)
    if version < 1:
        raise ValueError("'format_version' is below 1")
    data = _field(document, "data", dict)
    _field(data, "sha256", str)
    for name, kind in [("values", list)] if "values" in data else [("file", str), ("read", dict)]:
        _field(data, name, kind)
    if version > 1 and "values" not in data:
        shape = block_count(_field(data, "rows", int)), _field(data, "columns", int)
        if np.array(_field(data, "sums", list), dtype=float).shape != shape:
            raise ValueError("'sums' has the wrong shape")
    if version > 2 and "values" not in data:
        Plan.from_dict(_field(data, "plan", dict))
    scripts = [_parse_script(script) for script in _filled_list(document, "scripts")]
    return Golden(_field(document, "recorded_with", dict), data, scripts, version)


def _parse_script(script: object) -> Script:
    calls = [_parse_call(call) for call in _filled_list(script, "calls")]
    rtol = _number(script, "rtol")
    if not 0 <= rtol < 1:
        raise ValueError("'rtol' is not between 0 and 1")
    if (seed := _field(script, "seed", int | None)) is None:
        if any(call.is_random for call, _ in calls):
            raise ValueError("a script that draws random numbers has no seed")
        return Script(None, rtol, calls, None)
    return Script(checked_seed(seed), rtol, calls, _number(script, "next_uniform"))


def _parse_call(entry: object) -> tuple[Call, Answer]:
    (call,) = chosen_calls({_field(entry, "test", str): _field(entry, "args", dict)})
    if not call.description.in_r:
        raise ValueError(f"R has no {call.test}")
    for name in call.description.supplied:
        _field(call.arguments, name, object)
    result = HTest(
        _number(entry, "statistic"),
        _number(entry, "p.value"),
        _field(entry, "method", str),
        "X",
        _field(entry, "alternative", str),
        r_output=_field(entry, "printed", str),
        p_value_kind=None,
    )
    return call, Answer(result, tuple(_field(entry, "warnings", list)))


def _field(parent: object, name: str, kind: Any) -> Any:
    if not isinstance(parent, dict) or name not in parent:
        raise ValueError(f"{name!r} is missing")
    if not isinstance(parent[name], kind):
        raise TypeError(f"{name!r} has the wrong type")
    return parent[name]


def _number(parent: object, name: str) -> float:
    if not abs(value := _field(parent, name, int | float)) < math.inf:
        raise ValueError(f"{name!r} is not finite")
    return float(value)


def _filled_list(parent: object, name: str) -> list[Any]:
    if not (items := _field(parent, name, list)):
        raise ValueError(f"{name!r} is empty")
    return list(items)
