import pytest

import pyellipsym as pe

ACCENTED = "Stadt,a,b\nKöln,1.5,-20\nZürich,1234.25,3\n€,0.125,7\n"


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


def test_a_column_with_the_other_decimal_mark_is_not_called_empty(read):
    with pytest.raises(pe.DataError, match=r"line 2, column 'b': '4,18' is not a number with a"):
        read("a;b;c\n4.11;4,18;4.31\n5.43;5,72;5.72\n5.73;4,89;5.52\n")
