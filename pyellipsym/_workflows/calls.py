"""A choice of tests and their arguments, as every workflow takes it."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from pyellipsym._errors import ArgumentError, InputTypeError
from pyellipsym._input.arguments import as_calibration, as_choice, as_replicates
from pyellipsym._input.sample import Sample
from pyellipsym._statistics.huffer_park import HufferPark
from pyellipsym._statistics.koltchinskii_sakhanenko import KoltchinskiiSakhanenko
from pyellipsym._statistics.mpq import MPQ
from pyellipsym._statistics.pseudo_gaussian import PseudoGaussian
from pyellipsym._statistics.schott import Schott
from pyellipsym._statistics.skew_optimal import SkewOptimal
from pyellipsym._wording import listed
from r_compat import HTest
from r_compat.support import is_na

Test = str | Callable[..., HTest]
Arguments = Mapping[str, object]
Tests = Test | Mapping[Any, Arguments | None] | Iterable[Test | tuple[Test, Arguments]] | None

_IN_PAPER_ORDER = (KoltchinskiiSakhanenko, MPQ, Schott, HufferPark, PseudoGaussian, SkewOptimal)
TESTS: dict[str, Callable[..., HTest]] = {test.__name__: test for test in _IN_PAPER_ORDER}
_DEFAULT_SHELLS = 3


@dataclass(frozen=True)
class Call:
    """One test, by name, with its arguments."""

    test: str
    arguments: Arguments

    def __str__(self) -> str:
        shown = (
            f"{name}={'NA' if is_na(value) else repr(value)}"
            for name, value in self.plain_arguments().items()
        )
        return f"{self.test}({', '.join(shown)})"

    @property
    def is_random(self) -> bool:
        """Whether R draws random numbers for this test."""
        return "R" in parameters(self.test)

    def plain_arguments(self) -> dict[str, Any]:
        """Return the arguments as JSON's types, with None for NA."""
        return {name: _plain(value) for name, value in self.arguments.items()}

    def run(self, sample: Sample, **shared: object) -> HTest:
        """Run the test. Its own arguments take precedence over the `shared` ones."""
        return TESTS[self.test](sample, **{**shared, **self.arguments})


@cache
def parameters(test: str) -> dict[str, bool]:
    """Map a test's arguments, X aside, to whether R has them too."""
    _, *rest = inspect.signature(TESTS[test]).parameters.values()
    return {each.name: each.kind is not each.KEYWORD_ONLY for each in rest}


def chosen_calls(tests: Tests) -> list[Call]:
    """Read `tests`: names or functions, each alone or with a mapping of its arguments."""
    pairs: list[Any]
    if isinstance(tests, Mapping):
        pairs = list(tests.items())
    elif is_na(tests):
        pairs = [(name, None) for name in TESTS]
    else:
        items = tests if isinstance(tests, Iterable) and not _is_one(tests) else [tests]
        pairs = [item if _is_pair(item) else (item, None) for item in items]
    if not pairs:
        raise ArgumentError("tests is empty; name at least one, or leave it out for all six")
    return [_as_call(*pair) for pair in pairs]


def complete_calls(tests: Tests, R: object, usual_r: int, calibrate: object = False) -> list[Call]:
    """Read `tests`, and fill in what a workflow supplies: c, `R` and `calibrate`."""
    replicates = usual_r if is_na(R) else as_replicates(R)
    calibration = as_calibration(calibrate)
    calls = []
    for call in chosen_calls(tests):
        arguments = dict(call.arguments)
        if call.test == "HufferPark":
            arguments = {"c": _DEFAULT_SHELLS, **arguments}
        if calibration:
            arguments.setdefault("calibrate", calibration)
        # An R that the user gave beside `calibrate` is passed on, for the test to warn of.
        if call.is_random and not (is_na(R) and as_calibration(arguments.get("calibrate"))):
            arguments.setdefault("R", replicates)
        calls.append(Call(call.test, arguments))
    return calls


def labels_of(calls: list[Call]) -> list[str]:
    """Name calls by their test, adding the arguments where a test appears twice."""
    names = [call.test for call in calls]
    labels = [call.test if names.count(call.test) == 1 else str(call) for call in calls]
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise ArgumentError(f"tests lists {repeated[0]} more than once")
    return labels


def _is_pair(item: object) -> bool:
    return isinstance(item, tuple | list) and len(item) == 2 and isinstance(item[1], Mapping | None)


def _is_one(tests: object) -> bool:
    return isinstance(tests, str) or _is_pair(tests)


def _as_call(test: object, arguments: object) -> Call:
    name = str(getattr(test, "__name__", test))
    spellings = {known.lower(): known for known in TESTS}
    name = as_choice(spellings.get(name.lower(), name), "a test", TESTS)
    if not isinstance(arguments, Mapping | None):
        raise InputTypeError(f"the arguments of {name} must be a dict, not {arguments!r}")
    for argument in arguments or ():
        if argument not in parameters(name):
            raise ArgumentError(
                f"{name} has no argument {argument!r}; it takes {listed(parameters(name))}"
            )
    return Call(name, dict(arguments or {}))


def _plain(value: object) -> object:
    if is_na(value):
        return None
    if isinstance(value, list | tuple) or np.ndim(value):  # type: ignore[arg-type]
        return [_plain(item) for item in np.ravel(np.array(value, dtype=object), order="F")]
    return value.item() if isinstance(value, np.generic | np.ndarray) else value
