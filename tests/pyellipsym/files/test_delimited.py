import gzip

import pytest

import pyellipsym as pe
from pyellipsym._files import unpacking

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
        (PLAIN + '"1,2\n3,4\n', "line 5 has broken quotes"),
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


@pytest.mark.parametrize(
    ("choice", "labels"), [("c,a", ["c", "a"]), ("2-3", ["a", "b"]), ("1, b", ["id", "b"])]
)
def test_columns_are_chosen_by_name_or_place(read, choice, labels):
    assert read("id,a,b,c,d\n1,2,3,4,NA\n2,6,7,8,9\n", columns=choice)[1] == labels


@pytest.mark.parametrize(
    ("choice", "cause"), [("a,z", "names 'z', but"), ("a,2", "twice"), ("Stadt,a", "'Köln' is not")]
)
def test_a_bad_choice_of_columns(read, choice, cause):
    with pytest.raises(pe.DataError, match=cause):
        read(ACCENTED, columns=choice)
