"""``pyellipsym run`` and ``pyellipsym r-library``, the two ways to use pyellipsym from R."""

import argparse
import os
from pathlib import Path

from pyellipsym._cli import console
from pyellipsym._errors import ArgumentError
from pyellipsym._stand_in.library import installed, loading_variables
from r_compat.bridge.launching import become

_RUN_DETAILS = (
    "Use it in place of Rscript: every word after 'run' is passed to Rscript, and the exit status "
    "is R's. With no script, it opens an R console. You need R, but not the R package "
    "ellipticalsymmetry."
)
_RUN_EXAMPLES = """
pyellipsym run study.R
pyellipsym run study.R 2024 returns.csv
pyellipsym run -e 'knitr::knit("report.Rmd")'
pyellipsym run
"""
_LIBRARY_DETAILS = (
    "The package is installed there first, if need be. In RStudio or any other R session, "
    'library(ellipticalsymmetry, lib.loc = "THAT FOLDER") then makes pyellipsym compute the six '
    "tests."
)


def register(commands: console.Commands) -> None:
    """Add both commands. Only the help of `run` is used, since its words go to R unparsed."""
    purpose = "run an R script unchanged, with pyellipsym computing the six tests"
    parser = console.add_command(commands, "run", purpose, _RUN_DETAILS, _RUN_EXAMPLES)
    script = parser.add_mutually_exclusive_group()
    script.add_argument("script", nargs="?", metavar="SCRIPT", help="the R script")
    script.add_argument("-e", metavar="CODE", help="run this R code in place of a script")
    parser.add_argument("arguments", nargs="*", metavar="ARGS", help="the script's own arguments")

    purpose = "print the folder of pyellipsym's R package, for use in RStudio"
    example = "pyellipsym r-library"
    parser = console.add_command(commands, "r-library", purpose, _LIBRARY_DETAILS, example)
    parser.set_defaults(run=_print_library)


def become_r(words: list[str]) -> int:
    """Become Rscript. If the words name no script and no code, become an R console."""
    if all(word.startswith("--") for word in words) and "--version" not in words:
        # Without a terminal, R insists on being told whether to save. A later word overrides this.
        return become("R", words if os.isatty(0) else ["--no-save", *words], loading_variables())
    if not words[0].startswith("-") and not Path(words[0]).expanduser().exists():
        raise ArgumentError(f"there is no script {words[0]}")
    return become("Rscript", words, loading_variables())


def _print_library(_: argparse.Namespace) -> int:
    print(installed().as_posix())  # R would read a backslash as an escape
    return 0
