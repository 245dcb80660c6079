"""Running a test that R has called, and sorting its warnings into R's warnings and our advice.

A request has the ``test``, its arguments, the ``data_name``, the table as ``X`` (by columns),
``shape`` and ``columns``, and ``is_worker``. If the test draws, ``seed`` is R's .Random.seed and
``generator`` its RNGkind(). A reply has an ``error``, or else the fields of `answer` and `_result`.
"""

import traceback
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pyellipsym._arguments import as_count
from pyellipsym._core.statistics.huffer_park import limiting_terms
from pyellipsym._errors import EllipsymError, entry_point
from pyellipsym._messages.dialects import RDialect, speaking
from pyellipsym._messages.warning import collected_warnings, warn
from pyellipsym._parallel import default_jobs
from pyellipsym._screening.checks import check
from pyellipsym._stand_in.connection import Message
from pyellipsym._statistics.running import PreparedTest, advise, compute
from pyellipsym._table import Table
from pyellipsym._workflows.catalogue import TESTS
from r_compat.support import Floats, Stream, as_stream

# The kinds of warning that the real package raises too, in its order. Any other kind is advice.
_R_WARNS_OF = {
    "HufferPark": ("sector-replaced", "g-ignored"),
    "PseudoGaussian": ("central-rows",),
    "SkewOptimal": ("param-ignored", "central-rows"),
}


def answer(request: Message) -> dict[str, object]:
    """Return the fields of a test's result, or the message of its error."""
    try:
        with speaking(RDialect()), collected_warnings() as warnings:
            reply = _result(request)
    except EllipsymError as error:
        return {"error": str(error)}
    except Exception:
        cause = traceback.format_exc(limit=-3)
        return {"error": f"pyellipsym failed unexpectedly. Please report it, with this:\n{cause}"}
    said = {warning.code: str(warning) for warning in warnings}
    said.pop("jobs-ignored", None)  # the stand-in raises that one itself
    r_warns_of = _R_WARNS_OF.get(request["test"].item(), ())
    raised = [said.pop(code) for code in r_warns_of if code in said]
    advice = [f"in {_as_written(request)}: {text}" for text in said.values()]
    return reply | {"warnings": raised, "advice": advice, "codes": list(said)}


@entry_point
def _result(request: Message) -> dict[str, object]:
    entry = TESTS[request["test"].item()]
    arguments = {name: _as_argument(request[name]) for name in entry.defaults if name in request}
    rng = _random_source(request["seed"], request["generator"]) if len(request["seed"]) else None
    checked = check(_as_table(request))
    test = entry.prepare(checked, **entry.defaults | arguments | {"rng": rng, "progress": False})
    assert isinstance(test, PreparedTest)
    with default_jobs(1 if request["is_worker"].item() else -1):
        computed = compute(test, progress=False)
    advise(test, computed)
    result = computed.result
    reply: dict[str, object] = {
        "statistic": result.statistic,
        "p_value": result.p_value,
        "df": result.df,
        "method": result.method,
        "alternative": result.alternative,
        "seed": rng.random_seed() if isinstance(rng, Stream) else None,
    }
    if test.name == "HufferPark" and not test.simulation:
        # R draws from the limiting distribution itself, which it does faster than we can.
        terms = limiting_terms(test.sample.d, as_count(arguments["c"], "c"))
        reply["term_weights"], reply["term_dfs"] = np.transpose(terms)
    return reply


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
