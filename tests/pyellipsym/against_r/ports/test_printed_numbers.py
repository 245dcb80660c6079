"""The texts on R's side have the layout that R 4.2.2 prints."""

import itertools

import numpy as np
import pytest

from pyellipsym._against_r.ports.printed_numbers import compare_printed

MATRIX = "     [,1] [,2] [,3]\n[1,] 0.05  0.7 0.91\n[2,] 0.06  0.8 0.92"
WRAPPED = """    n size_of_test
1  50         0.05
2 100         0.06
  power_of_test
1           0.7
2           0.8"""
FRAME = "   case  rate\n0  null  0.25\n1  skew  0.75"


def compare(r_output, port_output, is_in_full=False):
    agree, lines = compare_printed(r_output.split("\n"), port_output, is_in_full)
    return agree, "\n".join(lines)


@pytest.mark.parametrize(
    ("r_output", "port_output"),
    [
        ("[1] 0.3386688", "np.float64(0.33866881234)"),
        (" [1] 0.5 0.25\n[13] 7", "start 12:30\n[0.5  0.25\n 7.  ]"),
        ("[1] 1e-04 -1.5e+10 -Inf", "0.0001 -15000000000.0 -inf"),
        ("[1] 0 1", "3e-17 0.99999999"),
        ("[1] 1234568", "1234567.8"),
        ("[1] 3.330669e-16", "2.9e-16"),
        ("data:  X[1:30, ]\nstatistic = 99.123, p-value < 2.2e-16", "99.12345 1e-30"),
        (MATRIX, "[[0.05 0.7  0.91]\n [0.06 0.8  0.92]]"),
        (MATRIX, "0.05 0.06\n0.7 0.8\n0.91 0.92"),
        (WRAPPED, "     n  size  power\n0   50  0.05    0.7\n1  100  0.06    0.8"),
        (WRAPPED, "{'n': [50, 100], 'size': [0.05, 0.06], 'power': [0.7, 0.8]}"),
        (" 2.5%   50% \n0.115 0.210 ", "[0.115 0.21 ]"),
        ("   Min. 1st Qu. 3rd Qu. \n   0.11    0.16    0.26 ", "0.11 0.16 0.26"),
        ("[[1]]\n[1] 0.5\n\n[[2]]\n[[2]]$a\n[1] 0.25", "[0.5, {'a': 0.25}]"),
        (", , 2\n\n     [,1]\n[1,]  0.2", "0.2"),
        ("   V1 run.2 \n  0.3   0.4 ", "0.3 0.4"),
        ("   40    60    80 \n0.550 0.622 0.644 ", "40    0.550\n60    0.622\n80    0.644"),
        ("0.01 0.05  0.1 \n0.25 0.33 0.58 ", "[0.25, 0.33, 0.58]"),
        ("\n0 1 2 \n7 3 2 ", "[7 3 2]"),
        ("(0,0.5] (0.5,1] \n      7       8 ", "7 8"),
        ("\r  |      |   0%\r  |===   |  50%\r  |======| 100%\n[1] 0.5", "0.5"),
        ('"","V1"\n"1",0.5\n"2",0.25', ",V1\n0,0.5\n1,0.25"),
        (" num [1:2] 0.15 0.25", "0.15 0.25"),
        ("   user  system elapsed \n  0.101   0.000   0.102 \n[1] 0.5", "0.5"),
        ("integer(0)\nnamed numeric(0)\n<0 rows> (or 0-length row.names)\n[1] 0.5", "[] 0.5"),
        ("null device \n          1 \n[1] 0.5", "0.5"),
        ("Time difference of 1.2 secs\nrows 1-30", "rows 1 to 30"),
    ],
)
def test_layout_and_labels_do_not_matter(r_output, port_output):
    agree, report = compare(r_output, port_output)
    assert (agree, report.count("\n"), "the port has R's" in report) == (True, 0, True), report


@pytest.mark.parametrize(
    ("r_output", "port_output", "said"),
    [
        ("[1] 0.3386688", "0.3386689", "lacks 0.3386688."),
        ("[1] 0.3386688", "0.339", "it prints 0.339, with fewer digits"),
        ("[1] -0.25", "0.25", "lacks -0.25."),
        ("power 1", "power 0.6", "lacks 1."),
        ("size 0", "size 0.04", "lacks 0."),
        ("power 85%", "power 80%", "lacks 85."),
        ("power0.93", "power0.5", "lacks 0.93."),
        ("power....0.93", "power....0.5", "lacks 0.93."),
        ("interval [3,7]", "interval [3,8]", "lacks 7."),
        ("p-value < 2.2e-16", "1e-9", "lacks < 2.2e-16."),
        ("[1] 0.5", "", "lacks 0.5."),
        ("size 0.05\npower 0.9", "size 0.9\npower 0.05", "in another order"),
        ("a 0.05\nb 0.1\nc 0.05", "0.07 0.1 0.05", "Line 1 of R's output:  a 0.05\n"),
        ("a 0.05\nb 0.1\nc 0.05", "0.05 0.1 0.07", "Line 3 of R's output:  c 0.05\n"),
        (MATRIX, "0.7 0.05 0.91\n0.8 0.06 0.92", "lacks 2 of R's 6"),
        (MATRIX, "0.05 0.06 0.7 0.85001 0.91 0.92", "[2,] 0.06  0.8 0.92\n  The port lacks 0.8."),
        ("  case rate\n1 null    0\n2 skew    1", FRAME, "lacks 2 of R's 2"),
        ("a=0.5 b=0.7 \nc=0.1 d=0.2 ", "0.6 0.7 0.1 0.2", "lacks 0.5."),
        ("size 0 power 1", "0    0.25\n1    0.75\nName: 1, dtype: float64", "lacks 0 and 1."),
        ("size 0 power 1", "      0     1\n0  0.25  0.75", "lacks 0 and 1."),
        ("0.03 0.05 \n0.91 0.92 ", "0.04 0.05 0.91 0.92", "lacks 0.03."),
        ("\n0.03 0.05 \n0.91 0.92 ", "0.04 0.05 0.91 0.92", "lacks 0.03."),
        ("0.44787 0.5 0.7", "0.2 0.5 0.448 0.7", "lacks 0.44787."),
        ("[1] 0.001234567", "[0.00123457]", "np.set_printoptions"),
        ("    5 0.25\n   10 0.50", "6 0.25 10 0.5", "lacks 5."),
    ],
)
def test_a_number_that_the_port_lacks_is_named(r_output, port_output, said):
    agree, report = compare(r_output, port_output)
    assert (agree, said in report) == (False, True), report


@pytest.mark.parametrize(
    ("r_output", "port_output", "doubt"),
    [
        ("power 0.9", "power 0.94", "0.9 on line 1 has too few digits to confirm the port's 0.94"),
        ("power 0.4", "power 0.6\ntook 0.4 s", "also prints 1 more"),
        ("power 0.4", "power nan\ntook 0.4 s", "the words beside it differ"),
        ("[1] 2 7", "[1 2 3 4 5 6 7]", "also prints 5 more"),
    ],
)
def test_a_weak_match_passes_but_is_never_called_an_agreement(r_output, port_output, doubt):
    agree, report = compare(r_output, port_output)
    assert (agree, "agree" in report, doubt in report) == (True, False, True), report
    assert "results agree" in compare(r_output, r_output.removeprefix("[1]"))[1]


@pytest.mark.parametrize(
    ("r_output", "port_output", "agrees"),
    [
        ("size: 0.05", "0.0500001", False),
        ("size: 0.05", "0.050000001", True),
        ("[1] 120 1e-04", "120.4 0.0001", False),
        ("[1] 0.00 0.25", "1e-17 0.25", True),
        ("statistic = 2.5, p-value = 0.05", "2.50001 0.050001", True),
    ],
)
def test_seven_digits_count_if_r_does_not_round(r_output, port_output, agrees):
    assert compare(r_output, port_output)[0]
    assert compare(r_output, port_output, is_in_full=True)[0] == agrees


def test_a_square_table_that_agrees_only_by_columns_is_pointed_out():
    table = "  null skew\na 0.10 0.58\nb 0.33 0.92"
    assert "by columns" not in compare(table, "0.1 0.58 0.33 0.92")[1]
    agree, report = compare(table, "0.1 0.33 0.58 0.92")
    assert (agree, "table from line 2 by columns" in report) == (True, True)


def test_an_output_without_numbers_is_not_called_an_agreement():
    assert compare("[1] TRUE", "False") == (True, "")


def test_as_few_numbers_are_lacking_as_can_be():
    rng = np.random.default_rng(0)
    for _ in range(200):
        theirs, ours = (rng.integers(3, size=rng.integers(1, 7)).tolist() for _ in "ab")
        most = max(
            size
            for size in range(len(theirs) + 1)
            if set(itertools.combinations(theirs, size)) & set(itertools.combinations(ours, size))
        )
        agree, report = compare(" ".join(map(str, theirs)), str(ours))
        assert agree == (most == len(theirs))
        assert agree or f"lacks {len(theirs) - most} of" in report
