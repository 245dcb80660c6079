"""``pyellipsym run``."""

import argparse
from pathlib import Path

from pyellipsym._cli import console
from pyellipsym._errors import ArgumentError
from pyellipsym._stand_in import standing_in
from r_compat.bridge.launching import run_rscript

_DETAILS = (
    "Use it in place of Rscript: every word after 'run' is passed to Rscript, and the exit status "
    "is R's. You need R, but not the R package ellipticalsymmetry."
)
_EXAMPLES = """
pyellipsym run study.R
pyellipsym run study.R 2024 returns.csv
pyellipsym run -e 'knitr::knit("report.Rmd")'
"""


def register(commands: console.Commands) -> None:
    """Add the command. Only its help is used, since `main` passes its words on unparsed."""
    purpose = "run an R script unchanged, with pyellipsym computing the six tests"
    parser = console.add_command(commands, "run", purpose, _DETAILS, _EXAMPLES)
    script = parser.add_mutually_exclusive_group(required=True)
    script.add_argument("script", nargs="?", metavar="SCRIPT", help="the R script")
    script.add_argument("-e", metavar="CODE", help="run this R code in place of a script")
    parser.add_argument("arguments", nargs="*", metavar="ARGS", help="the script's own arguments")


def run(options: argparse.Namespace) -> int:
    """Run Rscript on the words that were given."""
    first = options.rscript_words[0]
    if not first.startswith("-") and not Path(first).expanduser().exists():
        raise ArgumentError(f"there is no script {first}")
    with standing_in() as variables:
        return run_rscript(options.rscript_words, variables)
