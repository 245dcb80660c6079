"""``pyellipsym diagnose``."""

import argparse

from pyellipsym._arguments import CALIBRATION_REPLICATES
from pyellipsym._cli import call_flags, console, data_flags
from pyellipsym._diagnosis.diagnose import diagnose

_EXAMPLES = """
pyellipsym diagnose --example eustock
pyellipsym diagnose returns.csv --plot diagnosis.png
pyellipsym diagnose closes.csv --prices --holidays drop --dcc --from 2008 --to 2009-06
pyellipsym diagnose returns.csv --columns DAX,SMI --seed 1 --json
"""


def register(commands: console.Commands) -> None:
    """Add the command."""
    parser = console.add_command(
        commands, "diagnose", "give one verdict, and the reason for it", _EXAMPLES
    )
    add = parser.add_argument
    add("--json", action="store_true", help="print a JSON object")
    console.add_plot_flag(parser)
    add("--R", "-R", type=float, default=CALIBRATION_REPLICATES, help="replicates (default 999)")
    add("--seed", type=int, help="make the result repeatable")
    call_flags.add_jobs_flag(parser)
    call_flags.add_progress_flag(parser)
    data_flags.add_data_flags(parser)
    data_flags.add_market_flags(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    """Print the diagnosis, and draw it if asked."""
    data_flags.check_outputs(options, options.plot)
    console.check_picture(options.plot)
    result = diagnose(
        data_flags.read_market_sample(options),
        R=options.R,
        nJobs=options.nJobs,
        rng=call_flags.randomness(options),
        progress=options.progress,
    )
    if options.json:
        console.print_json(result.to_dict())
    else:
        print(result)
    if options.plot:
        console.write_picture(options.plot, result.plot())
    return 0
