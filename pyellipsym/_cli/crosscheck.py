"""``pyellipsym crosscheck``."""

import argparse

from pyellipsym._against_r.golden.crosscheck import crosscheck
from pyellipsym._against_r.golden.reference import FEW_REPLICATES
from pyellipsym._cli import call_flags, console, data_flags

_DETAILS = (
    "You need R and the R package ellipticalsymmetry. The exit status is 0 if the results agree, "
    "and 1 if they do not."
)
_EXAMPLES = """
pyellipsym crosscheck returns.csv
pyellipsym crosscheck --example iris --tests MPQ,HufferPark --R 100 --seed 7
"""


def register(commands: console.Commands) -> None:
    """Add the command."""
    purpose = "run the tests in both pyellipsym and R, and compare the results"
    parser = console.add_command(commands, "crosscheck", purpose, _DETAILS, _EXAMPLES)
    console.add_json_flag(parser)
    data_flags.add_data_flags(parser)
    call_flags.add_call_flags(parser, against_r=True, replicates=FEW_REPLICATES)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    """Print the comparison."""
    tests = call_flags.chosen_tests(options)
    report = crosscheck(
        data_flags.read_for_r(options)[1],
        tests=tests,
        seed=options.seed,
        rtol=options.rtol,
        progress=options.progress,
    )
    if options.json:
        console.say(f"reached R through {report.route}")
        console.print_json(report.to_records())
    else:
        print(report)
    return 0 if report.agrees else 1
