import io
import re
import sys

import pytest

import pyellipsym as pe
from pyellipsym import _progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "patience", "progress", "shown"),
    [
        (Terminal, 0, None, True),
        (Terminal, 1e6, None, False),
        (Terminal, 0, False, False),
        (io.StringIO, 0, None, False),
        (io.StringIO, 1e6, True, True),
    ],
)
def test_progress_bar(monkeypatch, sepals, stream, patience, progress, shown):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(_progress, "_PATIENCE_SECONDS", patience)
    pe.KoltchinskiiSakhanenko(sepals, progress=progress)
    assert ("replicates" in sys.stderr.getvalue()) == shown


@pytest.mark.parametrize(
    "job",
    [
        lambda X: pe.KoltchinskiiSakhanenko(X, R=1e7),
        lambda X: pe.run_all(X, calibrate=1e7),
        lambda X: pe.diagnose(X, R=1e7),
        lambda X: pe.rolling(X, 200, 1, R=1e6),
    ],
)
def test_a_long_job_says_so_before_its_first_statistic(monkeypatch, returns, job):
    def stop(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr("pyellipsym._core.statistics.koltchinskii_sakhanenko.polar", stop)
    monkeypatch.setattr("pyellipsym._diagnosis.terms.polar_by_norm", stop)
    with pytest.raises(KeyboardInterrupt):
        job(returns)
    assert re.match(r"pyellipsym: this will take about \d+ minutes", sys.stderr.getvalue())
