"""``pyellipsym crosscheck``."""

import argparse

from pyellipsym._against_r.crosscheck import crosscheck
from pyellipsym._cli.call_flags import add_call_flags, chosen_tests
from pyellipsym._cli.console import Commands, add_command, add_json_flag, print_json, say
from pyellipsym._cli.data_flags import add_data_flags, read_for_r

_EXAMPLES = """
pyellipsym crosscheck returns.csv
pyellipsym crosscheck --example iris --tests MPQ,HufferPark --R 100 --seed 7
"""


def register(commands: Commands) -> None:
    """Add the command."""
    purpose = "run tests here and in R, and exit 1 unless they agree"
    parser = add_command(commands, "crosscheck", purpose, _EXAMPLES)
    add_json_flag(parser)
    add_data_flags(parser)
    add_call_flags(parser, against_r=True)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    """Print the comparison."""
    tests = chosen_tests(options)
    report = crosscheck(
        read_for_r(options)[1],
        tests=tests,
        seed=options.seed,
        rtol=options.rtol,
        progress=options.progress,
    )
    if options.json:
        say(f"reached R through {report.route}")
        print_json(report.to_records())
    else:
        print(report)
    return 0 if report.agrees else 1
