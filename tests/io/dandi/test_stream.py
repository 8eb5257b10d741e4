import gc
import hashlib
import json

import h5py
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from support.archive import StandInArchive
from support.nwb_files import write_ibl

from bapla.cli import main
from bapla.config.loading import load_config
from bapla.config.sources import parse_source
from bapla.errors import InputError
from bapla.io.dandi.address import parse_address
from bapla.io.dandi.stream import AssetStream
from bapla.io.nwb.reader import read_recording
from bapla.pipeline.plan import Plan
from bapla.pipeline.steps import read
from bapla.spikes.recording import Recording

ASSET = ("000409", "0.250101.1200", "sub-a/a.nwb")
ENTRY = dict(zip(("dandiset", "version", "path"), ASSET, strict=True)) | {"stream": True}
EVENTS, REGION = {"on": "gabor_stimulus_onset_time"}, {"electrode_row": "max_electrode"}


@pytest.fixture(scope="module")
def padded(tmp_path_factory):
    path = write_ibl(tmp_path_factory.mktemp("stream") / "a.nwb")
    with h5py.File(path, "r+") as file:
        raw = file.create_group("acquisition/raw")
        raw.create_dataset("data", data=np.ones((150_000, 32), "i2"), chunks=(5000, 32))
        raw["timestamps"] = np.arange(150_000) / 30000
        file["analysis/elsewhere"] = h5py.ExternalLink("other.nwb", "/units")
    return path


def stream(archive, folder):
    outputs = {"recording": folder / "recording.npz", "source": folder / "source.json"}
    read.run(
        {"files": []}, outputs, ENTRY, [], EVENTS, REGION, "trials", {}, {}, False, archive.url
    )
    return Recording.load(outputs["recording"]), json.loads(outputs["source"].read_bytes())


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.units, expected.units)
    np.testing.assert_equal(found.spike_times, expected.spike_times)
    np.testing.assert_equal(found.trials.columns, expected.trials.columns)
    np.testing.assert_equal(found.events, expected.events)


def test_a_stream_gives_the_files_recording_from_a_tenth_of_its_bytes(padded, tmp_path):
    with StandInArchive({ASSET: padded}) as archive:
        recording, source = stream(archive, tmp_path)
    assert_same(recording, read_recording(padded, EVENTS, REGION))
    assert archive.bytes_sent < padded.stat().st_size / 10
    assert source["sha256"] == hashlib.sha256(padded.read_bytes()).hexdigest()
    assert "the archive's; not verified" in source["checksum"]


def test_faulty_ranges_are_asked_for_again(padded, tmp_path, pauses):
    faults = ["refuse", "cut", None, "ignore range", None, "cut", "refuse"]
    with StandInArchive({ASSET: padded}, faults) as archive:
        assert_same(stream(archive, tmp_path)[0], read_recording(padded, EVENTS, REGION))
    assert len(pauses) == 5


@pytest.mark.parametrize("sound", [0, 4, 9])
def test_a_transfer_that_fails_for_good_is_not_taken_for_a_damaged_object(
    padded, tmp_path, pauses, sound
):
    with (
        StandInArchive({ASSET: padded}, [None] * sound + ["refuse"] * 12) as archive,
        pytest.raises(InputError, match=r"^Streaming .* status 503"),
    ):
        stream(archive, tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_stream_that_fails_as_it_opens_is_let_go_or_hdf5_would_crash_at_exit(
    padded, tmp_path, pauses
):
    with StandInArchive({ASSET: padded}, ["refuse"] * 12) as archive, pytest.raises(InputError):
        stream(archive, tmp_path)
    gc.collect()
    assert AssetStream not in map(type, gc.get_objects())


def test_an_embargoed_stream_sends_the_key_at_most_once_past_the_api(padded, tmp_path, monkeypatch):
    with StandInArchive({ASSET: padded}, key="secret") as archive:
        monkeypatch.setenv(f"_127_0_0_1_{archive.server_port}_API_KEY", "secret")
        stream(archive, tmp_path)
    # The stand-in redirects to its own host, and only there does requests pass a key on.
    assert sum(path.startswith("/blobs") for path, _ in archive.keys_seen) == 1


def test_inspect_and_init_take_an_address(padded, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with StandInArchive({ASSET: padded}) as archive:
        link = f"{archive.url}/assets/{next(iter(archive.assets))}/download/"
        assert "Units: 8" in CliRunner().invoke(main, ["inspect", link]).output
        address = "dandi://dandi/{}@{}/{}".format(*ASSET)
        CliRunner().invoke(main, ["init", address, "--dandi-api", archive.url])
    config = load_config("a.yaml")
    assert config.sessions["a"].model_dump(exclude_defaults=True) == ENTRY
    assert config.dandi_api == archive.url and Plan(config).assets == {}


@pytest.mark.parametrize(
    "address",
    [
        "dandi://dandi/000409@draft/sub-a/a b.nwb",
        "DANDI:000409/draft/sub-a/a b.nwb",
        "https://dandiarchive.org/dandiset/000409/draft/files?location=sub-a%2Fa%20b.nwb&page=1",
        "https://api.dandiarchive.org/api/dandisets/000409/versions/draft/assets/?path=sub-a/a%20b.nwb",
    ],
)
def test_addresses(address):
    assert parse_address(address) == (None, "000409", "draft", "sub-a/a b.nwb", None)
    with pytest.raises(InputError, match="does not name one file"):
        parse_address(address.partition("000409")[0] + "000409")


@pytest.mark.parametrize(
    ("versions", "taken"),
    [(["draft", "0.240101.1200", "0.250101.1200"], "0.250101.1200"), (["draft"], "draft")],
)
def test_an_address_without_a_version_means_the_latest_published(padded, versions, taken):
    with StandInArchive({("000409", version, "a.nwb"): padded for version in versions}) as archive:
        options = ["--dandi-api", archive.url, "-o", "-"]
        config = CliRunner().invoke(main, ["init", "dandi://dandi/000409/a.nwb", *options]).output
    assert taken in config.partition("version: ")[2].partition(",")[0]
    assert ("is a draft" in config) == (taken == "draft")


def test_the_methods_name_dandi_and_only_a_doi_that_exists():
    published = parse_source(ENTRY)
    assert "DANDI Archive" in published.describe("s")
    assert "doi:10.48324/dandi.000409/0.250101.1200" in published.describe("s")
    for other in (
        parse_source(ENTRY | {"version": "draft"}),
        published.on_archive("http://a.test"),
    ):
        assert "doi" not in other.describe("s")
