import sys
import tarfile
import zipfile

from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder
from support.workflow import BAPLA, CHECKOUT, planned_jobs, run


def test_a_wheel_built_from_the_sdist_holds_the_whole_workflow(tmp_path):
    (sdist,) = SdistBuilder(str(CHECKOUT)).build(directory=str(tmp_path))
    with tarfile.open(sdist) as archive:
        archive.extractall(tmp_path / "source", filter="data")
    (source,) = (tmp_path / "source").iterdir()
    (wheel,) = WheelBuilder(str(source)).build(directory=str(tmp_path), versions=["standard"])
    site = tmp_path / "site packagés"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    for path in (CHECKOUT / "workflow").rglob("*.*"):
        assert (site / "bapla/_workflow" / path.relative_to(CHECKOUT)).exists()

    installed = {"PYTHONPATH": str(site)}
    ask = "from bapla.pipeline.paths import workflow_folder; print(workflow_folder())"
    assert str(site / "bapla/_workflow") in run(tmp_path, sys.executable, "-c", ask, env=installed)
    output = run(tmp_path, *BAPLA, "demo", "--dry-run", env=installed)
    assert "profile" not in output
    assert planned_jobs(output)["fit"] == 12


def test_help_loads_no_heavy_library(tmp_path):
    output = run(tmp_path, sys.executable, "-X", "importtime", "-m", "bapla", "--help")
    imported = {line.rpartition("|")[2].strip() for line in output.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "pandas", "pydantic", "snakemake", "pynwb", "matplotlib"}
