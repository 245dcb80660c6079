"""``pyellipsym diagnose``."""

import argparse
from functools import partial
from typing import Any

from pyellipsym._arguments import CALIBRATION_REPLICATES
from pyellipsym._cli import by_group, call_flags, console, data_flags
from pyellipsym._diagnosis.diagnose import diagnose
from pyellipsym._diagnosis.result import Diagnosis
from pyellipsym._screening.wide import AnyTable

_DETAILS = (
    "The diagnosis looks for outliers, groups, tied values, skewed columns, dependence over time, "
    "and contours that are not ellipses. It is pyellipsym's own method, and R does not have it."
)
_EXAMPLES = """
pyellipsym diagnose --example eustock
pyellipsym diagnose --example iris --by Species
pyellipsym diagnose returns.csv --plot diagnosis.png
pyellipsym diagnose closes.csv --prices --holidays drop --dcc --from 2008 --to 2009-06
pyellipsym diagnose returns.csv --columns DAX,SMI --seed 1 --json
"""


def register(commands: console.Commands) -> None:
    """Add the command."""
    purpose = "give one p-value for a table, and say in words what is wrong"
    parser = console.add_command(commands, "diagnose", purpose, _DETAILS, _EXAMPLES)
    add = parser.add_argument
    add(
        "--json",
        action="store_true",
        help="print the result as a JSON object (with --by, as a list of them)",
    )
    console.add_plot_flag(parser)
    add(
        "--R",
        "-R",
        type=float,
        default=CALIBRATION_REPLICATES,
        help="the number of simulated samples behind the p-value (default: 999)",
    )
    add("--seed", type=int, help="a whole number that makes the result repeatable")
    call_flags.add_jobs_flag(parser)
    call_flags.add_progress_flag(parser)
    by_group.add_by_flag(parser)
    data_flags.add_data_flags(parser)
    data_flags.add_market_flags(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    """Print the diagnosis, and draw it if asked."""
    data_flags.check_outputs(options, options.plot)
    console.check_picture(options.plot)
    if options.by:
        by_group.report(options, partial(_run_on_a_group, options), lambda x: [_record(options, x)])
        return 0
    result = _diagnose(options, data_flags.read_market_table(options))
    if options.json:
        console.print_json(_record(options, result))
    else:
        print(result)
    if options.plot:
        console.write_picture(options.plot, result.plot())
    return 0


def _run_on_a_group(options: argparse.Namespace, checked: AnyTable, number: int) -> Diagnosis:
    result = _diagnose(options, checked)
    if not options.json:
        print(result, end="\n\n")
    if options.plot:  # a group's label may not be safe in the name of a file
        picture = options.plot.with_stem(f"{options.plot.stem}-{number}")
        data_flags.check_outputs(options, picture)
        console.write_picture(picture, result.plot())
    return result


def _record(options: argparse.Namespace, result: Diagnosis) -> dict[str, Any]:
    return result.to_dict() | {"warnings": options.warnings.records()}


def _diagnose(options: argparse.Namespace, checked: AnyTable) -> Diagnosis:
    rng = call_flags.randomness(options)
    return diagnose(checked, R=options.R, nJobs=options.nJobs, rng=rng, progress=options.progress)
