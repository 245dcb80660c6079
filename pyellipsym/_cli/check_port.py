"""``pyellipsym check-port``."""

import argparse
import warnings
from pathlib import Path

from pyellipsym._against_r.port_check import PortCheck, run_port
from pyellipsym._against_r.tracing import trace_from
from pyellipsym._cli import console
from pyellipsym._errors import ArgumentError, PValueWarning

_EXAMPLES = """
pyellipsym check-port study.json port.py
pyellipsym check-port study.R port.py -- 2024 returns.csv
pyellipsym check-port study.json port.py --tolerance 0.01
"""


def register(commands: console.Commands) -> None:
    """Add the command."""
    purpose = "run a port of an R script, and exit 1 at its first call that is not R's"
    parser = console.add_command(commands, "check-port", purpose, _EXAMPLES)
    add = parser.add_argument
    add("study", type=Path, metavar="STUDY", help="the R script, or its trace")
    add("port", type=Path, metavar="PORT", help="the Python script")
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
    check = PortCheck(trace_from(options.study, options.script_arguments), options.tolerance)
    # The question is whether the numbers are R's, doubtful ones included.
    warnings.simplefilter("ignore", PValueWarning)
    run_port(options.port, options.script_arguments, check)
    print(check)
    return 0 if check else 1
