"""`make` falls back from the pinned versions, on a toy package in a folder of wheels."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / "scripts" / "install.py"
HERE, ELSEWHERE = "py3-none-any", "cp311-cp311-win_arm64"


def install(folder, tags):
    for version, tag in tags.items():
        with zipfile.ZipFile(folder / f"toy-{version}-{tag}.whl", "w") as wheel:
            info = f"toy-{version}.dist-info"
            wheel.writestr(
                f"{info}/METADATA", f"Metadata-Version: 2.1\nName: toy\nVersion: {version}"
            )
            wheel.writestr(
                f"{info}/WHEEL", f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}"
            )
            wheel.writestr(f"{info}/RECORD", "")
    (folder / "toy-2.tar.gz").write_bytes(b"a source that must not be built")
    (folder / "constraints.txt").write_text("toy==2\n")
    plain = {name: value for name, value in os.environ.items() if not name.startswith("PIP_")}
    done = subprocess.run(
        [sys.executable, SCRIPT, "--no-index", "--find-links", ".", "--target", "site", "toy"],
        cwd=folder,
        env=plain | {"PIP_CONFIG_FILE": os.devnull},
        capture_output=True,
        text=True,
    )
    return done, [path.name for path in folder.glob("site/*")]


@pytest.mark.parametrize(("pinned", "version"), [(HERE, 2), (ELSEWHERE, 3)])
def test_another_version_is_taken_only_if_the_pinned_one_has_no_wheel(tmp_path, pinned, version):
    done, installed = install(tmp_path, {2: pinned, 3: HERE})
    assert (done.returncode, installed) == (0, [f"toy-{version}.dist-info"])
    assert ("Trying others" in done.stdout) == (pinned == ELSEWHERE)


def test_with_no_wheel_at_all_it_names_the_package_and_the_remedy(tmp_path):
    done, installed = install(tmp_path, {2: ELSEWHERE})
    assert (done.returncode, installed) == (1, [])
    cause, remedy = done.stderr.splitlines()
    assert "toy" in cause
    assert "PYTHON=python3.12" in remedy
