"""Record golden/ again from the real R package. It takes a few minutes.

    python scripts/regenerate_golden.py [TABLE ...]

It needs what `pyellipsym crosscheck` needs. The tables in golden/data are inputs.
"""

import sys
from pathlib import Path

from pyellipsym._against_r.golden.recording import DataFile, record_sequences
from pyellipsym._against_r.golden.reference import SeededCalls
from pyellipsym._files.plan import ReadOptions
from pyellipsym._files.reader import read_file
from pyellipsym._screening.checks import check
from pyellipsym._workflows.calls import Call

GOLDEN = Path(__file__).resolve().parents[1] / "golden"
KS, HP, PG, SO = "KoltchinskiiSakhanenko", "HufferPark", "PseudoGaussian", "SkewOptimal"

# table: seed, replicates for each bootstrap, shells for the limiting law, known location
R_DATASETS: dict[str, tuple[int, int, int, int | None, list[float]]] = {
    "versicolor": (101, 50, 100, 2, [5.988, 2.801]),
    "iris101": (102, 50, 100, 2, [5.544, 3.149, 3.04, 0.8617]),
    "faithful": (103, 50, 100, 1, [3.602, 72.26]),
    "trees": (104, 50, 100, 2, [13.56, 76.64, 31.81]),
    "stackloss": (105, 50, 100, 2, [61.35, 21.41, 86.82, 18.54]),
    "swiss": (106, 20, 100, None, [71.39, 52.93, 17.29, 11.94, 45.31, 20.23]),
    "eustock250": (107, 50, 100, 2, [0.00127, 0.001301, 0.001362]),
    "eustock": (108, 4, 20, 2, [0.001682, 0.001743, 0.00154, 0.001228]),
    "state_x77": (109, 20, 100, None, [4693, 4497, 1.231, 71.01, 7.747, 53.92, 109.7, 79270]),
    "beaver1": (110, 50, 100, 2, [1382, 36.88]),
}
BADLY_SCALED = ("state_x77", "beaver1")


def call(test: str, **arguments: object) -> Call:
    """Write a call as in a script."""
    return Call(test, arguments)


def fixed_calls(location: object) -> list[Call]:
    """Return the calls that draw no random numbers."""
    return [
        call("MPQ"),
        call("MPQ", epsilon=0),
        call("MPQ", epsilon=0.25),
        call("Schott"),
        call(PG),
        call(PG, location=location),
        call(SO),
        call(SO, param=7),
        call(SO, f="logistic"),
        call(SO, f="powerExp"),
        call(SO, f="powerExp", param=1.2),
        call(SO, location=location),
    ]


def dataset_plans(name: str, d: int) -> list[SeededCalls]:
    """Return the unseeded and the seeded script for one of R's datasets."""
    seed, ks_replicates, replicates, shells, location = R_DATASETS[name]
    seeded = [call(KS, R=ks_replicates), call(HP, c=3, R=replicates)]
    if shells:
        seeded += [call(HP, c=shells), call(HP, c=2, R=replicates, sector="permutations")]
    if d == 2:
        seeded.append(call(HP, c=4, R=replicates, sector="bivariateangles", g=5))
    return [(None, fixed_calls(location)), (seed, seeded)]


EDGE_CASES: dict[str, list[SeededCalls]] = {
    "warnings": [
        (
            201,
            [
                call(HP, c=2, sector="permutations"),
                call(HP, c=2, R=20, g=4),
                call(HP, c=2, R=20, sector="bivariateangles", g=4),
                call(SO, f="logistic", param=3),
                call(SO, param=1.5),
                call(PG, location=[8.3, 70, 10.3]),  # the first row
                call(SO, location=[8.3, 70, 10.3]),
            ],
        )
    ],
    "scalar_location": [
        (
            None,
            [
                call(PG, location=0.001),
                call(SO, location=0.001),
                call(SO, location=0.001, f="powerExp", param=2),
                call(PG, location=[0, None, 0]),
            ],
        )
    ],
    "ten_columns": [
        (None, fixed_calls(0)),
        (202, [call(KS, R=5), call(HP, c=2, R=20), call(HP, c=1)]),
    ],
    "many_rows": [
        (None, [call("MPQ"), call("Schott"), call(PG), call(SO)]),
        (203, [call(HP, c=3, R=25), call(KS, R=8)]),
    ],
}
BORROWED_TABLES = {"warnings": "trees", "scalar_location": "eustock250"}


def regenerate(name: str) -> None:
    """Record one golden file."""
    path = GOLDEN / "data" / f"{BORROWED_TABLES.get(name, name)}.csv"
    contents = read_file(str(path), ReadOptions(), [])
    checked = check(contents.table, screened=False)
    source = DataFile(path, ReadOptions(), contents.plan)
    plans = EDGE_CASES.get(name) or dataset_plans(name, checked.sample.d)
    rtol = 1e-6 if name in BADLY_SCALED else 1e-9
    record_sequences(GOLDEN / f"{name}.json", checked, plans, rtol, source)
    print(f"recorded {name}", flush=True)


if __name__ == "__main__":
    for table in sys.argv[1:] or [*R_DATASETS, *EDGE_CASES]:
        regenerate(table)
