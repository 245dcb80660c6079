import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import pyellipsym as pe

DAYS = pd.bdate_range("2023-02-01", periods=80)
PRICES = pd.DataFrame(
    50 * np.exp(np.random.default_rng(0).normal(0, 0.01, (80, 2)).cumsum(axis=0)), DAYS, ["A", "B"]
)
MARKETS = [
    ("America/New_York", "0h", "Europe/London", "0h"),
    ("America/New_York", "0h", "Asia/Tokyo", "0h"),
    ("America/New_York", "0h", "Pacific/Auckland", "0h"),
    ("America/New_York", "16h", "Asia/Tokyo", "15h"),
    ("America/New_York", "16h", "Europe/London", "16h30min"),
]


def merged(zone, time, other_zone, other_time):
    def stamped(name, zone, time):
        return PRICES[name].set_axis(
            (DAYS + pd.Timedelta(time)).tz_localize(zone).tz_convert("UTC")
        )

    series = [stamped("A", zone, time), stamped("B", other_zone, other_time)]
    return pd.concat(series, axis=1, sort=True)


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize("function", [pe.returns, pe.garch_filter, pe.rolling])
def test_the_cause_is_named_and_the_remedy_pairs_the_right_days(market, function):
    X = merged(*market)
    with pytest.raises(pe.DataError, match="different time zones") as caught:
        function(X)
    mended = eval(str(caught.value).rpartition(" use ")[2], {"X": X, "pd": pd})
    assert_allclose(pe.returns(mended), pe.returns(PRICES))


@pytest.mark.parametrize("market", MARKETS)
@pytest.mark.parametrize(
    "flags", ["", "--drop-na", "--prices", "--prices --holidays drop", "--prices --holidays carry"]
)
def test_the_commands_advice_leads_to_the_right_result(command, tmp_path, market, flags):
    merged(*market).to_csv(tmp_path / "zones.csv")
    PRICES.to_csv(tmp_path / "days.csv")
    words = [*flags.split(), "--tests", "Schott", "--json"]
    said = command("test", tmp_path / "zones.csv", *words).err
    assert "--holidays" not in said
    advice = re.search(r"time zones.* pass (--round-dates \w+)", said)[1].split()
    run = command("test", tmp_path / "zones.csv", *words, *advice)
    assert (run.status, run.out) == (0, command("test", tmp_path / "days.csv", *words).out)


def test_hourly_prices_are_not_merged(command, tmp_path):
    hourly = PRICES.set_axis(pd.date_range("2023-02-01", periods=80, freq="h"))
    hourly.iloc[::2, 0] = np.nan
    hourly.to_csv(tmp_path / "hours.csv")
    assert "--holidays drop" in command("test", tmp_path / "hours.csv", "--prices").err
    run = command("test", tmp_path / "hours.csv", "--round-dates", "down")
    assert (run.status, "several values on 2023-02-01" in run.err) == (2, True)
