"""``pyellipsym diagnose``."""

import argparse

from pyellipsym._arguments import CALIBRATION_REPLICATES
from pyellipsym._cli.call_flags import add_jobs_flag, add_progress_flag, randomness
from pyellipsym._cli.console import (
    Commands,
    add_command,
    add_plot_flag,
    check_picture,
    print_json,
    write_picture,
)
from pyellipsym._cli.data_flags import (
    add_data_flags,
    add_market_flags,
    check_outputs,
    read_market_sample,
)
from pyellipsym._diagnosis.diagnose import diagnose

_EXAMPLES = """
pyellipsym diagnose --example eustock
pyellipsym diagnose returns.csv --plot diagnosis.png
pyellipsym diagnose closes.csv --prices --holidays drop --dcc --from 2008 --to 2009-06
pyellipsym diagnose returns.csv --columns DAX,SMI --seed 1 --json
"""


def register(commands: Commands) -> None:
    """Add the command."""
    parser = add_command(commands, "diagnose", "give one verdict, and the reason for it", _EXAMPLES)
    add = parser.add_argument
    add("--json", action="store_true", help="print a JSON object")
    add_plot_flag(parser)
    add("--R", "-R", type=float, default=CALIBRATION_REPLICATES, help="replicates (default 999)")
    add("--seed", type=int, help="make the result repeatable")
    add_jobs_flag(parser)
    add_progress_flag(parser)
    add_data_flags(parser)
    add_market_flags(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    """Print the diagnosis, and draw it if asked."""
    check_outputs(options, options.plot)
    check_picture(options.plot)
    result = diagnose(
        read_market_sample(options),
        R=options.R,
        nJobs=options.nJobs,
        rng=randomness(options),
        progress=options.progress,
    )
    if options.json:
        print_json(result.to_dict())
    else:
        print(result)
    if options.plot:
        write_picture(options.plot, result.plot())
    return 0
