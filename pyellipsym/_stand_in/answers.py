"""Running the tests that an R script calls, and summing up their warnings.

A request has the ``test``, its arguments, the ``data_name``, and the table as ``X`` (by columns),
``shape`` and ``columns``. If the test draws, ``seed`` is R's .Random.seed and ``generator`` its
RNGkind(); otherwise both are empty. A reply has either an ``error`` or the fields in `_result`.
"""

import threading
import traceback
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._errors import EllipsymError, EllipsymWarning, entry_point
from pyellipsym._messages.dialects import RDialect, speaking
from pyellipsym._messages.warning import collected_warnings, warn
from pyellipsym._messages.wording import counted
from pyellipsym._parallel import without_workers
from pyellipsym._screening.checks import check
from pyellipsym._stand_in.server import Message
from pyellipsym._statistics.running import PreparedTest, advise, compute
from pyellipsym._table import Table
from pyellipsym._workflows.catalogue import TESTS
from r_compat.support import Floats, Stream, as_stream


class Answers:
    """Answers the stand-in's calls, from any thread, and keeps their warnings for the end."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._calls = 0
        self._counts: Counter[str] = Counter()
        self._first: dict[str, tuple[EllipsymWarning, str]] = {}

    def answer(self, request: Message) -> dict[str, object]:
        """Return the fields of a test's result, or the message of its error."""
        try:
            with speaking(RDialect()), collected_warnings() as warnings:
                reply = _result(request)
        except EllipsymError as error:
            reply, warnings = {"error": str(error)}, []
        except Exception as error:  # R would otherwise see only a closed connection
            traceback.print_exc()
            return {"error": f"pyellipsym failed unexpectedly, with {error!r}. Please report it"}
        kinds = {warning.code: warning for warning in warnings}
        with self._lock:
            self._calls += 1
            self._counts.update(kinds.keys())
            for code, warning in kinds.items():
                self._first.setdefault(code, (warning, _as_written(request)))
        return reply

    def warn(self) -> None:
        """Give the first warning of each kind, with the number of calls that drew that kind."""
        with self._lock:
            counts, first = self._counts.most_common(), dict(self._first)
        for code, count in counts:
            warning, call = first[code]
            where = call
            if count > 1:
                where = (
                    f"{count:,} of the script's {counted(self._calls, 'call')}, starting with "
                    f"{call}"
                )
            warn(code, f"in {where}: {warning}")


@entry_point
def _result(request: Message) -> dict[str, object]:
    entry = TESTS[request["test"].item()]
    arguments = {name: _as_argument(request[name]) for name in entry.r_arguments & set(request)}
    rng = _random_source(request["seed"], request["generator"]) if len(request["seed"]) else None
    checked = check(_as_table(request))
    test = entry.prepare(checked, **entry.defaults | arguments | {"rng": rng, "progress": False})
    assert isinstance(test, PreparedTest)
    # The script may have workers of its own, and ours could outlive an interrupt.
    with without_workers():
        computed = compute(test, progress=False)
    advise(test, computed)
    result = computed.result
    return {
        "statistic": result.statistic,
        "p_value": result.p_value,
        "df": result.df,
        "method": result.method,
        "alternative": result.alternative,
        "seed": rng.random_seed() if isinstance(rng, Stream) else None,
    }


def _as_table(request: Message) -> Table:
    n, d = map(int, request["shape"])
    return Table(request["X"].reshape(d, n), request["columns"].tolist() or None)


def _as_argument(vector: NDArray[Any]) -> object:
    """Convert an R vector. NA becomes None, and a whole number an int, which messages show well."""
    values = [None if value != value else value for value in vector.tolist()]
    values = [int(x) if isinstance(x, float) and x.is_integer() else x for x in values]
    return values[0] if len(values) == 1 else values


def _random_source(seed: Floats, generator: NDArray[np.str_]) -> Stream | np.random.Generator:
    """Return R's stream. If we lack its generator, return one that R's state seeds, and warn."""
    try:
        return as_stream(seed)
    except ValueError:
        kinds = ", ".join(f'"{kind}"' for kind in generator)
        warn(
            "unknown-generator",
            f"pyellipsym cannot reproduce the random number generator RNGkind({kinds}). The "
            "p-value is valid, but it is not the real package's, and later random numbers may "
            'differ too. For the same numbers, use "Mersenne-Twister" or "L\'Ecuyer-CMRG", '
            'with "Inversion" and "Rejection"',
        )
        return np.random.default_rng(np.nan_to_num(np.abs(seed)).astype(np.uint32))


def _as_written(request: Message) -> str:
    name = request["data_name"].item()
    return f"{request['test'].item()}({name if len(name) <= 40 else name[:37] + '...'})"
