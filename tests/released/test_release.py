"""What commit 3b6259a offered, and the files that it wrote. Nothing here may be edited to pass."""

import importlib
import inspect
import json
import pickle
import re
from functools import reduce
from pathlib import Path

import pytest

import pyellipsym as pe

HERE = Path(__file__).parent
INTERFACE = json.loads((HERE / "interface.json").read_text())


@pytest.mark.parametrize("name", INTERFACE["names"])
def test_names_and_signatures_are_kept(name):
    module_name, path = name.split(":")
    module = importlib.import_module(module_name)
    assert path.split(".")[0] in module.__all__
    found, released = reduce(getattr, path.split("."), module), INTERFACE["names"][name]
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


@pytest.mark.parametrize("words", INTERFACE["flags"])
def test_flags_are_kept(command, words):
    listing = command(*words.split(), "--help").out.partition("examples:")[0]
    assert set(INTERFACE["flags"][words]) <= set(re.findall(r"(?<![\w-])--?[\w-]+", listing))


@pytest.mark.parametrize("path", sorted(HERE.glob("golden/*.json")), ids=lambda path: path.stem)
def test_golden_files_verify(path):
    assert json.loads(path.read_text())["format_version"] == 1
    assert pe.golden.verify(path).agrees


def test_pickles_open_and_print_as_they_did():
    table, printed, results = pickle.loads((HERE / "summary.pickle").read_bytes())
    assert str(table) == printed
    assert [str(result) for result in table.values()] == results
