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
# Each release's commit, and the format version that it wrote.
VERSIONS = {"3b6259a": 1, "ae72877": 2, "c1965ca": 3, "a836699": 3}
FOLDERS = {commit: HERE / commit for commit in VERSIONS} | {"3b6259a": HERE}
WITH_TRACES = ["c1965ca", "a836699"]


def released(section):
    return [
        pytest.param(key, value, id=f"{commit}-{key}")
        for commit, folder in FOLDERS.items()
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
        pytest.param(VERSIONS[commit], path, id=f"{commit}-{path.stem}")
        for commit, folder in FOLDERS.items()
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


@pytest.mark.parametrize(("commit", "diagnoses"), [("ae72877", 3), ("c1965ca", 8), ("a836699", 8)])
def test_pickled_results_open_print_and_draw(commit, diagnoses):
    pairs = pickle.loads((FOLDERS[commit] / "results.pickle").read_bytes())
    assert [str(result) for result, _ in pairs] == [printed for _, printed in pairs]
    for diagnosis, _ in pairs[:diagnoses]:
        assert json.loads(json.dumps(diagnosis.to_dict()))["sentences"] == list(diagnosis.sentences)
        figure = diagnosis.plot()
        assert len(figure.axes) == 3
        pyplot.close(figure)


@pytest.mark.parametrize(
    ("commit", "name", "count"),
    [
        ("c1965ca", "results", 17),
        ("c1965ca", "port_checks", 3),
        ("a836699", "results", 21),
        ("a836699", "port_checks", 3),
    ],
)
def test_pickles_open_in_a_process_that_has_imported_nothing(python, commit, name, count):
    path = FOLDERS[commit] / f"{name}.pickle"
    run = python(f"import pickle; print(len(pickle.load(open({str(path)!r}, 'rb'))))")
    assert run.stdout == f"{count}\n", run.stderr


@pytest.mark.parametrize(
    ("commit", "verdicts"), [("c1965ca", [True, False, False]), ("a836699", [True, False, True])]
)
def test_pickled_port_checks_keep_their_report_and_verdict(commit, verdicts):
    stored = pickle.loads((FOLDERS[commit] / "port_checks.pickle").read_bytes())
    assert [agreed for _, _, agreed in stored] == verdicts
    for check, report, agreed in stored:
        assert str(check) == report
        assert bool(check) == agreed


@pytest.mark.parametrize("commit", WITH_TRACES)
def test_a_trace_verifies_and_its_port_passes(command, commit):
    trace, port = FOLDERS[commit] / "trace/study.json", FOLDERS[commit] / "trace/port.py"
    assert len(list(pe.golden.verify(trace))) == 7
    right, wrong = (command("check-port", trace, port, "--", rows) for rows in (20, 21))
    assert (right.status, wrong.status) == (0, 1)
    assert "7 calls agree with study.R." in right.out


def test_a_trace_with_the_output_of_r_passes_a_strict_check(command):
    trace, port = FOLDERS["a836699"] / "trace/study.json", FOLDERS["a836699"] / "trace/port.py"
    assert command("check-port", trace, port, "--strict").status == 0
