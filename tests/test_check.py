"""`novatab check` and `novatab diff` as a CI system meets them, and the guard of testdata/."""

import json
import math
import os
import shutil
import struct
import subprocess
from fractions import Fraction
from xml.etree import ElementTree

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import tomllib
import xxhash

AWKWARD_NAMES = ["a<b>&\"c'.gps", "]]>\x01\x1b[31m\x7f.gps", "line\nbreak\\.gps", "Zürich \uffff.gps"]


@pytest.fixture
def corpus(cli, tmp_path):
    cli("sample", tmp_path / "corpus" / "drive.gps", "--seconds", 5)
    return tmp_path / "corpus"


def test_testdata_matches_its_baseline_and_rules(binary, root):
    arguments = ["check", "testdata", "--baseline", "testdata/baseline", "--rules", "testdata/rules.toml"]
    done = subprocess.run([binary, *arguments], cwd=root, capture_output=True, text=True, check=False)
    told = f"{done.stdout}{done.stderr}testdata/README.md says how to update the baseline"
    assert done.returncode == 0, told
    # Notes pass, but leave a new table or column unguarded.
    assert not any(line.startswith("note ") for line in done.stdout.splitlines()), told


def word(value):
    """A value's word, as docs/check.md specifies it."""
    if value is None:
        return 1
    if isinstance(value, float):
        return xxhash.xxh64_intdigest(struct.pack("<d", value))
    if isinstance(value, int):
        return xxhash.xxh64_intdigest(struct.pack("<Q", value % 2**64))
    return xxhash.xxh64_intdigest(value.encode() if isinstance(value, str) else value)


def test_the_baseline_holds_the_specified_digests_and_exact_summaries(cli, corpus, tmp_path):
    with (corpus / "drive.gps").open("ab") as file:
        file.write(b"\xff\x00 no frame")
    cli("check", corpus, "--baseline", tmp_path / "baseline", "--update")
    cli("convert", corpus / "drive.gps", "-o", tmp_path / "out")
    record = tomllib.loads((tmp_path / "baseline").read_text())["recordings"]["drive.gps"]
    assert record["stream"]["digest"] == xxhash.xxh64_hexdigest((corpus / "drive.gps").read_bytes())
    assert list(record["tables"]) == sorted(path.stem for path in (tmp_path / "out").glob("*.parquet"))
    prime = 2**61 - 1
    for name, recorded in record["tables"].items():
        table = pq.read_table(tmp_path / "out" / f"{name}.parquet")
        assert (recorded["rows"], list(recorded["columns"])) == (len(table), sorted(table.column_names))
        for column, entry in recorded["columns"].items():
            array = table[column].cast(pa.int64()) if column == "time_utc" else table[column]
            words = [word(value) for value in array.to_pylist()]
            weighted = 0
            for one in words:
                weighted = (weighted * 0x1E3779B97F4A7C15 + one) % prime
            assert entry["digest"] == f"{weighted:016x}{sum(words) % prime:016x}", (name, column)
            assert entry.get("nulls", 0) == array.null_count
            if "mean" in entry:
                values = array.drop_null().to_pylist()
                extremes = pa.array([float(entry["min"]), float(entry["max"])]).cast(array.type)
                assert extremes.to_pylist() == [min(values), max(values)]
                mean = float(sum(map(Fraction, values)) / len(values))
                assert abs(float(entry["mean"]) - mean) <= math.ulp(mean)


def test_exit_statuses_json_and_junit_agree_whatever_the_names(cli, corpus, tmp_path):
    for name in [*AWKWARD_NAMES, os.fsdecode(b"latin-\xe9.gps")]:
        shutil.copy(corpus / "drive.gps", corpus / name)
    junit = corpus / "junit.xml"

    def check(*more, status):
        done = cli("check", corpus, "--baseline", corpus / "baseline", "--junit", junit, *more, status=status)
        assert "\x1b" not in done.stdout + done.stderr
        suite = ElementTree.parse(junit).find("testsuite")
        found = [len(suite.findall(f"testcase{child}")) for child in ("", "/failure", "/error")]
        assert found == [int(suite.get(count)) for count in ("tests", "failures", "errors")]
        return done, found

    done, found = check(status=2)
    assert "no such baseline" in done.stderr
    assert found == [1, 0, 1]
    assert check("--update", status=0)[1] == [6, 0, 0]
    assert check(status=0)[0].stdout == "passed: 6 recordings\n"
    assert check("--quiet", status=0)[0].stdout == ""

    for name in AWKWARD_NAMES:
        (corpus / name).unlink()
    assert check(status=1)[1] == [6, 4, 0]
    report = json.loads(check("--json", status=1)[0].stdout)
    failed = {
        one["recording"]: one["findings"][0]["kind"] for one in report["recordings"] if not one["passed"]
    }
    assert (report["passed"], failed) == (False, dict.fromkeys(AWKWARD_NAMES, "recording_gone"))

    (corpus / "drive.gps").write_text("<not & a recording>")
    done, found = check(status=2)
    assert "drive.gps: no NovAtel message found" in done.stderr
    assert found == [6, 4, 1]


def test_check_needs_something_to_check_against_and_keeps_other_files(cli, corpus):
    drive, before = corpus / "drive.gps", (corpus / "drive.gps").read_bytes()
    cli("check", corpus, status=2)
    cli("check", corpus, "--baseline", drive, "--update", status=2)
    cli("check", corpus, "--baseline", corpus / "baseline", "--update", "--junit", drive, status=2)
    assert drive.read_bytes() == before
    cli("check", corpus, "--baseline", corpus / "baseline", "--update")
    cli("check", *corpus.iterdir(), "--baseline", corpus / "baseline")


@pytest.mark.parametrize("extension", ["parquet", "csv"])
def test_diff_finds_what_pandas_changed_in_a_table(cli, corpus, tmp_path, extension):
    drive, out = corpus / "drive.gps", tmp_path / "out"
    cli("convert", drive, "-o", out, "--format", extension)
    assert cli("diff", drive, out).stdout == "equal: 2,360 rows in 8 tables\n"

    path = out / f"INSPVAX.{extension}"
    rows = pd.read_parquet(path) if extension == "parquet" else pd.read_csv(path)
    rows.loc[45, "roll_deg"] += 0.25
    getattr(rows.drop(index=7), f"to_{extension}")(path, index=False)
    text = cli("diff", drive, out, status=1).stdout
    assert "1 row only in A, first row 7 (2024-05-15T11:59:42.700000Z, byte " in text
    assert "roll_deg: 1 of 49 values differs, by at most 0.2" in text
    table = json.loads(cli("diff", drive, out, "--json", status=1).stdout)["tables"]["INSPVAX"]
    [column] = table["columns"]
    assert column["largest_difference"] == pytest.approx(0.25)
    assert (column["first"]["place_a"]["row"], column["first"]["place_b"]["row"]) == (45, 44)

    cli("diff", drive, out, "--from", "2314:302401", "--abs-tol", "INSPVAX.roll_deg=0.3")
    assert "the nearest are roll_deg" in cli("diff", drive, out, "--ignore", "roll_dg", status=2).stderr
    cli("diff", drive, tmp_path / "missing.gps", status=2)
