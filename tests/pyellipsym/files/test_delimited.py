import gzip
import random
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe
from pyellipsym._files import delimited, unpacking

ROWS = [[1.5, -20], [1234.25, 3], [0.125, 7]]
PLAIN = "a,b\n1.5,-20\n1234.25,3\n0.125,7\n"
ACCENTED = "Stadt,a,b\nKöln,1.5,-20\nZürich,1234.25,3\n€,0.125,7\n"

FORMS = {
    "plain": PLAIN,
    "write.csv": '"","a","b"\n"1",1.5,-20\n"2",1234.25,3\n"3",0.125,7\n',
    "write.csv2": '"";"a";"b"\n"1";1,5;-20\n"2";1234,25;3\n"3";0,125;7\n',
    "write.table": '"a" "b"\n"1" 1.5 -20\n"x y" 1234.25 3\n"3" 0.125 7\n',
    "write.table with tabs": "a\tb\n1\t1.5\t-20\n2\t1234.25\t3\n3\t0.125\t7\n",
    "write.table with decimal commas": "a b\n1 1,5 -20\n2 1234,25 3\n3 0,125 7\n",
    "pandas index": ",a,b\n0.5,1.5,-20\n1.5,1234.25,3\n2.5,0.125,7\n",
    "pandas two indexes": ",,a,b\n0,1,1.5,-20\n0,2,1234.25,3\n1,1,0.125,7\n",
    "savetxt": "# a b\n1.5e0 -2.0e+01\n1.23425e3 3\n1.25e-1 7\n",
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "semicolons": PLAIN.replace(",", ";"),
    "aligned": "      a    b\n    1.5  -20\n1234.25    3\n  0.125    7\n",
    "padded": PLAIN.replace(",", " , "),
    "declared": "sep=;\n" + PLAIN.replace(",", ";"),
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "trailing separator below the header": "a,b\n1.5,-20,\n1234.25,3,\n0.125,7,\n",
    "quoted decimal commas": 'a,b\n"1,5",-20\n"1234,25",3\n"0,125",7\n',
    "thousands by comma": PLAIN.replace("1234.25", '"1,234.25"'),
    "thousands by point": "a;b\n1,5;-20\n1.234,25;3\n0,125;7\n",
    "thousands by space": "a;b\n1,5;-20\n1\xa0234,25;3\n0,125;7\n",
    "thousands by apostrophe": PLAIN.replace("1234", "1'234"),
    "accounting": 'a,b\n$1.50,(20)\n"$1,234.25",+3\n12.5%,7\n',
    "trailing minus": PLAIN.replace("-20", "20-"),
    "typographic minus": PLAIN.replace("-", "−"),
    "CRLF": PLAIN.replace("\n", "\r\n"),
    "CR": PLAIN.replace("\n", "\r"),
    "no last line end": PLAIN.rstrip(),
    **{name: ACCENTED.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "gzip": gzip.compress(PLAIN.encode()),
    "title": "Returns of 2008\n\n" + PLAIN,
    "title with a number": "Year,2008\n" + PLAIN.replace("\n", ",x\n"),
    "title over spaces": "Returns of two indexes, 2008\n" + PLAIN.replace(",", " "),
    "units": PLAIN.replace("b\n", "b\n(cm),(kg)\n"),
    "empty rows and columns": ",,,\n,a,,b\n,1.5,,-20\n,,,\n\n,1234.25,,3\n,0.125,,7\n,,,\n",
    "footer": PLAIN + "\nSource: a bank\n",
    "totals": ACCENTED + "Total,1235.875,-10\n",
    "dates": "day,a,b\n01/02/2020,1.5,-20\n02/02/2020,1234.25,3\n03/02/2020,0.125,7\n",
    "compact dates": "t,a,b\n20200101,1.5,-20\n20200102,1234.25,3\n20200103,0.125,7\n",
    "identifiers": "id,a,b\n1,1.5,-20\n2,1234.25,3\n5,0.125,7\n",
    "a label over two lines": ACCENTED.replace("Köln", '"K,\nln"'),
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_give_the_same_numbers(read, form):
    assert read(FORMS[form])[:2] == (ROWS, ["a", "b"])


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_no_header(read, separator):
    rows, labels, notes = read(PLAIN[4:].replace(",", separator))
    assert (rows, labels) == (ROWS, ["column 1", "column 2"])
    assert "no header" in notes


def test_the_numbered_columns_of_pandas_are_a_header(read):
    assert read("0,1\n" + PLAIN[4:])[0] == ROWS
    assert read(",0,1\n0,1,2\n1,3,4\n")[0] == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("plain", "using 3 rows and 2 columns: a and b"),
        ("write.csv", "set aside column 1 (row names)"),
        ("dates", "set aside day (dates)"),
        ("cp1252", "set aside Stadt (labels)"),
        ("cp1252", "Windows-1252"),
        ("title", "skipped line 1, above the data: 'Returns of 2008'"),
        ("totals", "skipped line 5, below the data"),
        ("empty rows and columns", "skipped 2 empty rows"),
    ],
)
def test_nothing_is_left_out_silently(read, form, note):
    assert note in read(FORMS[form])[2]


@pytest.mark.parametrize(
    ("content", "cause", "options", "first_row"),
    [
        (
            "a;b\n1,234;5\n2,500;6\n",
            "'1,234' is ambiguous.*--decimal",
            {"decimal": ","},
            [1.234, 5],
        ),
        ('a,b\n"1,234",5\n12,6\n', "'1,234' is ambiguous", {"decimal": "."}, [1234, 5]),
        ("a;b\n1.234;5\n2.500;6\n", "'1.234' is ambiguous", {"decimal": ","}, [1234, 5]),
        ("x,2019,2020\nA,5,9\nB,6,2\n", "line 1 .*--header", {"header": True}, [5, 9]),
        ("a,7\n1,2\n3,4\n5,6\n", "line 1 has 'a' among numbers", {"header": True}, [1, 2]),
        ("1,2\n1.5,2\n3,4\n", "--no-header", {"header": False}, [1, 2]),
        ("A title\n1 2 3 4\n5 6 7 8\n", "--skip 1", {"skip": 1}, [1, 2, 3, 4]),
        ("a,b\nNA,1\n,2\n3,4\n", "line 2, column 'a' is missing", {"drop_na": True}, [3, 4]),
        ("a:b\n1:2\n3:4\n", "--sep", {"sep": ":"}, [1, 2]),
        ("ŝ,b\n1,2\n".encode() + b"\xff", "--encoding", None, None),
    ],
)
def test_an_ambiguity_names_the_flag_that_settles_it(read, content, cause, options, first_row):
    with pytest.raises(pe.DataError, match=cause):
        read(content)
    if options:
        assert read(content, **options)[0][0] == first_row


def test_dropped_rows_are_counted(command, tmp_path):
    (tmp_path / "f").write_text(PLAIN + "NA,1\n2,\n")
    assert "dropped 2 incomplete rows" in command("test", tmp_path / "f", "--drop-na").err


@pytest.mark.parametrize("line", [2, 3, 900, 3001])
@pytest.mark.parametrize("cell", ["1.2.3", "n.d.", '"1,5"', "1_0", "-"])
def test_one_bad_cell_names_its_line(read, line, cell):
    lines = ["a,b,c"] + ["1.5,2.5,3"] * 3000
    lines[line - 1] = f"1.5,{cell},3"
    with pytest.raises(pe.DataError, match=f"line {line}, column 'b': .* is not a number"):
        read("\n".join(lines), drop_na=True)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "it is empty"),
        ("a,b\n", "no numbers"),
        ("a\n1\n2\n", "two columns are needed"),
        (PLAIN + "1,2,3\n", "line 5 has 3 fields"),
        (PLAIN + "1\n", "line 5 has 1 field"),
        (PLAIN + "Inf,1\n", "line 5, column 'a' is infinite"),
        (PLAIN + '"1,2\n3,4\n', "line 5 has a quotation mark out of place"),
        ("a,b\n1,5,2,5\n3,5,4,5\n", "line 1 has 2 fields"),
        ("a,b\n1.5,2,3\n4.5,5,6\n", "does not look like row names"),
        (bytes(range(256)) * 10, "binary"),
        (b"\x1f\x8b broken", "cannot be read"),
    ],
)
def test_broken_files_are_refused(read, content, cause):
    with pytest.raises(pe.DataError, match=cause):
        read(content)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_past_the_limit_is_refused(read, monkeypatch, pack):
    monkeypatch.setattr(unpacking, "MOST_BYTES", 10**5)
    with pytest.raises(pe.DataError, match="larger than the limit"):
        read(pack(b"1,2\n" * 10**5))


def test_whole_numbers_before_a_comma_and_a_space(read):
    assert read("a, b, c\n20481, 2016, -0.5\n31577, 12, 0.25\n")[0][1] == [31577, 12, 0.25]


LARGE = pd.DataFrame(
    np.random.default_rng(1).normal(size=(400, 2)) * [1e-7, 1e9],
    pd.date_range("2000", periods=400),
    ["a", "b"],
)

CLEAN = {
    "dates": LARGE.to_csv(),
    "no header": LARGE.to_csv(index=False, header=False),
    "title and CRLF": "A title\r\n" + LARGE.to_csv(sep=";", lineterminator="\r\n") + "\r\n",
    "quoted": LARGE.reset_index(drop=True).to_csv(quoting=1),
    "spaces": LARGE.to_string(index=False, float_format=repr)
    .replace("np.float64(", "")
    .replace(")", ""),
}

ODD = [
    "2009-01-01,NA,1",
    "2009-01-01,1,2,3",
    "2009-01-01,inf,1",
    "2009-01-01,1_0,1",
    "Total,1,2",
    "\n2009-01-01,1,2",
    "2009-01-01,-nan,1",
]


@pytest.fixture
def by_both_parsers(read, monkeypatch):
    def outcome(text, smallest):
        monkeypatch.setattr(delimited, "SMALLEST_BYTES", smallest)
        try:
            return read(text)
        except pe.DataError as error:
            return str(error)

    return lambda text: (outcome(text, 0), outcome(text, 10**9))


@pytest.mark.parametrize("form", CLEAN)
def test_a_clean_file_goes_to_numpy_and_gives_the_same_bits(by_both_parsers, monkeypatch, form):
    real, answers = delimited.read_with_numpy, []
    monkeypatch.setattr(
        delimited, "read_with_numpy", lambda *a: answers.append(real(*a)) or answers[-1]
    )
    fast, slow = by_both_parsers(CLEAN[form])
    assert fast == slow
    assert fast[0] == LARGE.to_numpy().tolist()
    assert answers[0] is not None


@pytest.mark.parametrize("line", ODD)
def test_an_odd_line_far_down_is_judged_by_our_parser(by_both_parsers, line):
    fast, slow = by_both_parsers(CLEAN["dates"] + line + "\n")
    assert fast == slow


def test_points_that_may_divide_thousands_are_not_left_to_numpy(by_both_parsers):
    fast, slow = by_both_parsers("a;b\n" + "".join(f"1.{k};{k % 7}\n" for k in range(100, 400)))
    assert fast == slow
    assert "ambiguous" in slow


LINE_ENDS = ["\n", "\n", "\r\n", "\r\n", "\r", "\r\r\n", "\n\r", "\n\n"]
TITLES = ["A title", "", "Returns, 2008", '"Two\nlines"', '"Two\rlines"', "# note"]
LABELS = ["x", '"x y"', '"Big" Co', '5" pipe', ' "p,q"', '"a""b"', "", "?", '"1,5"', "é", '"a\nb"']
ODD_NUMBERS = ["NA", "", '"1.5"', " 2.5 ", '"1.5" ', ' "2"', "1e999", "1_0", "?", '"1,234"', "-99"]


def random_file(rng):
    separator, end = rng.choice(",,;\t| "), rng.choice(LINE_ENDS)
    style = rng.choice(["{:.6f}", "{:.3f}", '"{:.6f}"', "{:.0f}", "{!r}"])
    key = rng.choice([None, "2020-01-{:02}", "r{}", "{}"])
    rows = [[style.format(rng.gauss(0, 30)) for _ in "ab"] for _ in range(260)]
    if key:
        rows = [[key.format(k), *row] for k, row in enumerate(rows, 1)]
        if rng.random() < 0.5:
            rows[rng.randrange(260)][0] = rng.choice(LABELS)
    if rng.random() < 0.3:
        rows[rng.randrange(260)][-1] = rng.choice(ODD_NUMBERS)
    header = rng.choice([[], [["a", "b"]], [["key", "a", "b"][not key :]]])
    lines = rng.sample(TITLES, rng.randrange(3)) + [separator.join(row) for row in header + rows]
    lines += rng.choice([[], [], ["Source: none"], [separator.join(["Total", "1", "2"])]])
    ends = [end] * len(lines)
    if rng.random() < 0.3:
        ends[rng.choice([0, 1, 230, -1])] = rng.choice([*LINE_ENDS, ""])
    return "".join(line + end for line, end in zip(lines, ends, strict=True))


@pytest.mark.slow
def test_both_parsers_agree_on_random_files(read, monkeypatch):
    real, taken, rng = delimited.read_with_numpy, Counter(), random.Random(0)

    def counting(*arguments):
        sheet = real(*arguments)
        taken[sheet is not None] += 1
        return sheet

    def outcome(text, smallest, na):
        monkeypatch.setattr(delimited, "SMALLEST_BYTES", smallest)
        try:
            return read(text, na=na, drop_na=True)
        except pe.DataError as error:
            return str(error)

    monkeypatch.setattr(delimited, "read_with_numpy", counting)
    for _ in range(400):
        text, na = random_file(rng), rng.choice([None, ["-99"]])
        assert outcome(text, 0, na) == outcome(text, 10**9, na), repr(text[:300])
    assert taken[True] > 50
