"""Reading the user's choice of tests and arguments, and running those calls on a table.

`run_all`, `rolling`, the command and the checks against R all take their tests in this form.
"""

import ast
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pyellipsym._arguments import as_calibration, as_choice, as_replicates
from pyellipsym._errors import ArgumentError, DataError, InputTypeError
from pyellipsym._messages.warning import collected_warnings, warn, warn_of_ignored
from pyellipsym._messages.wording import listed
from pyellipsym._progress import announce_if_long
from pyellipsym._screening.wide import AnyTable, WideTable, check_any
from pyellipsym._statistics.running import Prepared, compute_together, expected_seconds, review
from pyellipsym._statistics.simulation import Rng, Simulation, chosen_simulation
from pyellipsym._table import Table
from pyellipsym._workflows.catalogue import DEFAULT_TESTS, TESTS, CatalogueEntry
from r_compat import HTest
from r_compat.support import is_na

Test = str | Callable[..., HTest]
Arguments = Mapping[str, object]
Tests = Test | Mapping[Any, Arguments | None] | Iterable[Test | tuple[Test, Arguments]] | None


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
    def entry(self) -> CatalogueEntry:
        """The test's entry in the catalogue."""
        return TESTS[self.test]

    @property
    def is_random(self) -> bool:
        """Whether the call draws random numbers after `set_seed`."""
        return self.entry.draws == "always" or _is_calibrated(self.arguments)

    def simulation(self, rng: Rng) -> Simulation | None:
        """Return the bootstrap or the calibration that one of the six tests will run, if any."""
        arguments = {**self.entry.defaults, **self.arguments}
        bootstrap = 0 if is_na(R := arguments.get("R")) else as_replicates(R)
        calibration = as_calibration(arguments.get("calibrate"))
        return chosen_simulation(calibration, rng, False, bootstrap=bootstrap)

    def plain_arguments(self) -> dict[str, Any]:
        """Return the arguments as JSON's types, with None for NA."""
        return {name: _plain(value) for name, value in self.arguments.items()}

    def prepare(self, checked: AnyTable, **shared: object) -> Prepared:
        """Bind the call to a table. Its own arguments take precedence over the `shared` ones."""
        if isinstance(checked, WideTable) and not self.entry.takes_wide:
            raise checked.refusal
        arguments = {**self.entry.defaults, **shared, **self.arguments}
        return self.entry.prepare(checked, **arguments)


def chosen_calls(tests: Tests) -> list[Call]:
    """Read the argument `tests`, which has names or functions, with or without arguments."""
    return [_as_call(*pair) for pair in tests_and_arguments(tests)]


def tests_and_arguments(tests: Tests) -> list[tuple[Any, Any]]:
    """Return each of the `tests` with its arguments or None, and check neither."""
    pairs: list[Any]
    if isinstance(tests, Mapping):
        pairs = list(tests.items())
    elif isinstance(tests, str):
        pairs = parse_calls(tests)
    elif is_na(tests):
        pairs = [(name, None) for name in DEFAULT_TESTS]
    else:
        items = tests if isinstance(tests, Iterable) and not _is_pair(tests) else [tests]
        pairs = [item if _is_pair(item) else (item, None) for item in items]
    if not pairs:
        raise ArgumentError("tests is empty; name at least one, or leave it out for all six")
    return pairs


def complete_calls(tests: Tests, R: object, usual_r: int, calibrate: object = False) -> list[Call]:
    """Read `tests`, and fill in the arguments that a workflow supplies: `R`, `calibrate` and `c`.

    `usual_r` is the number of bootstrap replicates if the user gives no `R`.
    """
    replicates = usual_r if is_na(R) else as_replicates(R)
    calibration = as_calibration(calibrate)
    calls = []
    for call in chosen_calls(tests):
        test = call.entry
        arguments = {**test.supplied, **call.arguments}
        if calibration and "calibrate" in test.defaults:
            arguments.setdefault("calibrate", calibration)
        # If the user gave both `R` and `calibrate`, pass both on, and the test will warn of it.
        if test.bootstraps and not (is_na(R) and _is_calibrated(arguments)):
            arguments.setdefault("R", replicates)
        elif "calibrate" not in test.defaults and (calibration or not is_na(R)):
            arguments.setdefault("R", calibration or replicates)  # `diagnose` always calibrates
        calls.append(Call(call.test, arguments))
    return calls


def labels_of(calls: list[Call]) -> list[str]:
    """Name each call by its test. A test that appears twice is named with its arguments."""
    labels = [_label(call, calls) for call in calls]
    if repeated := [label for label in labels if labels.count(label) > 1]:
        raise ArgumentError(f"tests lists {repeated[0]} more than once")
    return labels


def _label(call: Call, calls: Sequence[Call]) -> str:
    return call.test if sum(each.test == call.test for each in calls) == 1 else str(call)


def _is_pair(item: object) -> bool:
    return isinstance(item, tuple | list) and len(item) == 2 and isinstance(item[1], Mapping | None)


def _is_calibrated(arguments: Arguments) -> bool:
    return as_calibration(arguments.get("calibrate")) > 0


def _as_call(test: object, arguments: object) -> Call:
    bound: dict[str, object] = {}
    while isinstance(test, partial):
        if test.args:
            raise ArgumentError(
                f"a functools.partial in tests must name its arguments, and has {test.args}"
            )
        bound = test.keywords | bound
        test = test.func
    if isinstance(test, str) and "(" in test and len(written := parse_calls(test)) == 1:
        test, bound = written[0]
    name = _name_of(test)
    if not isinstance(arguments, Mapping | None):
        raise InputTypeError(f"the arguments of {name} must be a dict, not {arguments!r}")
    given, known = bound | dict(arguments or {}), TESTS[name].defaults
    for argument in given:
        if argument not in known:
            raise ArgumentError(f"{name} has no argument {argument!r}; it takes {listed(known)}")
    return Call(name, given)


def _name_of(test: object) -> str:
    if not callable(test):
        spellings = {known.lower(): known for known in TESTS}
        return as_choice(spellings.get(str(test).lower(), test), "a test", TESTS)
    for name, description in TESTS.items():
        if test is description.function:
            return name
    raise ArgumentError(
        f"a test must be one of pyellipsym's own ({listed(TESTS, 'or')}), or a functools.partial "
        f"of one. {getattr(test, '__qualname__', test)} is another function: call it yourself"
    )


def _plain(value: object) -> object:
    """Convert an argument to JSON's types. A matrix is read column by column, as in R."""
    if is_na(value):
        return None
    if isinstance(value, list | tuple) or np.ndim(value):  # type: ignore[arg-type]
        return [_plain(item) for item in np.ravel(np.array(value, dtype=object), order="F")]
    return value.item() if isinstance(value, np.generic | np.ndarray) else value


_R_CONSTANTS = {"NA": None, "TRUE": True, "FALSE": False}


def parse_value(text: str) -> object:
    """Read a number, a vector, NA, TRUE or FALSE, without evaluating it. Other text stays text."""
    try:
        return _literal(ast.parse(text.strip(), mode="eval").body)
    except (SyntaxError, ValueError, TypeError):
        return text


def parse_calls(text: str) -> list[tuple[str, dict[str, object]]]:
    """Read text such as "Schott, MPQ(epsilon=0.1)", without evaluating it."""
    try:
        tree = ast.parse(f"[{text}]", mode="eval").body
        if not isinstance(tree, ast.List):
            raise ValueError(text)
        return [_parse_call(node) for node in tree.elts]
    except (SyntaxError, ValueError, TypeError):
        raise ArgumentError(
            f"cannot read the tests {text!r}. Write names, or calls with named arguments, as in "
            "'Schott, HufferPark(c=2, R=200)'"
        ) from None


def _parse_call(node: ast.expr) -> tuple[str, dict[str, object]]:
    match node:
        case ast.Name(name):
            return name, {}
        case ast.Call(ast.Name(name), [] | [ast.Name("X")], keywords):
            last = {word.arg: ast.unparse(word) for word in keywords}
            for word in keywords:
                if ast.unparse(word) != last[word.arg]:
                    warn_of_ignored(ast.unparse(word), last[word.arg])
            return name, {str(word.arg): _literal(word.value) for word in keywords}
    raise ValueError(node)


def _literal(node: ast.expr) -> object:
    match node:
        case ast.Name(name):
            return _R_CONSTANTS.get(name, name)
        case ast.Call(ast.Name("c"), items, []) | ast.List(items) | ast.Tuple(items):
            return [_literal(item) for item in items]
    return ast.literal_eval(node)


@dataclass(frozen=True)
class CallOutcome:
    """A call's result, or the reason why it has none, and any reasons to doubt its p-value."""

    result: HTest | str
    warning_reasons: Sequence[str] = ()

    @property
    def warning(self) -> str | None:
        """The reasons to doubt the p-value, in one phrase."""
        return listed(self.warning_reasons) or None


def run_calls(
    calls: Sequence[Call],
    checked: AnyTable,
    rng: Rng,
    progress: bool | None,
    *,
    verdict_only: bool = False,
) -> list[CallOutcome]:
    """Run calls in order. One that the data does not allow does not stop the others.

    Doubtful p-values draw no warning here, so that the caller can give one warning for them all.
    """
    prepared, outcomes = prepare_calls(calls, checked, rng, progress)
    announce_if_long(expected_seconds(list(prepared.values())), progress)
    results = compute_together(list(prepared.values()), verdict_only=verdict_only)
    for (position, call), computed in zip(prepared.items(), results, strict=True):
        if isinstance(computed, DataError):
            outcomes[position] = CallOutcome(str(computed))
        else:
            doubts = review(call, computed, _label(calls[position], calls))
            outcomes[position] = CallOutcome(computed.result, doubts)
    return [outcomes[position] for position in range(len(calls))]


def run_call(call: Call, checked: AnyTable, rng: Rng, progress: bool | None) -> HTest | str:
    """Return the result of one call, or the reason why this data does not allow it."""
    return run_calls([call], checked, rng, progress)[0].result


def expected_seconds_of(calls: Sequence[Call], table: Table) -> float:
    """Estimate how long calls take on a table. That is 0 if the table cannot be tested."""
    with collected_warnings():
        try:
            checked = check_any(table, screened=False)
        except DataError:
            return 0.0
        return expected_seconds(list(prepare_calls(calls, checked, 0, False)[0].values()))


def prepare_calls(
    calls: Sequence[Call], checked: AnyTable, rng: Rng, progress: bool | None
) -> tuple[dict[int, Prepared], dict[int, CallOutcome]]:
    """Return the calls that the data allows, and why it refuses the others, by their positions."""
    prepared, refusals = {}, {}
    for position, call in enumerate(calls):
        with collected_warnings() as warnings:
            try:
                prepared[position] = call.prepare(checked, rng=rng, progress=progress)
            except DataError as error:
                refusals[position] = CallOutcome(str(error))
        for warning in warnings:
            warn(warning.code, str(warning), [_label(call, calls)])
    return prepared, refusals
