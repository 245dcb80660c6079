"""Asking the real R package."""

import warnings
from dataclasses import dataclass

from pyellipsym._errors import ArgumentError
from pyellipsym._input.sample import Sample
from pyellipsym._workflows.calls import Call, Tests, complete_calls
from r_compat import HTest
from r_compat.bridge import RWarning, Session
from r_compat.support import as_seed

PACKAGE = "ellipticalsymmetry"
_SUPPORTING_PACKAGES = ("ICSNP", "doRNG")
_FEW_REPLICATES = 20


@dataclass(frozen=True)
class Answer:
    """R's result for one call, with its own printed text, and the warnings it gave."""

    result: HTest
    warnings: tuple[str, ...] = ()


def calls_for_r(tests: Tests, R: object = None) -> list[Call]:
    """Read `tests`, with few replicates by default, and only the arguments that R has."""
    calls = complete_calls(tests, R, _FEW_REPLICATES)
    for call in calls:
        if not call.description.in_r:
            raise ArgumentError(f"R has no {call.test} to compare with. Leave it out of the tests")
        for name in call.arguments:
            if name not in call.description.r_arguments:
                raise ArgumentError(f"R's {call.test} has no argument {name!r} to compare with")
    return calls


def checked_seed(seed: object) -> int:
    """Return a seed that both languages accept."""
    try:
        return as_seed(seed)
    except (TypeError, ValueError) as error:
        raise ArgumentError(str(error)) from None


def versions() -> dict[str, str]:
    """Return the versions of R and its packages, or raise an error that says what to install."""
    session = Session()
    packages = (PACKAGE, *_SUPPORTING_PACKAGES)
    return {"R": session.version(), **{name: session.version(name) for name in packages}}


def ask_r(session: Session, call: Call, sample: Sample) -> Answer:
    """Run a call in R."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RWarning)
        result = session.htest(
            f"{PACKAGE}::{call.test}",
            sample.table.columns.T,
            data_name=sample.name,
            **call.plain_arguments(),
        )
    messages = (str(each.message) for each in caught if each.category is RWarning)
    return Answer(result, tuple(dict.fromkeys(messages)))
