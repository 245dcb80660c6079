"""A progress bar that appears only when someone is waiting for it."""

import sys
import time
import warnings
from typing import Any, Self

from pyellipsym._input.arguments import as_flag
from r_compat._na import is_na

_PATIENCE_SECONDS = 2.0


class Progress:
    """Counts finished work. `show` forces the bar on or off; None leaves it to the setting."""

    def __init__(self, total: int, unit: str, show: bool | None, title: str = "") -> None:
        self._options = {"total": total, "unit": f" {unit}", "desc": title}
        self._done = 0
        self._bar: Any = None
        if is_na(show):
            self._due = time.monotonic() + _PATIENCE_SECONDS if _is_watched() else None
        else:
            self._due = 0.0 if as_flag(show, "progress") else None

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
        elif self._due is not None and time.monotonic() >= self._due:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # a notebook without widgets gets a text bar
                from tqdm.auto import tqdm
            self._bar = tqdm(initial=self._done, leave=False, **self._options)  # type: ignore[call-overload]


def _is_watched() -> bool:
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or (sys.stderr is not None and sys.stderr.isatty())
