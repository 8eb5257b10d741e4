"""Which jobs stay on the submitting host, since compute nodes may have no network."""

import json
import os

from support.archive import PAPER_ASSET, StandInArchive
from support.nwb_files import write_nwb
from support.workflow import BAPLA, CHECKOUT, run


def read_on_a_cluster(folder, config, fails):
    (folder / "c.yaml").write_text(json.dumps(config))
    paths = [str(CHECKOUT / "tests/support/cluster"), os.environ.get("PYTHONPATH")]
    env = {"PYTHONPATH": os.pathsep.join(filter(None, paths))}
    options = ["--executor", "offline", "--jobs", "1", "--seconds-between-status-checks", "1"]
    return run(folder, *BAPLA, "run", "c.yaml", "--until", "read", *options, env=env, fails=fails)


def test_a_stream_is_read_on_the_submitting_host(tmp_path):
    entry = dict(zip(("dandiset", "version", "path"), PAPER_ASSET, strict=True))
    with StandInArchive({PAPER_ASSET: write_nwb(tmp_path / "a.nwb")}) as archive:
        config = {"sessions": {"s": entry | {"stream": True}}, "dandi_api": archive.url}
        read_on_a_cluster(tmp_path, config, fails=False)
    assert (tmp_path / "results/s/work/recording.npz").exists()


def test_a_file_is_read_on_a_compute_node(tmp_path):
    write_nwb(tmp_path / "a.nwb")
    output = read_on_a_cluster(tmp_path, {"sessions": {"s": "a.nwb"}}, fails=True)
    assert "read was sent to a compute node." in output
