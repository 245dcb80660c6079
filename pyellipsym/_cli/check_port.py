"""``pyellipsym check-port``."""

import argparse
import sys
import traceback
import warnings
from pathlib import Path

from pyellipsym._against_r.ports.call_differences import shown_path
from pyellipsym._against_r.ports.port_check import PortCheck
from pyellipsym._cli import console
from pyellipsym._errors import ArgumentError, PValueWarning
from pyellipsym._messages.dialects import Dialect, speaking

_DETAILS = (
    "The translation is called a port. The check runs it, and compares its calls to the six tests "
    "with those of the R script. It then compares the two scripts' variables, the tables that "
    "they write, and the numbers that they print. The exit status is 1 if a call differs, or if "
    "a result that you name in --values differs."
)
_EXAMPLES = """
pyellipsym check-port study.json port.py --values power,size.table=sizes
pyellipsym check-port report.Rmd port.py --values power.csv
pyellipsym check-port study.R port.py --strict --quick -- 2024 returns.csv
pyellipsym check-port study.json port.py --tolerance 0.01
"""


def register(commands: console.Commands) -> None:
    """Add the command."""
    purpose = "check a Python translation of an R script against the original"
    parser = console.add_command(commands, "check-port", purpose, _DETAILS, _EXAMPLES)
    add = parser.add_argument
    add(
        "study",
        type=Path,
        metavar="STUDY",
        help="the R script or .Rmd report, or its record from 'pyellipsym golden trace'",
    )
    add("port", type=Path, metavar="PORT", help="the Python script")
    add(
        "--values",
        action="append",
        metavar="NAMES",
        help="fail unless these global variables or written tables of the R script equal the "
        "port's; separate them with commas, and write R_NAME=PORT_NAME if the names differ in more "
        "than a dot for an underscore",
    )
    add(
        "--strict",
        action="store_true",
        help="also fail if the port does not print a number that R printed, if a table that "
        "both scripts write differs, or if the R script has changed since it was traced",
    )
    add(
        "--quick",
        action="store_true",
        help="run the R script as 'pyellipsym run' does, which is faster and does not need the R "
        "package ellipticalsymmetry",
    )
    add(
        "--tolerance",
        type=float,
        help="let a value in the port's data differ from R's by this fraction of its column's mean "
        "absolute deviation, and a result by this fraction of its size; use it when the two "
        "scripts fit a model with different optimisers",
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
        values=options.values,
    )
    _run_port(options.port, check)
    print(check)
    return 0 if check else 1


def _run_port(port: Path, check: PortCheck) -> None:
    """Check a script. If it stops with an error, that goes into the report."""
    try:
        with speaking(Dialect()), check.watching():  # the port is a Python program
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
