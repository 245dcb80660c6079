import pandas as pd
import pytest

import pyellipsym as pe


@pytest.fixture
def dated():
    """Returns on the weekdays from 4 January 2000 to Friday 30 March 2001."""
    days = pd.bdate_range("2000-01-04", "2001-03-30")
    return pd.DataFrame(pe.datasets.eustock()[: len(days), :3], days, ["DAX", "SMI", "CAC"])
