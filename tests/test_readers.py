"""The Parquet files in the readers that users have, with the CSV output as the witness."""

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

# Long enough for two row groups of raw IMU.
SECONDS = 340
OPTIONS = ["--expand-flags", "--only", "RAWIMUSX,BESTPOS,RANGE,INSCOVS"]


def plain(table):
    """The table without the readers' own choices of string and dictionary types."""

    def plain_type(found):
        if pa.types.is_timestamp(found):
            return pa.timestamp(found.unit, "UTC")
        is_text = pa.types.is_dictionary(found) or "string" in str(found)
        return pa.string() if is_text else found

    def column(values):
        if pa.types.is_dictionary(values.type):
            values = pa.array(values.to_pylist(), pa.string())
        return values.cast(plain_type(values.type))

    return pa.table({name: column(table[name]) for name in table.column_names})


@pytest.fixture(scope="module")
def drive(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("readers")
    cli("sample", folder / "drive.gps", "--seconds", SECONDS)
    cli("convert", folder / "drive.gps", "-o", folder / "csv", "--format", "csv", *OPTIONS)
    return folder


@pytest.mark.parametrize(
    "option", ["--compression=zstd", "--compression=lz4", "--compression=none", "--parquet-compat"]
)
def test_every_reader_gets_the_same_values(cli, drive, tmp_path, option):
    cli("convert", drive / "drive.gps", "-o", tmp_path, option, *OPTIONS)
    paths = sorted(tmp_path.glob("*.parquet"))
    assert len(paths) == 5
    for path in paths:
        arrow = plain(pq.read_table(path))
        as_typed = pyarrow.csv.ConvertOptions(
            column_types=arrow.schema, strings_can_be_null=True, quoted_strings_can_be_null=False
        )
        expected = pyarrow.csv.read_csv(drive / "csv" / f"{path.stem}.csv", convert_options=as_typed)
        assert arrow.equals(expected)
        assert plain(duckdb.read_parquet(str(path)).to_arrow_table()).equals(expected)
        assert plain(pl.read_parquet(path).to_arrow()).equals(expected)
        assert (
            pd.read_parquet(path).select_dtypes("number").equals(expected.to_pandas().select_dtypes("number"))
        )


def test_readers_see_the_bounds_of_time_and_position(cli, drive, tmp_path):
    cli("convert", drive / "drive.gps", "-o", tmp_path, *OPTIONS)
    for table, names in [
        ("RAWIMUSX", ["time_utc", "gps_seconds"]),
        ("BESTPOS", ["latitude_deg", "height_msl_m"]),
    ]:
        file = pq.ParquetFile(tmp_path / f"{table}.parquet")
        for group in range(file.num_row_groups):
            for name in names:
                values = file.read_row_group(group, [name])[name].to_pylist()
                bounds = file.metadata.row_group(group).column(file.schema.names.index(name)).statistics
                assert (bounds.min, bounds.max) == (min(values), max(values))
    last_second = duckdb.execute(
        "select count(*) from read_parquet($1) where time_utc > (select max(time_utc) from read_parquet($1))"
        " - interval 997 milliseconds",
        [str(tmp_path / "RAWIMUSX.parquet")],
    )
    assert last_second.fetchall() == [(200,)]
