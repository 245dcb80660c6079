"""The laws and the tests of a power study, as the user gave them, and calling the user's own."""

from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pyellipsym._data.conversion import as_table
from pyellipsym._errors import ArgumentError, DataError, EllipsymError, InputTypeError
from pyellipsym._messages.wording import counted, name_of_function
from pyellipsym._studies.stacks import refuse_own_rng
from pyellipsym._table import Table, plain_label
from pyellipsym._workflows.calls import Call, complete_calls, labels_of, tests_and_arguments
from pyellipsym._workflows.catalogue import TESTS
from pyellipsym._workflows.run_all import USUAL_REPLICATES


@dataclass(frozen=True)
class Law:
    """A distribution to draw samples from, with the user's name for it."""

    name: Any
    given: Any  # a function of n and a generator, or a frozen SciPy distribution

    def draw(self, n: int, generator: np.random.Generator) -> tuple[object, Table]:
        """Return a sample as the law gives it, and as a table."""
        try:
            if hasattr(self.given, "rvs"):
                drawn = self.given.rvs(size=n, random_state=generator)
            else:
                drawn = deepcopy(self.given(n, generator))  # the law may fill one array every time
        except Exception as error:
            how = "rvs(size=n)" if hasattr(self.given, "rvs") else "law(n, rng)"
            raise ArgumentError(
                f"the law {self.name!r} raised {error!r} when it was called as {how}, with n = {n}"
            ) from error
        wanted = f"the law {self.name!r} must return a table of {n} rows and two or more columns"
        try:
            table = as_table(drawn)
        except EllipsymError as error:
            raise ArgumentError(f"{wanted}. Taken as X, its result is refused: {error}") from None
        d, rows = table.columns.shape
        if rows != n or d < 2:
            raise ArgumentError(f"{wanted}, not {counted(rows, 'row')} of {counted(d, 'column')}")
        return drawn, table

    def check_columns(self, first: int, later: int) -> None:
        """Refuse samples that differ in their number of columns."""
        if first != later:
            raise ArgumentError(
                f"the law {self.name!r} returned {first} columns, and later {later}. Give each "
                "number of columns a law of its own"
            )


def chosen_laws(law: object) -> list[Law]:
    """Read the argument `law`."""
    if not isinstance(law, Mapping):
        law = {name_of_function(law).removesuffix("_frozen"): law}
    if not law:
        raise ArgumentError("law is an empty dict")
    for each in law.values():
        # A SciPy distribution that is not frozen yet has `rvs`, and can be called too.
        is_function = callable(each) and not hasattr(each, "rvs")
        is_frozen = hasattr(each, "rvs") and not callable(each)
        if not (is_function or is_frozen):
            raise InputTypeError(
                "law must be a function law(n, rng), a frozen multivariate SciPy distribution, or "
                f"a dict of those by name, not a {type(each).__name__}"
            )
    return [Law(plain_label(name), each) for name, each in law.items()]


@dataclass(frozen=True)
class OwnTest:
    """One of the user's own tests."""

    function: Callable[[object], Any]

    def p_value(self, drawn: object, name: str, sample: str) -> float:
        """Return the p-value on a sample. A `DataError` means that the test has none."""
        try:
            result = self.function(deepcopy(drawn))  # the other tests must see the same sample
        except DataError:  # one of pyellipsym's own functions cannot test this sample
            raise
        except Exception as error:
            raise ArgumentError(
                f"the test {name!r} raised {error!r} on {sample}. If it cannot test some samples, "
                "have it return NaN for those"
            ) from error
        fields = result if isinstance(result, Mapping) else {}
        found = (fields.get(key, getattr(result, key, None)) for key in _NAMES_OF_A_P_VALUE)
        p_value = np.asarray(next((each for each in found if each is not None), result))
        if p_value.size != 1 or p_value.dtype.kind not in "iuf" or abs(p_value - 0.5) > 0.5:
            raise ArgumentError(
                f"the test {name!r} must return a p-value between 0 and 1, or a result that has "
                f"one as p_value or pvalue. On {sample} it returned {result!r:.80}"
            )
        if np.isnan(p_value):
            raise DataError("the test returned NaN")
        return float(p_value.item())


_NAMES_OF_A_P_VALUE = ("p_value", "pvalue", "p.value")


def chosen_tests(tests: Any, R: object, calibrate: object) -> dict[str, Call | OwnTest]:
    """Read the argument `tests`, and return the tests by their names in the result."""
    named: list[tuple[str | None, Call | OwnTest]] = []
    for test, arguments in tests_and_arguments(tests):
        name = None
        if not isinstance(arguments, Mapping | None):  # as in {"mine": function}
            name, (test, arguments) = str(test), tests_and_arguments([arguments])[0]
        function = getattr(test, "func", test)
        if callable(test) and all(function is not each.function for each in TESTS.values()):
            own = OwnTest(partial(test, **(arguments or {})))
            named.append((name or name_of_function(test), own))
        else:
            (call,) = complete_calls([(test, arguments)], R, USUAL_REPLICATES, calibrate)
            named.append((name, refuse_own_rng(call)))
    labels = iter(labels_of([test for name, test in named if not name and isinstance(test, Call)]))
    chosen: dict[str, Call | OwnTest] = {}
    for name, test in named:
        if (label := name or next(labels)) in chosen:
            raise ArgumentError(
                f"two of the tests are named {label!r}. Give each its own name in a dict, as in "
                "tests={'first': f, 'second': g}"
            )
        chosen[label] = test
    return chosen
