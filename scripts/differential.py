"""Compare random calls on random tables with the real R package.

    python scripts/differential.py [--cases 600] [--seed 1] [--route {rpy2,Rscript}]

It needs what `pyellipsym crosscheck` needs, and exits 1 on an unexplained disagreement.
A disagreement counts as explained only if R also disagrees with itself when the data is
multiplied by a constant, which in exact arithmetic changes nothing.
"""

import argparse
import sys
from collections import Counter

import numpy as np

import pyellipsym as pe
from pyellipsym import DataError
from pyellipsym._against_r.comparison import AGREE, NOT_COMPARED, Comparison
from pyellipsym._messages.warning import collected_warnings
from pyellipsym._workflows.calls import Call
from pyellipsym._workflows.catalogue import DEFAULT_TESTS
from r_compat import HTest
from r_compat.support import Floats

LAWS = {
    "normal": lambda rng, size: rng.standard_normal(size),
    "t3": lambda rng, size: rng.standard_normal(size) / np.sqrt(rng.chisquare(3, (size[0], 1))),
    "cauchy": lambda rng, size: rng.standard_cauchy(size),
    "uniform": lambda rng, size: rng.uniform(-1, 1, size),
    "lognormal": lambda rng, size: rng.lognormal(size=size),
    "mixture": lambda rng, size: rng.standard_normal(size) + 3 * (rng.random((size[0], 1)) < 0.3),
}
UNEXPLAINED = "UNEXPLAINED"


def random_table(rng: np.random.Generator) -> Floats:
    """Draw a size, a law, a kind of ties, and units."""
    d = rng.choice([2, 2, 3, 3, 4, 5, 6])
    n = rng.choice([rng.integers(d + 2, 20), rng.integers(20, 300), rng.choice([21, 41, 61, 101])])
    table = LAWS[rng.choice(list(LAWS))](rng, (n, d)) @ (np.eye(d) + 0.3 * rng.normal(size=(d, d)))
    match rng.choice(["none", "none", "rounded", "repeated", "ratings"]):
        case "rounded":
            return table.round(1)
        case "ratings":
            return np.clip(table.round() + 3, 1, 5)
        case "repeated":
            table = table[rng.integers(n, size=n)]
    return (table + rng.normal(size=d)) * 10 ** (rng.uniform(-2, 2) + rng.uniform(-1, 1, d))


def random_call(rng: np.random.Generator, table: Floats) -> Call:
    """Draw a test and its arguments."""
    test = str(rng.choice(DEFAULT_TESTS))
    near_centre = table.mean(axis=0) + 0.2 * table.std(axis=0) * rng.normal(size=table.shape[1])
    bootstrap = {"c": int(rng.integers(1, 7)), "R": int(rng.integers(1, 40))}
    located = [{}, {"location": near_centre.tolist()}, {"location": table[0].tolist()}]
    choices = {
        "KoltchinskiiSakhanenko": [{"R": int(rng.integers(1, 8))}],
        "MPQ": [{}, {"epsilon": 0}, {"epsilon": 0.25}, {"epsilon": rng.uniform(0, 0.9)}],
        "Schott": [{}],
        "HufferPark": [
            {"c": bootstrap["c"]},
            bootstrap,
            bootstrap | {"sector": "permutations"},
            bootstrap | {"sector": "bivariateangles", "g": int(rng.integers(2, 9))},
        ],
        "PseudoGaussian": [*located, {}, {"location": float(near_centre[0])}],
        "SkewOptimal": [
            *located,
            {"param": rng.uniform(0.5, 30)},
            {"f": "logistic"},
            {"f": "powerExp"},
            {"f": "powerExp", "param": rng.uniform(0.1, 3)},
        ],
    }[test]
    return Call(test, choices[rng.integers(len(choices))])


def compare(call: Call, table: Floats, seed: int, rtol: float | None = None) -> Comparison:
    """Cross-check one call. HufferPark has a bootstrap only if the call asks for one."""
    arguments = {"R": None, **call.arguments} if call.test == "HufferPark" else call.arguments
    (found,) = pe.crosscheck(
        table, tests={call.test: arguments}, seed=seed, rtol=rtol, progress=False
    )
    return found


def r_contradicts_itself(found: Comparison, table: Floats, seed: int) -> bool:
    """Tell whether R's answer changes with the data's units, and so rests on rounding."""
    for factor in (3, 0.7, 1.1, 13, 0.09, 1.7):
        arguments = dict(found.call.arguments)
        if "location" in arguments:
            arguments["location"] = np.multiply(arguments["location"], factor)
        call = Call(found.call.test, arguments)
        rescaled = compare(call, table * factor, seed, found.rtol).r
        if Comparison(call, rescaled, found.r, found.rtol).verdict != AGREE:
            return True
    return False


def judge(found: Comparison, table: Floats, seed: int) -> str:
    """Name the outcome of one case."""
    if found.verdict == AGREE:
        return "agree"
    if found.verdict == NOT_COMPARED:
        ours = "we answer" if isinstance(found.python, HTest) else "we give an error"
        return f"R stops or gives NaN; {ours}"
    if r_contradicts_itself(found, table, seed):
        return "R's answer changes when the data is rescaled"
    return UNEXPLAINED


def main() -> int:
    """Run the cases, and print a tally."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=600)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--route", choices=["rpy2", "Rscript"], default="rpy2")
    options = parser.parse_args()
    if options.route == "Rscript":
        sys.modules["rpy2"] = None
    outcomes: Counter[str] = Counter()
    worst: dict[float, float] = {}
    for case in range(options.cases):
        rng = np.random.default_rng([options.seed, case])
        table = random_table(rng)
        call = random_call(rng, table)
        with collected_warnings():
            try:
                found = compare(call, table, case)
            except DataError:
                outcomes["constant or collinear table, refused"] += 1
                continue
            outcome = judge(found, table, case)
        outcomes[outcome] += 1
        statistic, p_value = found.quantities()
        if outcome != "agree":
            print(
                f"case {case}, {len(table)} x {table.shape[1]}, {call}: {outcome}",
                flush=True,
            )
            print(f"    {statistic}\n    {p_value}", *found.notes(), sep="\n    ")
        elif statistic.r > 1e-6:
            worst[found.rtol] = max(worst.get(found.rtol, 0), statistic.difference / statistic.r)
    for outcome, count in outcomes.most_common():
        print(f"{count:5}  {outcome}")
    for rtol, difference in sorted(worst.items()):
        print(f"largest relative difference among those that agree to {rtol:g}: {difference:.1e}")
    return int(UNEXPLAINED in outcomes)


if __name__ == "__main__":
    sys.exit(main())
