"""The calls that can be put to the real R package, and the form of its answers."""

from dataclasses import dataclass

from pyellipsym._data.conversion import in_column_order
from pyellipsym._errors import ArgumentError
from pyellipsym._table import Table
from pyellipsym._workflows.calls import Call, Tests, complete_calls
from r_compat import HTest
from r_compat.support import as_seed

PACKAGE = "ellipticalsymmetry"
PACKAGES = (PACKAGE, "ICSNP", "doRNG")
# R's bootstraps are slow, and a few replicates show as well as many whether the streams agree.
FEW_REPLICATES = 20

SeededCalls = tuple[int | None, list[Call]]
"""A seed, and the calls to run after it."""


@dataclass(frozen=True)
class Answer:
    """R's result for one call, or the text of its error, with any warnings that R gave."""

    result: HTest | str
    warnings: tuple[str, ...] = ()


def calls_for_r(tests: Tests, R: object = None) -> list[Call]:
    """Read `tests`, with few replicates by default, and only the arguments that R has."""
    calls = complete_calls(tests, R, FEW_REPLICATES)
    for call in calls:
        if not call.entry.in_r:
            raise ArgumentError(f"R has no {call.test} to compare with. Leave it out of the tests")
        for name in call.arguments:
            if name not in call.entry.r_arguments:
                raise ArgumentError(f"R's {call.test} has no argument {name!r} to compare with")
    return calls


def without_labels(calls: list[Call], table: Table) -> list[Call]:
    """Put each labelled `location` in the order of the columns, since R goes by position."""
    plain = []
    for call in calls:
        arguments = dict(call.arguments)
        if "location" in arguments:
            arguments["location"] = in_column_order(arguments["location"], table)
        plain.append(Call(call.test, arguments))
    return plain


def checked_seed(seed: object) -> int:
    """Return a seed that both languages accept."""
    try:
        return as_seed(seed)
    except (TypeError, ValueError) as error:
        raise ArgumentError(str(error)) from None
