"""``pyellipsym rolling``."""

import argparse
import sys
from pathlib import Path

from pyellipsym._cli import call_flags, console, data_flags
from pyellipsym._markets.plot import plot_rolling
from pyellipsym._markets.rolling import PAPER_REPLICATES, rolling
from pyellipsym._messages.wording import counted
from pyellipsym._writing import write_atomically

_DETAILS = "The result is a CSV table, with a row for each window and test."
_EXAMPLES = """
pyellipsym rolling returns.csv --out study.csv
pyellipsym rolling closes.csv --prices --holidays drop --dcc --out study.csv --plot study.png
pyellipsym rolling --example eustock --garch --window 260 --step 20 --plot study.png
"""


def register(commands: console.Commands) -> None:
    """Add the command."""
    purpose = "run the tests on a window that moves through a time series"
    parser = console.add_command(commands, "rolling", purpose, _DETAILS, _EXAMPLES)
    group = parser.add_argument_group("windows and output")
    add = group.add_argument
    add(
        "--window",
        type=_length,
        default="1 year",
        help="the length of a window: a time such as 6m (six months) or 90d, or a number of rows "
        "(default: '1 year')",
    )
    add(
        "--step",
        type=_length,
        help="how far the window moves each time, written like --window (default: a month, or a "
        "twelfth of a window that is a number of rows)",
    )
    add(
        "--out",
        "-o",
        type=Path,
        metavar="CSV",
        help="write the results to this file, and not to standard output",
    )
    console.add_plot_flag(group)
    data_flags.add_data_flags(parser)
    data_flags.add_market_flags(parser)
    call_flags.add_call_flags(parser, against_r=False, replicates=PAPER_REPLICATES)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    """Write the table, and the picture if one is asked for."""
    tests = call_flags.chosen_tests(options)
    out = None if options.out == Path("-") else options.out
    data_flags.check_outputs(options, out, options.plot)
    console.check_picture(options.plot)

    result = rolling(
        data_flags.read_in_time_order(options),
        options.window,
        options.step,
        tests=tests,
        nJobs=options.nJobs,
        rng=call_flags.randomness(options),
        calibrate=options.calibrate,
        progress=options.progress,
    )
    # No cell begins with the user's text, so a spreadsheet finds no formula in the file.
    table = result.to_csv(index=False, lineterminator="\n")
    if out is None:
        sys.stdout.write(table)
    else:
        write_atomically(out, table.encode())
        console.say(f"wrote {counted(len(result) // len(tests), 'window')} to {out}")
    if options.plot:
        console.write_picture(options.plot, plot_rolling(result))
    return 0


def _length(text: str) -> int | str:
    return int(text) if text.isdecimal() else text
