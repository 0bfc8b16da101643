"""`read`, `scan`, `convert` and `info` give what the command gives."""

import gzip
import json
import pickle
import zlib
from datetime import date, datetime, timedelta, timezone

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import novatab

ignoring_findings = pytest.mark.filterwarnings("ignore::novatab.RecordingWarning")

# The SPAN manual's example.
INSPVAS = (
    b"%INSPVASA,1264,144059.000;1264,144059.002135700,51.116680071,-114.037929194,515.286704183,"
    b"277.896368884,84.915188605,-8.488207941,0.759619515,-2.892414901,6.179554750,"
    b"INS_ALIGNMENT_COMPLETE*855d6f76\r\n"
)


def plain(table):
    """The table without dictionaries, whose order is not part of the result."""
    fields = [(f.name, pa.string() if pa.types.is_dictionary(f.type) else f.type) for f in table.schema]
    return table.cast(pa.schema(fields))


def assert_same_as_files(tables, folder):
    assert sorted(tables) == sorted(file.stem for file in folder.glob("*.parquet"))
    for name, table in tables.items():
        table.validate(full=True)
        written = pq.read_table(folder / f"{name}.parquet")
        pd.testing.assert_frame_equal(plain(table).to_pandas(), plain(written).to_pandas(), check_exact=True)


@pytest.mark.parametrize("form", [bytes, bytearray, memoryview, gzip.compress])
def test_bytes_give_the_manuals_values(form):
    (row,) = novatab.read(form(INSPVAS))["INSPVAS"].to_pylist()
    assert (row["latitude_deg"], row["ins_status"]) == (51.116680071, "INS_ALIGNMENT_COMPLETE")


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({}, ""),
        ({"only": ["rawimusx", 42], "threads": 1}, "--only rawimusx,42"),
        ({"skip": "RANGE,INSPVAS", "expand_flags": True}, "--skip RANGE,INSPVAS --expand-flags"),
        ({"imu_output": "both", "imu_mapping": 6}, "--imu-output both --imu-mapping 6"),
        ({"imu": "LN200", "imu_rate": 100}, "--imu LN200 --imu-rate 100"),
        ({"from_": "2314:302403", "to": "2314:302405"}, "--from 2314:302403 --to 2314:302405"),
    ],
)
@ignoring_findings
def test_read_equals_the_command(cli, sample, tmp_path, keywords, flags):
    cli("convert", sample, "-o", tmp_path, *flags.split())
    tables = novatab.read(sample, **keywords)
    assert_same_as_files(tables, tmp_path)
    assert tables.manifest["bytes"] == json.loads((tmp_path / "manifest.json").read_text())["bytes"]


@ignoring_findings
def test_read_and_scan_equal_the_command_on_real_recordings(cli, recordings, tmp_path):
    for recording in recordings.glob("oem*"):
        cli("convert", recording, "-o", tmp_path / recording.name)
        tables = novatab.read(recording)
        assert_same_as_files(tables, tmp_path / recording.name)
        scanned = {name: novatab.scan(recording, name).read_all() for name in tables}
        assert_same_as_files(scanned, tmp_path / recording.name)


def test_no_buffer_is_copied_into_pyarrow(sample):
    before = pa.total_allocated_bytes()
    tables = novatab.read(sample)
    assert pa.total_allocated_bytes() - before < tables["RAWIMUSX"].nbytes / 100


def test_units_come_along(sample):
    assert novatab.read(sample)["INSPVAS"].schema.field("roll_deg").metadata[b"unit"] == b"deg"


@pytest.mark.parametrize(
    "start",
    [
        datetime(2024, 5, 15, 11, 59, 50),
        datetime(2024, 5, 15, 13, 59, 50, tzinfo=timezone(timedelta(hours=2))),
        pd.Timestamp("2024-05-15T11:59:50Z"),
    ],
)
def test_times_can_be_datetimes(sample, start):
    times = novatab.read(sample, from_=start, to=date(2024, 5, 16))["BESTPOS"]["time_utc"]
    assert times[0].as_py() == datetime(2024, 5, 15, 11, 59, 50, tzinfo=timezone.utc)


def test_definitions_add_a_message(tmp_path):
    path = tmp_path / "doors.toml"
    path.write_text(
        'format_version = 1\n[[messages]]\nname = "DOORS"\nid = 9001\ndoc = "Doors."\n'
        '[[messages.layouts]]\nfields = [{ name = "open", type = "u32", doc = "How many are open." }]\n'
    )
    log = b"DOORSA,COM1,0,50.0,FINESTEERING,2314,1.000,00000000,0000,0;3"
    frame = b"#%s*%08x\r\n" % (log, zlib.crc32(log, 0xFFFFFFFF) ^ 0xFFFFFFFF)
    assert novatab.scan(frame, "doors", definitions=path).read_all()["open"].to_pylist() == [3]


def test_tables_print_as_a_summary_and_pickle(sample, tmp_path):
    path = tmp_path / "<b>.gps"
    path.write_bytes(sample.read_bytes())
    tables = pickle.loads(pickle.dumps(novatab.read(path)))
    assert any(line.split()[:3] == ["RAWIMUSX", "4,000", "rows"] for line in repr(tables).splitlines())
    assert "&lt;b&gt;.gps" in tables._repr_html_()
    with pytest.raises(KeyError, match=r"INSPVA is not .*INSPVAS"):
        tables["INSPVA"]


@pytest.mark.parametrize(
    ("asked", "name"), [("inspvas", "INSPVAS"), (42, "BESTPOS"), ("range_OBS", "RANGE_obs")]
)
def test_scan_equals_read(sample, asked, name):
    reader = novatab.scan(sample, asked)
    assert isinstance(reader, pa.RecordBatchReader)
    assert plain(reader.read_all()).equals(plain(novatab.read(sample)[name]))


def test_scan_gives_lower_case_tables_and_warns_at_the_end(damaged):
    reader = novatab.scan(damaged, "unparsed")
    with pytest.warns(novatab.RecordingWarning, match="CRC"):
        (row,) = reader.read_all().to_pylist()
    assert (row["byte_offset"], row["kind"]) == (0, "bad_crc")


@ignoring_findings
@pytest.mark.parametrize(("table", "column"), [("MARK1PVA", "roll_deg"), ("responses", "text")])
def test_scan_of_a_table_with_no_rows_gives_its_schema(sample, table, column):
    empty = novatab.scan(sample, table).read_all()
    assert empty.num_rows == 0
    assert column in empty.column_names


def test_duckdb_reads_a_scan(long_drive):
    pva = novatab.scan(long_drive, "INSPVAS")  # noqa: F841
    assert duckdb.sql("select count(*) from pva").fetchall() == [(40 * 20 * 100,)]


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({"format": "csv", "csv_verbatim": True}, "--format csv --csv-verbatim"),
        ({"compression": "LZ4"}, "--compression lz4"),
        ({"parquet_compat": True}, "--parquet-compat"),
    ],
)
def test_convert_writes_the_commands_files(cli, sample, tmp_path, keywords, flags):
    def files(name):
        return {file.name: file.read_bytes() for file in (tmp_path / name).iterdir()}

    cli("convert", sample, "-o", tmp_path / "command", *flags.split())
    manifest = novatab.convert(sample, tmp_path / "python", **keywords)
    assert files("python") == files("command")
    assert manifest == json.loads(files("command")["manifest.json"])


def test_info_is_the_commands_and_warns_of_findings(cli, damaged):
    with pytest.warns(novatab.RecordingWarning) as caught:
        info = novatab.info(damaged)
    assert dict(info) == json.loads(cli("info", damaged, "--json").stdout)
    assert repr(info) == cli("info", damaged).stdout.rstrip("\n")
    assert info["damage"]["bad_crc"] == 1
    assert f"damaged.gps: {info['findings'][0]['message']}" in [str(warning.message) for warning in caught]
