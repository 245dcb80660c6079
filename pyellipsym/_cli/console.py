"""What the commands share in parsing and output.

Results go to standard output, pictures to their files, and everything else to standard error.
"""

import argparse
import io
import json
import os
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias

from pyellipsym._cli.repeated_options import Store
from pyellipsym._errors import ArgumentError, EllipsymWarning, require
from pyellipsym._messages.wording import listed
from pyellipsym._writing import write_atomically

_KINDS = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
_HELP_WIDTH = 78


class Parser(argparse.ArgumentParser):
    """A parser whose epilog is its examples, and whose errors are one line."""

    def __init__(self, *, description: str, epilog: str, **options: Any) -> None:
        super().__init__(
            description=textwrap.fill(description, _HELP_WIDTH, break_on_hyphens=False),
            epilog="examples:\n" + textwrap.indent(epilog.strip(), "  "),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # a new flag must not break a script that abbreviated an old one
            **options,
        )
        self.register("action", None, Store)

    def error(self, message: str) -> NoReturn:
        """Exit with status 2."""
        self.exit(2, f"pyellipsym: error: {message}. See '{self.prog} --help'\n")


if TYPE_CHECKING:
    Commands: TypeAlias = argparse._SubParsersAction[Parser]
else:
    Commands = Any


def add_command(commands: Commands, name: str, purpose: str, details: str, examples: str) -> Parser:
    """Add a command. The list of commands shows its `purpose`, and its own help adds `details`."""
    description = f"{purpose[0].upper()}{purpose[1:]}. {details}"
    parser = commands.add_parser(name, help=purpose, description=description, epilog=examples)
    parser.set_defaults(parser=parser)
    return parser


def add_json_flag(parser: argparse._ActionsContainer) -> None:
    """Add --json."""
    parser.add_argument("--json", action="store_true", help="print the results as a JSON list")


def take_script_arguments(parser: Parser) -> None:
    """Say that a command passes the words after ``--`` to its scripts. `main` splits them off."""
    parser.set_defaults(script_arguments=[])
    parser.description = (
        f"{parser.description}\n\nTo pass arguments to a script, put them after --."
    )


def say(*messages: str) -> None:
    """Write notes, warnings or errors."""
    for message in messages:
        print(f"pyellipsym: {message}", file=sys.stderr)


class ShownWarnings:
    """Shows each kind of warning once, or with --by, once for each group, and keeps them."""

    def __init__(self) -> None:
        self.group: str | None = None  # the name of the group that is being tested
        self._shown: dict[tuple[str | None, str], Warning | str] = {}

    def show(self, warning: Warning | str, *_: object, **__: object) -> None:
        """Take the place of ``warnings.showwarning``. Another library's warning has no code."""
        kind = warning.code if isinstance(warning, EllipsymWarning) else None
        key = self.group, str(warning) if kind in (None, "option-ignored") else kind
        if key not in self._shown:
            self._shown[key] = warning
            say(f"warning: {self.group}: {warning}" if self.group else f"warning: {warning}")

    def records(self, test: str = "diagnose") -> list[dict[str, str]]:
        """Return those of our warnings that concern a test of the current group, for --json."""
        return [
            {"code": warning.code, "message": str(warning)}
            for (group, _), warning in self._shown.items()
            if isinstance(warning, EllipsymWarning) and group in (None, self.group)
            if not warning._tests or test in warning._tests
        ]


def print_json(records: list[dict[str, Any]] | dict[str, Any]) -> None:
    """Write results for a program to read."""
    print(json.dumps(records, indent=2, allow_nan=False))


def add_plot_flag(parser: argparse._ActionsContainer) -> None:
    """Add --plot."""
    purpose = f"draw a figure into this file, which must end in {listed(_KINDS, 'or')}"
    parser.add_argument("--plot", type=Path, metavar="PICTURE", help=purpose)


@contextmanager
def without_inherited_backend() -> Iterator[None]:
    """Hide MPLBACKEND. A notebook sets it to a backend that this Python may not have."""
    inherited = os.environ.pop("MPLBACKEND", None)
    try:
        yield
    finally:
        if inherited is not None:
            os.environ["MPLBACKEND"] = inherited


def check_picture(path: Path | None) -> None:
    """Raise an error if the picture could not be drawn. Call this before any long work."""
    if path is not None:
        if path.suffix.lower() not in _KINDS:
            raise ArgumentError(f"--plot must end in {listed(_KINDS, 'or')}")
        require("matplotlib", "study").use("Agg")


def write_picture(path: Path, figure: Any) -> None:
    """Save a figure, and close it."""
    content = io.BytesIO()
    figure.savefig(content, format=path.suffix[1:], dpi=120)
    require("matplotlib.pyplot", "study").close(figure)
    write_atomically(path, content.getvalue())
    say(f"drew {path}")
