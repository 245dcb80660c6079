"""``pyellipsym test``."""

import argparse
from functools import partial
from typing import Any

from pyellipsym._cli import by_group, call_flags, console, data_flags
from pyellipsym._errors import DataError
from pyellipsym._screening.wide import AnyTable
from pyellipsym._workflows.run_all import USUAL_REPLICATES, run_all
from pyellipsym._workflows.summary import Summary

_DETAILS = (
    "Each result is printed as R prints it, and a table of all the results follows. A small "
    "p-value is evidence against elliptical symmetry."
)
_EXAMPLES = """
pyellipsym test --example eustock --brief
pyellipsym test --example iris --by Species
pyellipsym test returns.csv --calibrate
pyellipsym test returns.xlsx --columns DAX,SMI,CAC --drop-na --json
pyellipsym test returns.csv --tests SkewOptimal --f logistic
pyellipsym test returns.csv --tests 'MPQ(epsilon=0.1), HufferPark(c=2, R=200)' --seed 1
"""


def register(commands: console.Commands) -> None:
    """Add the command."""
    parser = console.add_command(
        commands, "test", "run the six tests on a table", _DETAILS, _EXAMPLES
    )
    output = parser.add_mutually_exclusive_group()
    purpose = "print only the table of results, and not R's text for each test"
    output.add_argument("--brief", action="store_true", help=purpose)
    console.add_json_flag(output)
    by_group.add_by_flag(parser)
    data_flags.add_data_flags(parser)
    data_flags.add_market_flags(parser)
    call_flags.add_call_flags(parser, against_r=False, replicates=USUAL_REPLICATES)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    """Print each result as R does, and then the table of them all."""
    run_tests = partial(_run_tests, options, call_flags.chosen_tests(options))
    if options.by:
        by_group.report(options, lambda checked, _: run_tests(checked), partial(_records, options))
        return 0
    summary = run_tests(data_flags.read_market_table(options))
    if options.json:
        console.print_json(_records(options, summary))
    return 0


def _run_tests(options: argparse.Namespace, tests: Any, checked: AnyTable) -> Summary:
    """Return the results. Unless JSON is wanted, also print them."""
    summary = run_all(
        checked,
        tests=tests,
        nJobs=options.nJobs,
        rng=call_flags.randomness(options),
        calibrate=options.calibrate,
        progress=options.progress,
    )
    if not summary:
        raise DataError("; ".join(f"{test}: {why}" for test, why in summary.outcomes.items()))
    if options.brief:
        if not options.by:  # the table of all the groups follows
            print(summary)
    elif not options.json:
        print(*summary.values(), sep="\n")
        if len(tests) > 1:
            print(summary, end="\n\n" if options.by else "\n")
    return summary


def _records(options: argparse.Namespace, summary: Summary) -> list[dict[str, Any]]:
    return [
        record | {"warnings": options.warnings.records(record["test"])}
        for record in summary.to_records()
    ]
