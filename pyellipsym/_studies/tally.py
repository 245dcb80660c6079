"""Summing up the warnings of many samples, so that each kind is given once."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from pyellipsym._errors import ArgumentWarning, DataError
from pyellipsym._messages.warning import CODES, collected_warnings, warn
from pyellipsym._messages.wording import counted, listed

UNTESTED = "untested-samples"
SPOT_CHECKED = 100
"""Only this many samples of a series are searched for doubts, which takes longer than a test."""
_FROM_SPOT_CHECKS = ("doubtful-p-value", "central-rows")


class Note(NamedTuple):
    """A warning about one sample, or the reason why a test failed on it."""

    code: str
    position: int  # of the sample in its series
    test: str
    message: str


@contextmanager
def noting(notes: list[Note], position: int, test: str) -> Iterator[None]:
    """Turn the warnings of a block into notes, and likewise an error that the data causes."""
    with collected_warnings() as warnings:
        try:
            yield
        except DataError as error:
            notes.append(Note(UNTESTED, position, test, str(error)))
    notes += [Note(each.code, position, test, str(each)) for each in warnings]


@dataclass
class _Kind:
    first: str  # the first sample that drew this kind of warning, with its message
    samples: int = 0
    tests: dict[str, None] = field(default_factory=dict)


class Tally:
    """Counts the samples that drew each kind of warning."""

    def __init__(self) -> None:
        self._kinds: dict[str, _Kind] = {}
        self._of_arguments: dict[tuple[str, str], None] = {}

    def add(self, notes: Iterable[Note], name_sample: Callable[[int], str]) -> None:
        """Count the notes on some samples of one series. No sample may be added twice."""
        counted_already = set()
        for code, position, test, message in sorted(notes, key=lambda note: note.position):
            if CODES[code] is ArgumentWarning:
                self._of_arguments[code, message] = None
            elif position < SPOT_CHECKED or code not in _FROM_SPOT_CHECKS:
                kind = self._kinds.setdefault(code, _Kind(f"{name_sample(position)}: {message}"))
                kind.samples += (code, position) not in counted_already
                kind.tests[test] = None
                counted_already.add((code, position))

    def warn(self, series: int, length: int) -> None:
        """Give the warnings, for some number of series that each had `length` samples."""
        for code, message in self._of_arguments:
            warn(code, message)
        for code, kind in self._kinds.items():
            total = counted(series * length, "sample")
            if code in _FROM_SPOT_CHECKS and length > SPOT_CHECKED:
                total = f"the {series * SPOT_CHECKED:,} samples that were checked"
            outcome = "could not be tested by" if code == UNTESTED else "drew a warning from"
            summary = f"{kind.samples:,} of {total} {outcome} {listed(kind.tests, 'or')}"
            warn(code, f"{summary}. The first is {kind.first}", kind.tests)
