import json
import shutil
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest

import pyellipsym as pe
from pyellipsym._against_r.golden import recording
from pyellipsym._against_r.golden.golden_format import block_sums
from pyellipsym._files.plan import Plan, ReadOptions
from pyellipsym._files.reader import read_file


@pytest.fixture
def golden(root, tmp_path):
    """A copy of one golden file and its data."""
    (tmp_path / "data").mkdir()
    for name in ("stackloss.json", "data/stackloss.csv"):
        shutil.copy(root / "golden" / name, tmp_path / name)
    return tmp_path / "stackloss.json"


def edit(path, change):
    document = json.loads(path.read_text())
    change(document)
    path.write_text(json.dumps(document))


def scale(field, factor, script=0):
    def change(document):
        call = document["scripts"][script]["calls"][1]
        call[field] *= factor

    return change


@pytest.mark.slow
def test_our_own_files_verify(root, command):
    run = command("golden", "verify", *sorted((root / "golden").glob("*.json")))
    assert (run.status, run.err, run.out.count("calls agree with R")) == (0, "", 14)


def test_verify_returns_the_comparisons_and_leaves_the_seed_alone(golden, sepals):
    pe.set_seed(1)
    expected = pe.KoltchinskiiSakhanenko(sepals)
    pe.set_seed(1)
    assert [each.verdict for each in pe.golden.verify(golden)] == ["agree"] * 16
    assert pe.KoltchinskiiSakhanenko(sepals) == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        scale("statistic", 1 + 1e-8),
        scale("p.value", 1.001),
        scale("p.value", 1 + 1e-9, script=1),
        scale("printed", 2),
        scale("method", 2),
        lambda g: g["scripts"][1].update(next_uniform=0.5),
    ],
)
def test_any_difference_fails(golden, command, change):
    edit(golden, change)
    with pytest.raises(AssertionError, match=r"DISAGREE|not in R's state"):
        pe.golden.verify(golden)
    assert command("golden", "verify", golden).status == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda g: g.update(format_version=4), "newer format version 4.*Upgrade"),
        (lambda g: g.pop("format"), "not a golden file"),
        (lambda g: g.update(scripts=[]), "damaged: 'scripts' is empty"),
        (lambda g: g["data"].pop("sha256"), "damaged: 'sha256' is missing"),
        (lambda g: g["data"].update(read={"colour": 1}), "damaged"),
        (lambda g: g["data"].update(values=[[1, 2], [3]]), "damaged"),
        (lambda g: g["scripts"][1].update(seed=None), "damaged"),
        (lambda g: g["scripts"][0]["calls"][0].update(test="eval"), "damaged"),
        (lambda g: g["scripts"][0]["calls"][0].update(args={"epsilon": 7}), "damaged"),
        (lambda g: g["scripts"][0]["calls"][0].update(statistic="1"), "damaged"),
        (scale("statistic", float("nan")), "damaged"),
    ],
)
def test_damaged_and_newer_files(golden, change, cause):
    edit(golden, change)
    with pytest.raises(pe.GoldenFileError, match=cause):
        pe.golden.verify(golden)


def test_a_truncated_file(golden, command):
    golden.write_bytes(golden.read_bytes()[:500])
    run = command("golden", "verify", golden)
    assert (run.status, "is damaged" in run.err) == (2, True)


def test_the_checksum_is_of_the_numbers(golden):
    data = golden.parent / "data/stackloss.csv"
    data.write_text(data.read_text().replace(",", ";"))
    assert pe.golden.verify(golden)
    data.write_text(data.read_text().replace("80;", "81;", 1))
    with pytest.raises(pe.GoldenFileError, match="has changed"):
        pe.golden.verify(golden)


@pytest.mark.slow
def test_data_that_has_moved_can_be_named(golden, golden_table):
    moved = (golden.parent / "data/stackloss.csv").rename(golden.parent / "moved.csv")
    with pytest.raises(pe.GoldenFileError, match='name it with data="FILE"'):
        pe.golden.verify(golden)
    assert pe.golden.verify(golden, moved)
    assert pe.golden.verify(golden, golden_table("stackloss"))


def nudged(X):
    return np.nextafter(X, np.inf)


def test_the_last_bit_is_no_change_and_an_edit_is_named(golden, golden_table):
    X = golden_table("stackloss")
    assert pe.golden.verify(golden, nudged(X))
    X[4, 2] *= 1 + 1e-13
    with pytest.raises(pe.GoldenFileError, match=r"row 4, column 2 .* was 87.0, and is now 87.00"):
        pe.golden.verify(golden, X)
    with pytest.raises(pe.GoldenFileError, match="was 21 x 4, and is now 20 x 4"):
        pe.golden.verify(golden, X[1:])


def test_what_pandas_2_loses_of_small_numbers_is_no_change(root, golden_table):
    X = golden_table("eustock250")
    truncated = [[float(f"{x:.25f}"[: 18 + (x < 0)]) for x in row] for row in X]
    assert np.nanmax(np.abs(truncated - X) / np.maximum(np.abs(X), 1e-9)) > 1e-13
    assert pe.golden.verify(
        root / "golden/scalar_location.json", np.where(abs(X) > 1e-4, truncated, X)
    )


def test_without_the_original_version_2_goes_by_its_sums(golden, golden_table):
    X = golden_table("stackloss")
    (golden.parent / "data/stackloss.csv").unlink()
    with pytest.raises(pe.GoldenFileError, match="checksum differs"):
        pe.golden.verify(golden, nudged(X))
    edit(golden, lambda g: g.update(format_version=2, data=g["data"] | {"sums": block_sums(X.T)}))
    assert pe.golden.verify(golden, nudged(X))
    for changed in (X[[*range(19), 20, 19]], X * np.where(X == 93, 1 + 1e-12, 1)):
        with pytest.raises(pe.GoldenFileError, match="differs within rows"):
            pe.golden.verify(golden, changed)


def test_a_script_holds_no_text_of_the_users_and_replaces_only_a_script(golden, sepals):
    path, text = golden.parent / "record.R", "'); system('x'); ('"
    frame = pd.DataFrame(sepals, columns=["a", text])
    for _ in range(2):
        pe.golden.script(path, frame, tests={"SkewOptimal": {"location": 1, "f": text}})
    assert "system(" not in path.read_text()
    with pytest.raises(pe.GoldenFileError, match="not a script"):
        pe.golden.script(golden, sepals)
    with pytest.raises(pe.GoldenFileError, match="not a golden file"):
        pe.golden.record(path, sepals)


def test_a_test_that_r_lacks_is_not_sent_to_it(sepals, tmp_path):
    with pytest.raises(pe.ArgumentError, match="R has no diagnose"):
        pe.golden.record(tmp_path / "g.json", sepals, tests=["MPQ", "diagnose"])


@pytest.mark.filterwarnings("error")
def test_golden_files_stay_quiet(root, tmp_path):
    assert pe.golden.verify(root / "golden/beaver1.json")
    pe.golden.script(tmp_path / "record.R", pe.datasets.eustock().cumsum(axis=0)[:20])


def test_recording_replaces_nothing_but_a_golden_file(golden, sepals):
    data = golden.parent / "data/stackloss.csv"
    before = data.read_bytes()
    with pytest.raises(pe.GoldenFileError, match="not a golden file"):
        pe.golden.record(data, sepals)
    assert data.read_bytes() == before


def test_arguments_that_r_lacks_are_refused(sepals):
    with pytest.raises(pe.ArgumentError, match="R's MPQ has no argument 'calibrate'"):
        pe.crosscheck(sepals, tests={"MPQ": {"calibrate": True}})


@pytest.fixture
def planned(golden):
    """The golden file in format version 3."""
    data = golden.parent / "data/stackloss.csv"
    contents = read_file(str(data), ReadOptions(), [])
    more = {"plan": asdict(contents.plan), "sums": block_sums(contents.table.columns)}
    edit(golden, lambda g: g.update(format_version=3, data=g["data"] | more))
    return golden


def test_a_stored_plan_needs_no_guess(planned, monkeypatch):
    monkeypatch.setattr("pyellipsym._against_r.golden.data_file.guess_plan", None)
    assert pe.golden.verify(planned)


def test_a_stored_plan_yields_to_a_new_layout(planned):
    data = planned.parent / "data/stackloss.csv"
    data.write_text("A title\n" + data.read_text().replace(",", ";"))
    assert pe.golden.verify(planned)


@pytest.mark.parametrize("version", ["golden", "planned"])
@pytest.mark.parametrize(
    "change",
    [
        lambda X: pd.concat([X, X[:1]]),
        lambda X: pd.concat([X[-1:], X]),
        lambda X: X.assign(more=np.sqrt(np.arange(21))),
    ],
)
def test_added_rows_or_columns_are_a_change(request, version, change):
    path = request.getfixturevalue(version)
    data = path.parent / "data/stackloss.csv"
    change(pd.read_csv(data)).to_csv(data, index=False)
    with pytest.raises(pe.GoldenFileError, match="it was 21 x 4"):
        pe.golden.verify(path)


@pytest.mark.parametrize("fault", [{"first_line": 0}, {"columns": "ab"}, {"unknown": 1}])
def test_a_damaged_plan(planned, fault):
    edit(planned, lambda g: g["data"]["plan"].update(fault))
    with pytest.raises(pe.GoldenFileError, match="is damaged"):
        pe.golden.verify(planned)


def test_data_on_another_drive_is_stored_by_its_whole_path(sepals, tmp_path, monkeypatch):
    def refuse(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    monkeypatch.setattr(recording.os.path, "relpath", refuse)
    source = recording.DataFile(tmp_path / "X.csv", ReadOptions(), Plan())
    described = recording._where_the_table_is(sepals.T, tmp_path / "g.json", source)
    assert described["file"] == (tmp_path / "X.csv").resolve().as_posix()
