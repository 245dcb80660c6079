import pytest

import pyellipsym as pe
from pyellipsym._workflows.summary import Summary, holm


def test_holm():
    assert holm([0.01, 0.6, 0.011, 0.55]) == pytest.approx([0.04, 1, 0.04, 1])


def test_text_stays_text_in_a_notebook():
    page = Summary({"<b>": "<script>"}, "data:  x[y<z]")._repr_html_()
    assert not any(raw in page for raw in ("<b>", "<script>", "y<z"))
    assert "y&lt;z" in page


def test_the_table_goes_by_the_fields_and_not_the_title():
    result = pe.HTest(1, 0.5, "A with B", "X", "", replicates=7, p_value_kind="bootstrap")
    assert str(Summary({"T": result}, "")).endswith("bootstrap, 7 replicates")
