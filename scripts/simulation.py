"""What the simulations share: seeds, samples, parallel cells and Markdown."""

import argparse
import os
import zlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed
from laws import LAWS

import pyellipsym as pe
from pyellipsym._messages.warning import collected_warnings
from r_compat.support import Floats

LEVEL = 0.05
Section = Callable[[float, Path | None], None]


def generator(*cell: object) -> np.random.Generator:
    """Seed a cell by its name, so that it does not depend on the others."""
    return np.random.default_rng(zlib.crc32(repr(cell).encode()))


def tables(law: str, n: int, d: int, samples: int, rng: np.random.Generator) -> Iterator[Floats]:
    """Draw samples. A resampled one may have too few distinct rows to test, and is drawn again."""
    while samples:
        X = LAWS[law](rng, n, d)
        if d >= n - 1 or len(np.unique(X, axis=0)) > d + 1:
            samples -= 1
            yield X


def study(
    laws: Iterable[str], n: int, d: int, samples: int, tests: object, **options: Any
) -> pe.PowerStudy:
    """Run `power` on some laws at one size, quietly, and on all cores."""
    named = {law: lambda n, rng, law=law: LAWS[law](rng, n, d) for law in laws}
    options = {"rng": generator(*named, n, d), "nJobs": os.cpu_count(), **options}
    with collected_warnings():
        return pe.power(named, n, tests, samples, LEVEL, **options)


def powers(result: pe.PowerStudy) -> Floats:
    """Return a study's rates, with a row for each law and a column for each test."""
    found = result.to_records()
    return np.reshape([row["power"] for row in found], (len({row["law"] for row in found}), -1))


def records(X: Floats, **options: Any) -> list[dict[str, Any]]:
    """Return the rows of `run_all`, quietly."""
    with collected_warnings():
        return pe.run_all(X, nJobs=1, progress=False, **options).to_records()


def rejects(rows: list[dict[str, Any]]) -> list[bool]:
    """Tell which tests reject. One that could not run does not."""
    return [row["p.value"] is not None and row["p.value"] <= LEVEL for row in rows]


def in_parallel(cell: Callable[..., Any], cells: Iterable[tuple[Any, ...]]) -> list[Any]:
    """Run cells on all cores."""
    return list(Parallel(n_jobs=-1, batch_size=1)(delayed(cell)(*each) for each in cells))


def print_table(header: list[str], rows: Iterable[list[object]]) -> None:
    """Print Markdown."""
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def print_rates(columns: Iterable[str], laws: Iterable[str], found: Iterable[Floats]) -> None:
    """Print shares in percent, with a row for each law."""
    rows = ([law, *map(percent, row)] for law, row in zip(laws, found, strict=True))
    print_table(["law", *columns], rows)


def percent(share: float, decimals: int = 1) -> str:
    """Write a share in percent."""
    return f"{100 * share:.{decimals}f}"


def run_sections(description: str, *known: Section) -> None:
    """Run the chosen sections."""
    sections = {section.__name__: section for section in known}
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("sections", nargs="*", metavar="SECTION")
    parser.add_argument("--effort", type=float, default=1, help="scales the number of samples")
    parser.add_argument("--out", type=Path, help="a folder for the table and the figure")
    options = parser.parse_args()
    if set(options.sections) - set(sections):
        parser.error(f"the sections are {', '.join(sections)}")
    for name in options.sections or sections:
        print(f"\n## {name}")
        sections[name](options.effort, options.out)
