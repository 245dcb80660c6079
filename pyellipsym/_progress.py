"""A progress bar that appears only when someone is waiting for it."""

import math
import sys
import time
import warnings
from typing import Any, Self

from pyellipsym._arguments import as_flag
from pyellipsym._messages.wording import duration
from r_compat.support import is_na

# The bar appears after this long, so that a quick call prints nothing.
_PATIENCE_SECONDS = 1.5
# Work that is expected to take longer than this is announced before it starts.
_LONG_SECONDS = 30.0


def announce_if_long(seconds: float, show: bool | None) -> None:
    """Say at once that work will take long. The bar cannot, until the first step has finished."""
    if seconds > _LONG_SECONDS and _is_shown(show):
        message = f"pyellipsym: this will take about {duration(seconds)} on one core"
        print(message, file=sys.stderr, flush=True)


class Progress:
    """Counts finished work.

    `show` forces the bar on or off. By default it appears in a terminal or notebook within two
    seconds, or at once if the work is known to be `slow`.
    """

    def __init__(self, total: int, unit: str, show: bool | None, *, slow: bool = False) -> None:
        self._total, self._unit, self._done = total, unit, 0
        self._bar: Any = None
        if not _is_shown(show):
            self._due = math.inf
        else:
            self._due = time.monotonic() + (_PATIENCE_SECONDS if is_na(show) and not slow else 0)

    def __enter__(self) -> Self:
        self.advance(0)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def advance(self, amount: int) -> None:
        """Count more work as done."""
        self._done += amount
        if self._bar is not None:
            self._bar.update(amount)
        elif time.monotonic() >= self._due:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # a notebook without widgets gets a text bar
                from tqdm.auto import tqdm
            self._bar = tqdm(
                total=self._total, initial=self._done, unit=f" {self._unit}", leave=False
            )

    def announce(self, activity: str) -> None:
        """Say what is being worked on."""
        if self._bar is not None:
            self._bar.set_description(activity)


def _is_shown(show: bool | None) -> bool:
    if not is_na(show):
        return as_flag(show, "progress")
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())
