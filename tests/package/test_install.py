"""A wheel works in a new virtual environment, away from the checkout."""

import os
import subprocess
import sys
import venv
import zipfile

SCRIPT = """
import novatab, sys
assert novatab.__file__.startswith(sys.prefix)
assert novatab.read("drive.gps")["RAWIMUSX"].num_rows == 400
assert novatab.scan("drive.gps", "INSPVAS").read_all().num_rows == 200
assert novatab.convert("drive.gps", "out")["tables"]["BESTPOS"]["rows"] == 40
assert novatab.info("drive.gps")["tables"]["RANGE"]["rows"] == 2
assert novatab.batch(["drive.gps"], "dataset")["drive.gps"]["outcome"] == "converted"
"""


def test_a_wheel_needs_only_its_declared_dependencies(root, tmp_path):
    def run(*command, cwd=tmp_path):
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        subprocess.run(command, cwd=cwd, env=environment, check=True)

    run(sys.executable, "-m", "maturin", "build", "--profile", "dev", "--out", tmp_path, cwd=root)
    (wheel,) = tmp_path.glob("novatab-*-cp310-abi3-*.whl")
    with zipfile.ZipFile(wheel) as archive:
        names = {name.rsplit("/", 1)[-1] for name in archive.namelist()}
    assert names >= {"py.typed", "_native.pyi", "LICENSE-APACHE", "LICENSE-MIT", "LICENSE"}

    venv.create(tmp_path / "venv", with_pip=True)
    commands = tmp_path / "venv" / "bin"
    run(commands / "pip", "install", "--quiet", wheel)
    run(commands / "novatab", "sample", "drive.gps", "--seconds", "2")
    run(commands / "python", "-c", SCRIPT)
