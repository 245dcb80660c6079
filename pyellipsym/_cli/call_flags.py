"""The flags that choose tests and their arguments."""

import argparse
from typing import Any

from pyellipsym._against_r.golden.reference import checked_seed
from pyellipsym._cli.repeated_options import YesOrNo
from pyellipsym._errors import ArgumentError
from pyellipsym._statistics.simulation import Rng
from pyellipsym._workflows.calls import chosen_calls, parse_calls, parse_value
from pyellipsym._workflows.catalogue import TESTS
from r_compat.support import Stream

_RTOL = (
    "the largest relative difference that is allowed between the two statistics (default: 1e-9, or "
    "1e-6 if the covariance matrix is ill-conditioned)"
)
_R_ARGUMENTS = {
    "R": "for KoltchinskiiSakhanenko and HufferPark, the number of bootstrap replicates (default: "
    "{replicates}). With NA, HufferPark uses its asymptotic distribution",
    "epsilon": "for MPQ, the fraction of the innermost rows to leave out (default: 0.05)",
    "c": "for HufferPark, the number of shells (default: 3)",
    "sector": "for HufferPark, how each shell is divided: orthants (default), permutations or "
    "bivariateangles",
    "g": "for HufferPark with --sector bivariateangles, the number of sectors",
    "location": "for PseudoGaussian and SkewOptimal, the centre of symmetry if it is known, such "
    "as 0 or 1.5,-2",
    "f": "for SkewOptimal, the radial density: t (default), logistic or powerExp",
    "param": "for SkewOptimal, the degrees of freedom of t (default: 4), or the kurtosis parameter "
    "of powerExp (default: 0.5)",
}


def add_call_flags(parser: argparse.ArgumentParser, *, against_r: bool, replicates: int) -> None:
    """Add --tests and the tests' arguments. With `against_r`, add only those that R has.

    `replicates` is the command's default for --R, which the help shows.
    """
    group = parser.add_argument_group("choosing the tests and their arguments")
    add = group.add_argument
    names = [name for name, test in TESTS.items() if test.in_r or not against_r]
    add(
        "--tests",
        "--test",
        "-t",
        action="append",
        metavar="CALLS",
        help=f"the tests to run, separated by commas, from {', '.join(names)}. A test can have "
        "arguments, as in 'MPQ(epsilon=0.1)' (default: the six tests of the R package)",
    )
    for name, purpose in _R_ARGUMENTS.items():
        flags = [f"--{name}", *([f"-{name}"] if name in ("R", "c") else [])]
        text = purpose.format(replicates=replicates)
        add(*flags, type=parse_value, default=argparse.SUPPRESS, help=text)
    add_progress_flag(group)
    if against_r:
        add("--seed", type=int, default=1, help="the seed for both R and pyellipsym (default: 1)")
        add("--rtol", type=float, help=_RTOL)
        return
    add("--seed", type=int, help="use the random numbers that R draws after set.seed(SEED)")
    add(
        "--calibrate",
        nargs="?",
        const=True,
        default=False,
        type=parse_value,
        metavar="N",
        help="replace R's p-values with ones from N simulated samples (default: 999); use it when "
        "a warning says that R's cannot be trusted",
    )
    add(
        "--converge",
        action="store_true",
        default=argparse.SUPPRESS,
        help="for PseudoGaussian and SkewOptimal, compute Tyler's scatter matrix to full accuracy, "
        "where R can stop early",
    )
    add_jobs_flag(group)


def add_jobs_flag(parser: argparse._ActionsContainer) -> None:
    """Add --nJobs."""
    purpose = "the largest number of worker processes (default: all cores but one)"
    parser.add_argument("--nJobs", "--jobs", type=int, default=-1, help=purpose)


def add_progress_flag(parser: argparse._ActionsContainer) -> None:
    """Add --progress and --no-progress."""
    purpose = "always or never show a progress bar (default: only for long jobs)"
    parser.add_argument("--progress", action=YesOrNo, help=purpose)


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
