"""The flags that choose tests and their arguments."""

import argparse
from typing import Any

from pyellipsym._against_r.reference import checked_seed
from pyellipsym._errors import ArgumentError
from pyellipsym._inference.replicates import Rng
from pyellipsym._workflows.calls import chosen_calls, parse_calls, parse_value
from pyellipsym._workflows.catalogue import TESTS
from r_compat.support import Stream

_R_ARGUMENTS = {
    "R": "bootstrap replicates; NA gives HufferPark its limiting law",
    "epsilon": "MPQ: the share of inner rows to leave out (default 0.05)",
    "c": "HufferPark: the number of shells (default 3)",
    "sector": "HufferPark: orthants (default), permutations or bivariateangles",
    "g": "HufferPark: the number of sectors for bivariateangles",
    "location": "PseudoGaussian, SkewOptimal: a known centre, such as 0 or 1.5,-2",
    "f": "SkewOptimal: t (default), logistic or powerExp",
    "param": "SkewOptimal: the parameter of f",
}


def add_call_flags(parser: argparse.ArgumentParser, *, against_r: bool) -> None:
    """Add --tests and the tests' arguments. With `against_r`, add only those that R has."""
    group = parser.add_argument_group("tests")
    add = group.add_argument
    add(
        "--tests",
        "--test",
        "-t",
        action="append",
        metavar="CALLS",
        help=f"any of {', '.join(TESTS)}, or calls like 'MPQ(epsilon=0.1)', divided by commas "
        "(default: the six that R has)",
    )
    for name, purpose in _R_ARGUMENTS.items():
        flags = [f"--{name}", *([f"-{name}"] if name in ("R", "c") else [])]
        add(*flags, type=parse_value, default=argparse.SUPPRESS, help=purpose)
    add_progress_flag(group)
    if against_r:
        add("--seed", type=int, default=1, help="the seed for both languages (default 1)")
        add("--rtol", type=float, help="the relative tolerance for statistics")
        return
    add("--seed", type=int, help="draw R's random numbers, as after set.seed(SEED)")
    add(
        "--calibrate",
        nargs="?",
        const=True,
        default=False,
        type=parse_value,
        metavar="N",
        help="p-values that hold their level where R's do not, from N replicates (default 999)",
    )
    add(
        "--converge",
        action="store_true",
        default=argparse.SUPPRESS,
        help="PseudoGaussian, SkewOptimal: iterate Tyler's scatter to its fixed point",
    )
    add_jobs_flag(group)


def add_jobs_flag(parser: argparse._ActionsContainer) -> None:
    """Add --nJobs."""
    purpose = "the most workers (default: cores - 1)"
    parser.add_argument("--nJobs", "--jobs", type=int, default=-1, help=purpose)


def add_progress_flag(parser: argparse._ActionsContainer) -> None:
    """Add --progress and --no-progress."""
    purpose = "force the bar on or off"
    parser.add_argument("--progress", action=argparse.BooleanOptionalAction, help=purpose)


def chosen_tests(options: argparse.Namespace) -> list[tuple[str, dict[str, Any]]]:
    """Return the calls. A flag goes to each test that has the argument, unless its call sets it."""
    written = [call for text in options.tests or () for call in parse_calls(text)]
    calls = chosen_calls(written if options.tests else None)
    flags = {
        name: getattr(options, name) for name in (*_R_ARGUMENTS, "converge") if name in options
    }
    for name in flags:
        if not any(name in call.entry.defaults for call in calls):
            raise ArgumentError(f"--{name} is not an argument of any chosen test")

    def flags_for(test: str) -> dict[str, Any]:
        own = {name: value for name, value in flags.items() if name in TESTS[test].defaults}
        if test != "HufferPark" and own.get("R") is None:  # only HufferPark can take R=NA
            own.pop("R", None)
        return own

    return [(call.test, flags_for(call.test) | dict(call.arguments)) for call in calls]


def randomness(options: argparse.Namespace) -> Rng:
    """Return R's stream for --seed, or else leave the draws to NumPy."""
    return None if options.seed is None else Stream(checked_seed(options.seed))
