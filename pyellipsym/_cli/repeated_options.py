"""Options that take one value, and are given twice. The last one counts, with a warning.

Options that take a list, such as --columns, add up instead.
"""

import argparse
from typing import Any

from pyellipsym._messages.warning import warn_of_ignored


class Store(argparse.Action):
    """Takes the place of the actions "store" and "store_const", and remembers each use."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        setattr(options, self.dest, self.const if self.nargs == 0 else value)
        _remember(options, self.dest, f"{flag}" if self.nargs == 0 else f"{flag} {value}")


class YesOrNo(argparse.BooleanOptionalAction):
    """A flag that also has a form with --no-, and remembers each use."""

    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        super().__call__(parser, options, value, flag)
        _remember(options, self.dest, f"{flag}")


def _remember(options: argparse.Namespace, name: str, written: str) -> None:
    uses = vars(options).setdefault("uses", {})
    uses.setdefault(name, []).append((written, getattr(options, name)))


def warn_of_overridden(options: argparse.Namespace) -> None:
    """Warn of each use of an option to which a later use gave another value."""
    for *earlier, (last, value) in vars(options).get("uses", {}).values():
        for written, other in earlier:
            if other != value:
                warn_of_ignored(written, last)
