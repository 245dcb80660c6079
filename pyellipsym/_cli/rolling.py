"""``pyellipsym rolling``."""

import argparse
import sys
from pathlib import Path

from pyellipsym._cli.call_flags import add_call_flags, chosen_tests, randomness
from pyellipsym._cli.console import Commands, add_command, say
from pyellipsym._cli.data_flags import add_data_flags, check_outputs
from pyellipsym._cli.pictures import add_plot_flag, check_picture, write_picture
from pyellipsym._cli.returns import read_returns
from pyellipsym._study.garch import garch_filter
from pyellipsym._study.plot import plot_rolling
from pyellipsym._study.rolling import rolling
from pyellipsym._wording import counted
from pyellipsym._writing import write_atomically

_EXAMPLES = """
pyellipsym rolling returns.csv --out study.csv
pyellipsym rolling closes.csv --prices --holidays carry --garch --out study.csv --plot study.png
pyellipsym rolling --example eustock --garch --window 260 --step 20 --plot study.png
"""


def register(commands: Commands) -> None:
    """Add the command."""
    parser = add_command(commands, "rolling", "run tests on rolling windows", _EXAMPLES)
    group = parser.add_argument_group("study")
    add = group.add_argument
    add("--prices", action="store_true", help="the file holds prices: test their log returns")
    add("--holidays", choices=("carry", "drop"), help="carry prices over blanks, or drop the day")
    add("--garch", action="store_true", help="test the residuals of a GARCH(1,1) per column")
    add("--window", type=_length, default="1 year", help="'1 year' (default), 6m, or a row count")
    add("--step", type=_length, help="likewise (default: a month, or a twelfth of a row count)")
    add("--day-first", action="store_const", const=True, help="01/02/2008 is 1 February")
    add("--month-first", dest="day_first", action="store_const", const=False, help="or 2 January")
    add("--out", "-o", type=Path, metavar="CSV", help="the results (default: standard output)")
    add_plot_flag(group)
    add_data_flags(parser)
    add_call_flags(parser, against_r=False)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    """Write the table, and the picture if one is asked for."""
    tests = chosen_tests(options)
    out = None if options.out == Path("-") else options.out
    check_outputs(options, out, options.plot)
    check_picture(options.plot)

    returns = read_returns(options)
    result = rolling(
        garch_filter(returns) if options.garch else returns,
        options.window,
        options.step,
        tests=tests,
        nJobs=options.nJobs,
        rng=randomness(options),
        calibrate=options.calibrate,
        progress=options.progress,
    )
    # No cell begins with the user's text, so a spreadsheet finds no formula in the file.
    table = result.to_csv(index=False, lineterminator="\n")
    if out is None:
        sys.stdout.write(table)
    else:
        write_atomically(out, table.encode())
        say(f"wrote {counted(len(result) // len(tests), 'window')} to {out}")
    if options.plot:
        write_picture(options.plot, plot_rolling(result))
    return 0


def _length(text: str) -> int | str:
    return int(text) if text.isdecimal() else text
