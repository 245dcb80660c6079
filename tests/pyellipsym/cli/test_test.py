import json
import re
import subprocess
import sys

import numpy as np
import pytest

import pyellipsym as pe


@pytest.fixture
def file(tmp_path, sepals):
    np.savetxt(tmp_path / "sepals.csv", sepals, delimiter=",", header="a,b", comments="")
    return tmp_path / "sepals.csv"


def test_the_example_prints_six_results_and_the_table(command):
    run = command("test", "--example", "eustock", "--R", "20")
    assert (run.status, run.out.count("alternative hypothesis")) == (0, 6)
    assert "Holm" in run.out
    assert "--calibrate" in run.out
    assert "pyellipsym diagnose" in run.out
    note, warning = run.err.splitlines()
    assert note == "pyellipsym: using 1,859 rows and 4 columns: DAX, SMI, CAC and FTSE"
    assert "25 repeated rows" in warning


def test_one_test_prints_as_r_does(command, file, sepals):
    expected = str(pe.SkewOptimal(sepals, f="logistic")).replace("sepals", "sepals.csv")
    assert command("test", file, "--tests", "SkewOptimal", "--f", "logistic").out == expected + "\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "call"),
    [
        ("-t MPQ --epsilon 0.2", lambda X: pe.MPQ(X, 0.2)),
        ("-t MPQ(X,epsilon=0.1) --epsilon 0.2", lambda X: pe.MPQ(X, 0.1)),
        ("-t KoltchinskiiSakhanenko -R 1e2", lambda X: pe.KoltchinskiiSakhanenko(X, 100)),
        ("-t HufferPark --R NA -c 2", lambda X: pe.HufferPark(X, 2)),
        (
            "-t HufferPark --sector bivariateangles --g 5",
            lambda X: pe.HufferPark(X, 3, 1000, "bivariateangles", 5),
        ),
        ("-t PseudoGaussian --location -1,2", lambda X: pe.PseudoGaussian(X, [-1, 2])),
        ("-t SkewOptimal(location=c(6,3))", lambda X: pe.SkewOptimal(X, [6, 3])),
        ("-t SkewOptimal --converge", lambda X: pe.SkewOptimal(X, converge=True)),
        ("-t Schott --calibrate 99", lambda X: pe.Schott(X, calibrate=99)),
        ("-t Schott --calibrate", lambda X: pe.Schott(X, calibrate=True)),
    ],
)
def test_flags_reach_the_tests(command, file, sepals, words, call):
    (record,) = json.loads(command("test", "--json", "--seed", 5, *words.split(), file).out)
    pe.set_seed(5)
    assert record.items() >= call(sepals).to_dict().items()
    assert record["test"] in words
    pe.set_seed(5)
    result = call(sepals)
    assert all(record[key] == getattr(result, key) for key in ("df", "replicates", "p_value_kind"))


def test_standard_input_and_python_m(file):
    words = [sys.executable, "-m", "pyellipsym", "test", "-", "-t", "Schott"]
    run = subprocess.run(words, input=file.read_bytes(), capture_output=True, cwd=file.parent)
    assert b"data:  stdin\nstatistic = 8.0441" in run.stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("test", "give one FILE"),
        ("test missing.csv", "missing.csv: it cannot be read"),
        ("test .", "cannot be read"),
        ("test FILE --example iris", "give one FILE"),
        ("test FILE -t Mardia", "a test must be"),
        ("test FILE -t MPQ(0.1)", "named arguments"),
        ("test FILE -t MPQ(epsilon=print(1))", "cannot read"),
        ("test FILE -t MPQ --c 3", "--c is not an argument"),
        ("test FILE --epsilon many", "epsilon must be"),
        ("test FILE --R 1e12", "limit"),
        ("test FILE --seed 9999999999", "seed must be"),
        ("test FILE --encoding klingon", "--encoding"),
        ("test FILE --columns a", "two columns"),
        ("test FILE -t HufferPark -c 1e6", "cells"),
        ("test FILE --nope", "unrecognized"),
        ("golden record FILE --out FILE", "already the data"),
        ("golden verify FILE", "not a golden file"),
        ("", "required"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(command, file, words, cause):
    run = command(*(file if word == "FILE" else word for word in words.split()))
    (message,) = (line for line in run.err.splitlines() if "using" not in line)
    assert (run.status, run.out) == (2, "")
    assert re.match(f"pyellipsym: error: .*{re.escape(cause)}", message)


def test_a_warning_is_one_line(command, file):
    run = command("test", file, "-t", "SkewOptimal", "--param", "2")
    assert run.status == 0
    assert run.err.splitlines()[-1].startswith("pyellipsym: warning: --param 2")


@pytest.mark.parametrize(
    "words",
    [
        "",
        "test",
        "diagnose",
        "rolling",
        "crosscheck",
        "golden record",
        "golden script",
        "golden verify",
    ],
)
def test_help_has_examples(command, words):
    assert f"examples:\n  pyellipsym {words}" in command(*words.split(), "--help").out


def test_an_unknown_option_points_to_the_help_of_its_command(command):
    assert "See 'pyellipsym crosscheck --help'" in command("crosscheck", "X.csv", "--prices").err


def test_advice_on_the_number_of_replicates_is_given_as_an_option(command):
    words = "--example", "iris", "--tests", "HufferPark", "--calibrate", "9", "--R", "20"
    assert "pass --calibrate 20 and leave R out" in command("test", *words).err


def test_brief_prints_the_table_alone(command):
    words = ("test", "--example", "eustock", "-t", "MPQ,Schott")
    full, brief = command(*words).out, command(*words, "--brief").out
    assert brief.startswith("data:  eustock")
    assert full.endswith(brief)
    assert full.count("alternative hypothesis") == 2


def test_brief_prints_a_table_of_one_test_too(command):
    lines = command("test", "--example", "eustock", "-t", "Schott", "--brief").out.splitlines()
    assert [line.split()[0] for line in lines[2:4]] == ["test", "Schott"]


def test_brief_prints_only_the_table_of_the_groups(command):
    words = ("test", "--example", "iris", "--by", "Species", "-t", "MPQ,Schott")
    brief = command(*words, "--brief").out
    assert command(*words).out.endswith(brief)
    assert (brief.count("data:"), brief.count("setosa")) == (1, 1)


def test_brief_cannot_go_with_json(command):
    run = command("test", "--example", "iris", "--brief", "--json")
    assert (run.status, "not allowed with" in run.err) == (2, True)


IRIS = ("test", "--example", "iris", "--json")


def test_columns_that_are_given_twice_add_up(command):
    twice = command(*IRIS, "-t", "Schott", "--columns", "1,2", "--columns", "2,Petal.Width")
    assert twice == command(*IRIS, "-t", "Schott", "--columns", "1,2,4")


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ("--epsilon 0.1", "--epsilon 0.2"),
        ("--seed 1", "--seed 2"),
        ("--sep tab", "--sep ,"),
        ("--no-header", "--header"),
        ("--day-first", "--month-first"),
        ("--calibrate 9", "--calibrate 19"),
        ("--R 5", "-R 9"),
    ],
)
def test_an_option_that_overrides_an_earlier_one_draws_a_warning(command, first, last):
    words = (*IRIS, "-t", "MPQ,KoltchinskiiSakhanenko(R=9)", *["--seed=1"] * ("seed" not in last))
    run, once = command(*words, *first.split(), *last.split()), command(*words, *last.split())
    assert f"warning: {first} is ignored, because {last} comes after it" in run.err
    found, expected = json.loads(run.out), json.loads(once.out)
    assert [each["p.value"] for each in found] == [each["p.value"] for each in expected]
    assert found[0]["warnings"][0]["code"] == "option-ignored"
    assert "option-ignored" not in command(*words, *last.split() * 2).out


def test_an_argument_that_is_given_twice_in_a_call_draws_a_warning(command):
    run = command(*IRIS, "-t", "MPQ(epsilon=0.1, epsilon=0.2)", "--seed=1", "--seed=2")
    assert "epsilon=0.1 is ignored, because epsilon=0.2 comes after it" in run.err
    assert "--seed 1 is ignored" in run.err
