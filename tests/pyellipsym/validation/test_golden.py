import json
import shutil

import pytest

import pyellipsym as pe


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


def test_our_own_files_verify(root, command):
    run = command("golden", "verify", *sorted((root / "golden").glob("*.json")))
    assert (run.status, run.err, run.out.count("calls agree with R")) == (0, "", 14)


def test_verify_returns_the_comparisons_and_leaves_the_seed_alone(golden, sepals):
    pe.set_seed(1)
    expected = pe.KoltchinskiiSakhanenko(sepals)
    pe.set_seed(1)
    assert [each.verdict for each in pe.golden.verify(golden)] == ["agree"] * 16
    assert pe.KoltchinskiiSakhanenko(sepals) == expected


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
    with pytest.raises(AssertionError, match=r"DISAGREE|ends elsewhere"):
        pe.golden.verify(golden)
    assert command("golden", "verify", golden).status == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda g: g.update(format_version=2), "newer format version 2.*Upgrade"),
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


def test_data_that_has_moved_can_be_named(golden, golden_table):
    moved = (golden.parent / "data/stackloss.csv").rename(golden.parent / "moved.csv")
    with pytest.raises(pe.GoldenFileError, match="--data"):
        pe.golden.verify(golden)
    assert pe.golden.verify(golden, moved)
    assert pe.golden.verify(golden, golden_table("stackloss"))


def test_recording_replaces_nothing_but_a_golden_file(golden, sepals):
    data = golden.parent / "data/stackloss.csv"
    before = data.read_bytes()
    with pytest.raises(pe.GoldenFileError, match="not a golden file"):
        pe.golden.record(data, sepals)
    assert data.read_bytes() == before


def test_arguments_that_r_lacks_are_refused(sepals):
    with pytest.raises(pe.ArgumentError, match="R's MPQ has no argument 'calibrate'"):
        pe.crosscheck(sepals, tests={"MPQ": {"calibrate": True}})
