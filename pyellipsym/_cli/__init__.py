"""The command ``pyellipsym``.

Each subcommand has a file, whose `register` adds its flags and names the function that runs it. The
flags that several of them share are in `data_flags` and `call_flags`.

`run` needs no NumPy, and should start R at once. So whatever needs NumPy is imported late here.
"""

import argparse
import io
import os
import re
import sys
import traceback
import warnings
from collections.abc import Sequence

from pyellipsym._cli import run
from pyellipsym._cli.console import Parser, ShownWarnings, say, without_inherited_backend
from pyellipsym._cli.repeated_options import warn_of_overridden
from pyellipsym._errors import EllipsymError, MissingExtraError
from pyellipsym._version import __version__
from r_compat.bridge import RUnavailableError

_BAD_INPUT, _OUR_FAULT, _INTERRUPTED, _PIPE_CLOSED = 2, 70, 130, 141
_DESCRIPTION = (
    "Test whether multivariate data is elliptically symmetric, with the six tests of the R "
    "package ellipticalsymmetry. Messages call your data X. For a command's own options, run "
    "'pyellipsym COMMAND --help'."
)
_EXAMPLES = """
pyellipsym test --example eustock
pyellipsym test returns.csv --tests MPQ,Schott --json
pyellipsym diagnose returns.csv --plot diagnosis.png
pyellipsym rolling closes.csv --prices --dcc --holidays drop --plot study.png
pyellipsym run study.R
pyellipsym r-library
pyellipsym check-port study.R port.py --values power
pyellipsym crosscheck returns.csv
pyellipsym golden record returns.csv --out answers.json
pyellipsym golden verify answers.json
"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. Return 0, or 1 if R disagrees, 2 for bad input, and 70 for a bug of ours."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        if words[:1] == ["run"] and words[1:2] not in (["-h"], ["--help"]):
            return run.become_r(words[1:])
        return _run_subcommand(_parse(words))
    except BrokenPipeError:
        # Python flushes again on exit, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except (EllipsymError, MissingExtraError, RUnavailableError, OSError) as error:
        say(f"error: {error}")
        return _BAD_INPUT
    except KeyboardInterrupt:
        say("interrupted")
        return _INTERRUPTED
    except SystemExit:
        raise
    except BaseException:  # a panic in a compiled library is not an Exception
        traceback.print_exc()
        say("error: this is unexpected, and no verdict on the data. Please report it")
        return _OUR_FAULT


def _run_subcommand(options: argparse.Namespace) -> int:
    from pyellipsym._messages.dialects import CommandDialect, speaking

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    given = [f"--{name.replace('_', '-')}" for name, value in vars(options).items() if value]
    options.warnings = ShownWarnings()
    with speaking(CommandDialect(given)), warnings.catch_warnings(), without_inherited_backend():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = options.warnings.show
        warn_of_overridden(options)
        status: int = options.run(options)
        sys.stdout.flush()
    return status


def _parse(words: list[str]) -> argparse.Namespace:
    """Parse the command line, but not the words after --, which are for scripts."""
    from pyellipsym._against_r.traces.tracing import is_r_script

    runs_scripts = words[:1] == ["check-port"] or words[:2] == ["golden", "trace"]
    if "--" in words and (runs_scripts or words[:2] == ["golden", "script"]):
        cut = words.index("--")
        options = _parse_options(words[:cut])
        if runs_scripts or is_r_script(options.file):
            options.script_arguments = words[cut + 1 :]
            return options
    return _parse_options(words)


def _parse_options(words: list[str]) -> argparse.Namespace:
    options, unknown = _parser().parse_known_args(_joined(words))
    if unknown:  # argparse would point to the main help, which does not list the command's options
        options.parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    return options


def _parser() -> argparse.ArgumentParser:
    from pyellipsym._cli import check_port, crosscheck, diagnose, golden, rolling, test

    parser = Parser(prog="pyellipsym", description=_DESCRIPTION, epilog=_EXAMPLES)
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (test, diagnose, rolling, run, check_port, crosscheck, golden):
        command.register(commands)
    return parser


def _joined(arguments: Sequence[str]) -> list[str]:
    """Rewrite two things that argparse would misread: `--calibrate FILE` and `--na -99,99`."""
    words: list[str] = []
    for word in arguments:
        if words[-1:] == ["--calibrate"] and not re.fullmatch(r"-?[\d.]+([eE]\d+)?", word):
            words[-1] = "--calibrate=TRUE"
        if words[-1:] in (["--location"], ["--na"]) and re.match(r"-[\d.]|--+$", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words
