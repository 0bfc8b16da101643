"""Errors are Python's own exceptions, and findings are warnings."""

import pytest

import novatab

FUNCTIONS = {
    "read": novatab.read,
    "scan": lambda source, **options: novatab.scan(source, "INSPVAS", **options).read_all(),
    "convert": lambda source, **options: novatab.convert(source, "out", **options),
    "info": novatab.info,
}


@pytest.fixture(params=FUNCTIONS)
def function(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return FUNCTIONS[request.param]


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        ("missing.gps", FileNotFoundError, "missing.gps"),
        (b"", ValueError, "empty"),
        (b"Rain on the way back.", ValueError, "no NovAtel message"),
        (".", ValueError, "folder"),
        ("memory://drive.gps", ValueError, "only batch"),
        (7, TypeError, "a path or bytes, not int"),
    ],
)
def test_bad_input(function, source, error, message):
    with pytest.raises(error, match=message):
        function(source)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"start": 1}, TypeError, "unexpected keyword argument 'start'.*from_"),
        ({"format": "csv"}, TypeError, "unexpected keyword argument 'format'"),
        ({"threads": "2"}, TypeError, "threads='2'"),
        ({"threads": 0}, ValueError, "threads=0: give 1"),
        ({"threads": -1}, ValueError, "threads=-1: out of range"),
        ({"imu_rate": -5}, ValueError, "imu_rate=-5: give a rate"),
        ({"imu_output": "all"}, ValueError, "imu_output='all'.*rates"),
        ({"only": "INSPVSA"}, ValueError, "only=INSPVSA: no such message.*INSPVA"),
        ({"only": []}, ValueError, "only= is empty"),
        ({"from_": "noon"}, ValueError, "from_='noon'.*not a time"),
        ({"from_": "2025-01-01", "to": "2024-01-01"}, ValueError, "from_=2025.* not before to=2024"),
        ({"definitions": ["missing.toml"]}, FileNotFoundError, "missing.toml"),
    ],
)
def test_bad_option(sample, options, error, message):
    with pytest.raises(error, match=message):
        novatab.read(sample, **options)


@pytest.mark.parametrize(("table", "message"), [("INSPVSA", "nearest are INSPV"), ("RANGE_x", "RANGE_obs")])
def test_scan_names_the_tables_that_there_are(sample, table, message):
    with pytest.raises(ValueError, match=message):
        novatab.scan(sample, table)


def test_output_is_replaced_only_by_force(sample, tmp_path):
    novatab.convert(sample, tmp_path)
    with pytest.raises(FileExistsError, match="force=True"):
        novatab.convert(sample, tmp_path)
    novatab.convert(sample, tmp_path, only="BESTPOS", force=True)
    assert [file.name for file in tmp_path.glob("*.parquet")] == ["BESTPOS.parquet"]


def test_damage_is_a_warning_at_the_callers_line(function, damaged):
    with pytest.warns(novatab.RecordingWarning, match=r"damaged\.gps: .*CRC") as caught:
        function(damaged)
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.filterwarnings("ignore::novatab.RecordingWarning")
def test_strict_refuses_damage(function, damaged):
    with pytest.raises(ValueError, match="strict=True"):
        function(damaged, strict=True)


def test_strict_passes_a_whole_recording(function, sample):
    assert function(sample, strict=True)
