"""Letting the check of a port see each trial, whichever function runs it."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from pyellipsym._errors import DataError
from pyellipsym._inference.trial import Trial
from r_compat import HTest


class Observer(Protocol):
    """Is told of trials, in order."""

    def before(self, trial: Trial) -> None:
        """See a trial that has not yet taken any random numbers."""

    def after(self, trial: Trial, outcome: HTest | DataError) -> None:
        """See its outcome."""


_installed: list[tuple[int, Observer]] = []


@contextmanager
def observed_by(observer: Observer) -> Iterator[None]:
    """Show an observer the trials of all this process's threads."""
    _installed.append(entry := (os.getpid(), observer))
    try:
        yield
    finally:
        _installed.remove(entry)


def observers() -> list[Observer]:
    """Return them. A forked worker has only copies, which nobody would hear from."""
    return [observer for process, observer in _installed if process == os.getpid()]
