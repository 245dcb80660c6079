"""``pyellipsym check-port``."""

import argparse
import sys
import traceback
import warnings
from pathlib import Path

from pyellipsym._against_r.call_differences import shown_path
from pyellipsym._against_r.port_check import PortCheck
from pyellipsym._cli import console
from pyellipsym._errors import ArgumentError, PValueWarning

_EXAMPLES = """
pyellipsym check-port study.json port.py --strict
pyellipsym check-port study.R port.py --strict --quick -- 2024 returns.csv
pyellipsym check-port study.json port.py --tolerance 0.01
"""


def register(commands: console.Commands) -> None:
    """Add the command."""
    purpose = "run a port of an R script, and compare its calls and printed numbers with R's"
    parser = console.add_command(commands, "check-port", purpose, _EXAMPLES)
    add = parser.add_argument
    add("study", type=Path, metavar="STUDY", help="the R script, or its trace")
    add("port", type=Path, metavar="PORT", help="the Python script")
    add(
        "--strict",
        action="store_true",
        help="exit 1 not only if a call differs, but also if the port lacks a number that R "
        "printed, or the R script has changed since it was traced",
    )
    add(
        "--quick",
        action="store_true",
        help="run the R script as `pyellipsym run` does, without the real package",
    )
    add(
        "--tolerance",
        type=float,
        help="let cells differ by this much of their column's spread, as after another "
        "optimiser, and report the largest gaps",
    )
    console.take_script_arguments(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    """Print the report."""
    if not options.port.is_file():
        raise ArgumentError(f"there is no port {options.port}")
    # The question is whether the numbers are R's, doubtful ones included.
    warnings.simplefilter("ignore", PValueWarning)
    check = PortCheck(
        options.study,
        options.script_arguments,
        options.tolerance,
        strict=options.strict,
        quick=options.quick,
    )
    _run_port(options.port, check)
    print(check)
    return 0 if check else 1


def _run_port(port: Path, check: PortCheck) -> None:
    """Check a script. If it stops with an error, that goes into the report."""
    try:
        with check.watching():
            check.run(port)
        check.finish()
    except SystemExit as exit:
        check.finish(f"it exited with status {exit.code}.")
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        own = [k for k, frame in enumerate(frames) if frame.filename == str(port)]
        if own:
            print("".join(traceback.format_list(frames[own[0] :])), end="", file=sys.stderr)
        place = f"{shown_path(str(port))}:{frames[own[-1]].lineno}" if own else None
        check.finish(f"{type(error).__name__}: {error}", place)
