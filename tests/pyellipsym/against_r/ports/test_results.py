"""Variables and files, against the trace that R wrote of scripts/results.R."""

import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import pyellipsym as pe
from pyellipsym._against_r.ports.value_differences import describe_differences
from pyellipsym._against_r.ports.written_files import as_tables
from r_compat import matrix, rnorm

SCRIPTS = Path(__file__).parents[1] / "scripts"
TRACE = SCRIPTS / "results.json"
START = """import numpy as np, pandas as pd, polars as pl
from pyellipsym import *
from r_compat import *
set_seed(1)
result = Schott(matrix(rnorm(60), 30))
print("size", 0.05)
A, B = matrix(seq(6) / 7, 2), matrix(seq(4), 2)
rows, columns = ["Schott", "MPQ"], ["n_30", 0.1]
S = pd.DataFrame(B, rows, columns)
F = pd.DataFrame({"law": ["t", "normal"], "n": [30, 60], "power": [0.25, 0.5]})
"""


@pytest.fixture(autouse=True)
def in_a_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def check(command):
    def run(code, *flags, trace=TRACE):
        Path("port.py").write_text(START + code)
        return command("check-port", trace, "port.py", *flags)

    return run


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *(("third", each) for each in ("1 / 3", "np.array([1 / 3 + 1e-11])", "np.array(1 / 3)")),
        *(("size.table", each) for each in ("A", "A.tolist()", "list(A)", "pd.DataFrame(A)")),
        ("size.table", "pl.DataFrame(A)"),
        ("size.table", "dict(zip('abc', A.T))"),
        *(("square", each) for each in ("B", "S", "S.iloc[::-1, ::-1]", "S.to_dict()")),
        ("square", "S.to_dict('index')"),
        ("square", "pl.DataFrame({'test': rows[::-1], '0.1': [4, 3], 'n_30': [2, 1]})"),
        *(("named", each) for each in ("{'power': 0.9, 'size': 0.05}", "(0.05, 0.9)")),
        ("named", "pl.Series([0.05, 0.9])"),
        ("column", "range(1, 4)"),
        ("cube", "seq(8).reshape(2, 2, 2, order='F')"),
        ("gaps", "[None, np.nan, -np.inf, 1e-17]"),
        ("rejected", "pd.array([True, False, None])"),
        ("laws", "pd.Categorical(['t', 'normal'])"),
        *(("frame", each) for each in ("F", "F.iloc[:, ::-1]", "F.to_dict('records')")),
        *(("frame", each) for each in ("F.to_dict('list')", "pl.DataFrame(F.to_dict('list'))")),
        ("frame", "F.set_index('law')"),
        ("days", "pd.DataFrame({'day': pd.date_range('2020-01-01', periods=2), 'x': [1, 2]})"),
        ("counts", "pd.Series([0, 1, 1, 1, 2, 2]).value_counts()"),
        ("nested", "{'note': None, 'n': 30, 'runs': [np.array([1, 2]), 0.5]}"),
        ("by_test", "pd.DataFrame({'MPQ': [4, 5, 6], 'Schott': [1, 2, 3]})"),
        ("by_test", "np.array([[1, 2, 3], [4, 5, 6]])"),
        ("quartiles", "pd.Series(seq(5)).quantile([0.75, 0.025])"),
        ("moves", "{'a': [1, 2], 'b': [3, 4]}"),
        ("days", "{'day': np.array(['2020-01-01', '2020-01-02'], 'M8[ns]'), 'x': [1, 2]}"),
        ("series", "pd.Series([1, 2], pd.date_range('2020-01-01', periods=2))"),
        ("frame", "F.set_index(['law', 'n'])"),
        ("frame", "F.set_index(['law', 'n'])['power']"),
        ("named", "__import__('dataclasses').make_dataclass('R', ['power', 'size'])(0.9, 0.05)"),
        ("none", "np.flatnonzero([False])"),
        ("result", "result"),
    ],
)
def test_any_container_of_the_same_values_agrees(check, name, value):
    run = check(f"own = {value}", "--values", f"{name}=own")
    assert (run.status, f"Variables that agree: {name}." in run.out) == (0, True), run.out


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("third", "0.33333333", "It is 0.333333333333333 in R, and 0.33333333 in the port"),
        ("third", "[1 / 3, 1 / 3]", "size is 1 in R, and 2 in the port"),
        ("third", "10**400", "cannot be compared"),
        ("third", "None", "and NA in the port"),
        ("third", "object()", "<object"),
        ("size.table", "A.T", "2 × 3 in R, and 3 × 2 in the port.\n- The port has R's table trans"),
        ("size.table", "A.ravel('F')", "2 × 3 in R, and 6 in the port"),
        ("size.table", "A + 1", "[2, 2] is 0.571428571428571 in R"),
        ("size.table", "A + 1", "1 more cell differs"),
        ("size.table", "[A[0], A[1, :2]]", "2 × 3 in R, and 2 in the port"),
        ("square", "B.T", "transposed"),
        ("square", "S.T", "transposed"),
        ("square", "pd.DataFrame(B, rows[::-1], columns)", '["Schott", "n.30"] is 1 in R, and 2'),
        ("square", "S.rename({'MPQ': 'mpq'})", 'R has "MPQ", and the port has "mpq"'),
        ("square", "B; print(pd.DataFrame(B, rows[::-1], columns))", "is 1 in R, and 2"),
        ("named", "{'power': 0.05, 'size': 0.9}", '["size"] is 0.05 in R, and 0.9'),
        ("column", "[[1, 2, 3]]", "3 × 1 in R, and 1 × 3"),
        ("cube", "seq(8).reshape(2, 2, 2)", "[1, 1, 2] is 5 in R, and 2"),
        ("gaps", "[0, np.nan, -np.inf, 0]", "[1] is NA in R, and 0"),
        ("gaps", "[None, None, np.inf, 0]", "[3] is -inf in R, and inf"),
        ("rejected", "[True, True, None]", "[2] is False in R, and True"),
        ("laws", "['normal', 't']", '[1] is "t" in R, and "normal"'),
        ("frame", "F[::-1]", '[1, "power"] is 0.25 in R, and 0.5'),
        ("frame", "F[['n', 'power']]", "2 × 3 in R, and 2 × 2"),
        ("counts", "pd.Series([1, 3, 2], [1, 2, 3])", "labels differ"),
        ("nested", "[30, [[1, 3], 0.5], None]", '["runs"][1][2] is 2 in R, and 3'),
        ("by_test", "{'MPQ': [1, 2, 3], 'Schott': [4, 5, 6]}", '["Schott"][1] is 1 in R, and 4'),
        ("series", "pd.Series([1, 2], pd.date_range('2020-01-02', periods=2))", '"2020-01-03"'),
        ("none", "[0]", "size is 0 in R, and 1"),
        ("result", "result.p_value", "size is 2 in R, and 1"),
        ("large", "0", "too large for the trace"),
        ("fit", "0", "holds only vectors"),
        ("nothing", "0", "no global variable or table called nothing"),
        ("third", "0; del own", "The port has no variable own"),
    ],
)
def test_a_named_variable_that_differs_fails_and_is_shown(check, name, value, said):
    run = check(f"own = {value}", "--values", f"{name}=own")
    assert (run.status, said in run.out) == (1, True), run.out


def test_names_add_up_and_a_dot_is_an_underscore(check):
    code = "size_table, third = A, 0.3; raise SystemExit"
    assert [check(code, "--values", name).status for name in ("size.table", "size_table")] == [0, 0]
    assert check(code, "--values", "third", "--values", "size.table").status == 1
    assert check(code, "--values", "third,").status == 2


def test_the_tolerance_applies_to_each_number(check):
    code, flags = "named = [0.05 * {}, 0.9]", ("--values", "named", "--tolerance", 0.01)
    assert [check(code.format(factor), *flags).status for factor in (1.005, 1.02)] == [0, 1]
    assert check("mixed = 1000, 5000, 0.1", "--values", "mixed", "--tolerance", 0.01).status == 1


def test_results_may_differ_as_much_as_the_tests_did(check):
    document = json.loads(TRACE.read_text())
    document["calls"][0]["result"][0] *= 1 + 1e-8
    Path("t.json").write_text(json.dumps(document))
    codes = "third = 0.3333333", "third = 0.33333"
    assert [check(code, "--values", "third", trace="t.json").status for code in codes] == [0, 1]


def test_without_names_shared_variables_are_listed_and_never_fail(check):
    run = check("third, k, square, cube = 1 / 3, 1, B, np", "--strict")
    assert run.status == 0
    assert "agree: result, square and third.\nVariables that differ: cube and k." in run.out
    compared, not_compared = run.out.splitlines()[-2:]
    assert compared == "Compared: 1 call, 5 variables and the printed numbers."
    for words in ("labels of square", "R's by_test, column", "log.txt"):
        assert words in not_compared
    assert "Too large to keep in the trace: large." in run.out


def test_an_old_trace_cannot_prove_a_variable(command, root):
    folder = root / "tests/released/a836699/trace"
    run = command("check-port", folder / "study.json", folder / "port.py", "--values", "X")
    assert (run.status, "Trace the script again" in run.out) == (1, True)


def main():
    pe.set_seed(1)
    return {
        "result": pe.Schott(matrix(rnorm(60), 30)),
        "size.table": matrix(np.arange(1, 7) / 7, 2),
    }


def test_a_function_hands_over_its_values():
    with pe.golden.check_port(TRACE) as check:
        check.compare(main(), third=1 / 3)
    assert "agree: result, size.table and third." in str(pickle.loads(pickle.dumps(check)))
    with pe.golden.check_port(TRACE, values=["third=own"]) as check:
        check.compare(main(), own=1 / 3, k=0, np=np)
    with pytest.raises(AssertionError, match="k differs"), pe.golden.check_port(TRACE) as check:
        check.compare(main(), k=0)
    with pytest.raises(pe.InputTypeError, match="name"), pe.golden.check_port(TRACE) as check:
        check.compare(0.5)
    refusal = pytest.raises(pe.ArgumentError, match=r"check\.compare")
    with refusal, pe.golden.check_port(TRACE, values={"k": 2}):
        pass


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("square.csv", "S.to_csv(name)"),
        ("square.csv", "S[::-1].rename_axis('test').to_csv(name, sep='\\t')"),
        ("square.csv", "S.to_csv(name, index=False)"),
        ("square.csv", "np.savetxt(name, B, delimiter=',')"),
        ("frame.csv", "F.to_csv(name)"),
        ("frame.csv", "F.to_csv(name, sep=';', decimal=',', index=False)"),
        ("frame.csv", "F.set_index('law').to_csv(name)"),
        ("frame.csv", "pl.DataFrame(F.to_dict('list')).write_csv(name)"),
        ("sizes.txt", "np.savetxt(name, A, header='a b c')"),
        ("sizes.txt", "pd.DataFrame(A).to_csv(name, sep=' ', index=False)"),
        ("chosen.csv", "F[1:].to_csv(name)"),
        ("vector.csv", "pd.Series([0.5, None]).to_csv(name)"),
        ("vector.csv", "pd.Series([0.5, None]).to_csv(name, index=False)"),
        ("vector.csv", "pd.Series([0.5, None], name='mean p').to_csv(name, index=False)"),
        ("bare.csv", "open(name, 'w').write('x\\n1\\n2')"),
        ("bare.csv", "import csv; out = csv.writer(open(name, 'w')); out.writerows('x12')"),
        ("out/inner.csv", "S.to_csv('inner.csv')"),
        ("numbered.txt", "np.savetxt(name, [0.5, 0.7])"),
        ("line.txt", "open(name, 'w').write('power,0.5,0.7')"),
        ("headless.csv", "F.to_csv(name, index=False)"),
        ("folded.txt", "np.savetxt(name, seq(7))"),
        ("log.txt", "np.savetxt(name, [[0.25, 9], [0.5, 9]])"),
    ],
)
def test_a_file_agrees_whatever_its_layout(check, name, code):
    run = check(f"name = {name!r}; {code}", "--values", name, "--strict")
    assert (run.status, f"The file {name} agrees" in run.out) == (0, True), run.out


@pytest.mark.parametrize(
    ("name", "code", "said"),
    [
        ("square.csv", "S.set_axis(rows[::-1]).to_csv(name)", '["Schott", "n.30"] is 1 in R'),
        ("square.csv", "S.T.to_csv(name)", "transposed"),
        ("frame.csv", "F.assign(power=[0.25, 999]).to_csv(name)", "is 0.5 in R, and 999"),
        ("frame.csv", "F[['n', 'power']].to_csv(name)", "2 × 3 in R, and 2 × 2"),
        ("sizes.txt", "np.savetxt(name, A, '%.7f')", "and 0.1428571 in the port"),
        ("sizes.txt", "np.savetxt(name, np.vstack([A[1], A]))", "2 × 3 in R, and 3 × 3"),
        ("folded.txt", "np.savetxt(name, seq(0, 7))", "2 × 5 in R, and 8 × 1"),
        ("headless.csv", "F[1:].to_csv(name, index=False, header=False)", "2 × 3 in R, and 1 × 3"),
        ("bare.csv", "open(name, 'w').close()", "2 × 1 in R, and 0"),
        ("vector.csv", "open(name, 'w').write('a,\"b')", "cannot be read"),
    ],
)
def test_a_file_that_differs_fails_if_it_is_named_or_the_check_is_strict(check, name, code, said):
    for flags, status in [([], 0), (["--strict"], 1), (["--values", name], 1)]:
        Path(name).unlink(missing_ok=True)
        run = check(f"name = {name!r}; {code}", *flags)
        assert (run.status, said in run.out) == (status, True), run.out


def test_the_file_that_r_left_is_never_taken_for_the_ports(check):
    left = "\n".join(json.loads(TRACE.read_text())["files"]["log.txt"]) + "\n"
    Path("log.txt").write_text(left)
    for flags, status in [(["--strict"], 0), (["--values", "log.txt"], 1)]:
        run = check("open('log.txt').read(); open('log.txt', 'a').close()", *flags)
        assert (run.status, "file log.txt" in run.out) == (status, False)
        assert re.search("The port did not write .*log.txt", run.out)
    assert Path("log.txt").read_text() == left
    adding = "with open('log.txt', 'a') as file: file.write('0.25 9\\n0.5 9\\n')"
    assert check(adding, "--values", "log.txt").status == 0


def test_a_port_may_not_add_to_a_file_that_r_begins_anew(check):
    adding = "S.to_csv('square.csv', mode='a')"
    assert [check(adding, "--values", "square.csv").status for _ in range(2)] == [0, 1]


def test_a_port_whose_results_are_named_need_not_print_them(command):
    Path("port.py").write_text(START.replace('print("size", 0.05)', ""))
    words = "check-port", TRACE, "port.py", "--values", "result"
    lenient, strict = command(*words), command(*words, "--strict")
    assert (lenient.status, strict.status) == (0, 1)
    assert "printed numbers that the port lacks" in lenient.out.splitlines()[-1]


def test_the_ports_file_may_have_another_name(check):
    assert check("S.to_csv('own.csv')", "--values", "square.csv=own.csv").status == 0
    assert check("S.to_csv('inner.csv')", "--values", "inner.csv").status == 0


def test_labels_in_another_order_agree_and_the_report_says_so(check):
    said = [check(f"square = {code}", "--values", "square").out for code in ("S", "S[::-1]")]
    assert ["the order of the labels of square" in report for report in said] == [False, True]


def test_a_script_that_does_not_round_prints_exact_numbers(command):
    Path("port.py").write_text(START.replace('"size", 0.05', '"size", 0.0526'))
    assert command("check-port", TRACE, "port.py", "--strict").status == 1
    Path("t.json").write_text(json.dumps(json.loads(TRACE.read_text()) | {"prints_in_full": False}))
    run = command("check-port", "t.json", "port.py", "--strict")
    assert (run.status, "not proved" in run.out) == (0, True)


@pytest.mark.parametrize(
    "damage", [{"shape": [2]}, {"labels": [["a", "b"]]}, {"labels": []}, {"cells": 1}]
)
def test_a_damaged_variable_is_refused(check, damage):
    document = json.loads(TRACE.read_text())
    document["variables"]["third"] |= damage
    Path("t.json").write_text(json.dumps(document))
    run = check("", trace="t.json")
    assert (run.status, "damaged" in run.err) == (2, True)


@pytest.mark.parametrize("name", json.loads(TRACE.read_text())["files"])
def test_rs_own_file_agrees_and_fails_if_a_line_is_lost_or_a_cell_changes(name):
    lines = json.loads(TRACE.read_text())["files"][name]

    def agrees(own):
        return not describe_differences(*as_tables(lines, "\n".join(own).encode()), 1e-9)

    wrong = [], lines[:-1], [*lines, lines[-1]], [*lines[:-1], re.sub("[^,; ]+$", "77", lines[-1])]
    assert (agrees(lines), any(map(agrees, wrong))) == (True, False)
