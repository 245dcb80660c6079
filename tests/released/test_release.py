"""What each release offered, and the files that it wrote. Nothing here may be edited to pass."""

import importlib
import inspect
import json
import pickle
import re
from functools import reduce
from pathlib import Path

import pytest
from matplotlib import pyplot

import pyellipsym as pe

HERE = Path(__file__).parent
# The folders of commits 3b6259a, ae72877 and c1965ca, by the format version that each wrote.
RELEASES = {1: HERE, 2: HERE / "ae72877", 3: HERE / "c1965ca"}


def released(section):
    return [
        pytest.param(key, value, id=f"{version}-{key}")
        for version, folder in RELEASES.items()
        for key, value in json.loads((folder / "interface.json").read_text())[section].items()
    ]


@pytest.mark.parametrize(("name", "released"), released("names"))
def test_names_and_signatures_are_kept(name, released):
    module_name, path = name.split(":")
    module = importlib.import_module(module_name)
    assert path.split(".")[0] in module.__all__
    found = reduce(getattr, path.split("."), module)
    if "bases" in released:
        assert set(released["bases"]) <= {base.__name__ for base in found.__mro__}
    if "parameters" in released:
        now = [
            [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
            for p in inspect.signature(found).parameters.values()
        ]
        positional = [p for p in released["parameters"] if p[1].startswith("POSITIONAL")]
        assert now[: len(positional)] == positional
        assert all(p in now for p in released["parameters"])
        assert all(p[2] is not None for p in now if p not in released["parameters"])


@pytest.mark.parametrize(("words", "flags"), released("flags"))
def test_flags_are_kept(command, words, flags):
    listing = command(*words.split(), "--help").out.partition("examples:")[0]
    assert set(flags) <= set(re.findall(r"(?<![\w-])--?[\w-]+", listing))


@pytest.mark.parametrize(
    ("version", "path"),
    [
        pytest.param(version, path, id=f"{version}-{path.stem}")
        for version, folder in RELEASES.items()
        for path in sorted(folder.glob("golden/*.json"))
    ],
)
def test_golden_files_verify(version, path):
    assert json.loads(path.read_text())["format_version"] == version
    assert pe.golden.verify(path).agrees


def test_pickles_open_and_print_as_they_did():
    table, printed, results = pickle.loads((HERE / "summary.pickle").read_bytes())
    assert str(table) == printed
    assert [str(result) for result in table.values()] == results


@pytest.mark.parametrize(("version", "diagnoses"), [(2, 3), (3, 8)])
def test_pickled_results_open_print_and_draw(version, diagnoses):
    pairs = pickle.loads((RELEASES[version] / "results.pickle").read_bytes())
    assert [str(result) for result, _ in pairs] == [printed for _, printed in pairs]
    for diagnosis, _ in pairs[:diagnoses]:
        assert json.loads(json.dumps(diagnosis.to_dict()))["sentences"] == list(diagnosis.sentences)
        figure = diagnosis.plot()
        assert len(figure.axes) == 3
        pyplot.close(figure)


@pytest.mark.parametrize(("name", "count"), [("results", 17), ("port_checks", 3)])
def test_pickles_open_in_a_process_that_has_imported_nothing(python, name, count):
    path = RELEASES[3] / f"{name}.pickle"
    run = python(f"import pickle; print(len(pickle.load(open({str(path)!r}, 'rb'))))")
    assert run.stdout == f"{count}\n", run.stderr


def test_pickled_port_checks_keep_their_report_and_verdict():
    stored = pickle.loads((RELEASES[3] / "port_checks.pickle").read_bytes())
    assert [agreed for _, _, agreed in stored] == [True, False, False]
    for check, report, agreed in stored:
        assert str(check) == report
        assert bool(check) == agreed


def test_a_trace_verifies_and_its_port_passes(command):
    trace, port = RELEASES[3] / "trace/study.json", RELEASES[3] / "trace/port.py"
    assert len(list(pe.golden.verify(trace))) == 7
    right, wrong = (command("check-port", trace, port, "--", rows) for rows in (20, 21))
    assert (right.status, wrong.status) == (0, 1)
    assert "7 calls agree with study.R." in right.out
