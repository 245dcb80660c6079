"""How the commands speak: results on standard output, all else on standard error."""

import argparse
import json
import sys
import textwrap
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias


class Parser(argparse.ArgumentParser):
    """A parser whose epilog is its examples, and whose errors are one line."""

    def __init__(self, *, epilog: str, **options: Any) -> None:
        super().__init__(
            epilog="examples:\n" + textwrap.indent(epilog.strip(), "  "),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # a new flag must not break a script that abbreviated an old one
            **options,
        )

    def error(self, message: str) -> NoReturn:
        """Exit with status 2."""
        self.exit(2, f"pyellipsym: error: {message}. See '{self.prog} --help'\n")


if TYPE_CHECKING:
    Commands: TypeAlias = argparse._SubParsersAction[Parser]
else:
    Commands = Any


def add_command(commands: Commands, name: str, purpose: str, examples: str) -> Parser:
    """Add a command."""
    description = purpose[0].upper() + purpose[1:] + "."
    return commands.add_parser(name, help=purpose, description=description, epilog=examples)


def add_json_flag(parser: Parser) -> None:
    """Add --json."""
    parser.add_argument("--json", action="store_true", help="print a list of JSON objects")


def take_script_arguments(parser: Parser) -> None:
    """Let a command have the words after ``--``, which `main` keeps from the parser."""
    parser.set_defaults(script_arguments=[])
    parser.description = f"{parser.description} Arguments after -- go to the scripts."


def say(*messages: str) -> None:
    """Write notes, warnings or errors."""
    for message in messages:
        print(f"pyellipsym: {message}", file=sys.stderr)


def print_json(records: list[dict[str, Any]] | dict[str, Any]) -> None:
    """Write results for a program to read."""
    print(json.dumps(records, indent=2, allow_nan=False))
