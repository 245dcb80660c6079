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
