import socket

import numpy as np
import pytest
from dandi.consts import DandiInstance, known_instances
from support.archive import PAPER_ASSET, SLOW_SECONDS, StandInArchive, closed_port_url

from bapla.errors import InputError
from bapla.io.dandi import lookup
from bapla.io.dandi.transfer import download

SIZE = 1_000_000


@pytest.fixture
def original(tmp_path, monkeypatch, pauses):
    monkeypatch.delenv("DANDI_API_KEY", raising=False)
    path = tmp_path / "original"
    path.write_bytes(np.random.default_rng(0).bytes(SIZE))
    return path


@pytest.fixture
def copy(tmp_path):
    return tmp_path / "données 1" / "copy.nwb"


@pytest.mark.parametrize("digest", ["sha2-256", "dandi-etag"])
@pytest.mark.parametrize(
    "faults", [[], ["cut"], ["corrupt"], ["refuse", "cut", "corrupt"], ["cut", "ignore range"]]
)
def test_faulty_transfers_end_in_a_true_copy(original, copy, faults, digest):
    with StandInArchive({PAPER_ASSET: original}, faults, digests=[digest]) as archive:
        download(*PAPER_ASSET, copy, archive.url)
    assert archive.faults == []
    assert copy.read_bytes() == original.read_bytes()
    assert list(copy.parent.iterdir()) == [copy]


def test_a_later_run_resumes_where_the_first_stopped(original, copy):
    with StandInArchive({PAPER_ASSET: original}, ["cut"] + ["refuse"] * 12) as archive:
        with pytest.raises(InputError, match=r"status 503.*resume"):
            download(*PAPER_ASSET, copy, archive.url)
        assert not copy.exists()
        download(*PAPER_ASSET, copy, archive.url)
    assert archive.offsets[-1] > 0.4 * SIZE
    assert copy.read_bytes() == original.read_bytes()


def test_lasting_corruption_leaves_no_file(original, copy):
    with (
        StandInArchive({PAPER_ASSET: original}, ["corrupt"] * 9) as archive,
        pytest.raises(InputError, match="checksum"),
    ):
        download(*PAPER_ASSET, copy, archive.url)
    assert list(copy.parent.iterdir()) == []


def test_a_file_with_no_checksum_is_not_taken_on_trust(original, copy):
    with (
        StandInArchive({PAPER_ASSET: original}, digests=[]) as archive,
        pytest.raises(InputError, match="no checksum"),
    ):
        download(*PAPER_ASSET, copy, archive.url)


def test_no_network_names_the_cause_and_the_ways_out(copy):
    with pytest.raises(InputError, match=r"Connection refused.*bapla demo.*file:"):
        download(*PAPER_ASSET, copy, closed_port_url())


def test_a_silent_server_is_given_up_on(copy, monkeypatch):
    monkeypatch.setattr(lookup, "ANSWER_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}/api"
        with pytest.raises(InputError, match="no answer in time"):
            download(*PAPER_ASSET, copy, url)


def test_wrong_names_are_told_apart(original, copy):
    dandiset, version, path = PAPER_ASSET
    with StandInArchive({PAPER_ASSET: original}) as archive:
        with pytest.raises(InputError, match=f"Did you mean '{path}'"):
            download(dandiset, version, path[:-4], copy, archive.url)
        with pytest.raises(InputError, match="Check `dandiset` and `version`"):
            download("000071", version, path, copy, archive.url)


def test_an_embargoed_draft_needs_the_key_and_never_shows_it(original, copy, monkeypatch, caplog):
    caplog.set_level("DEBUG")
    draft = ("000999", "draft", "sub-a/a.nwb")
    with StandInArchive({draft: original}, key="right-secret") as archive:
        variable = f"_127_0_0_1_{archive.server_port}_API_KEY"
        with pytest.raises(InputError, match=variable):
            download(*draft, copy, archive.url)
        for wrong in ("wrong-secret", "broken\nsecret"):
            monkeypatch.setenv(variable, wrong)
            with pytest.raises(InputError, match="does not open it") as refusal:
                download(*draft, copy, archive.url)
            assert "secret" not in str(refusal.value)
        monkeypatch.setenv(variable, "right-secret")
        download(*draft, copy, archive.url)
    assert copy.read_bytes() == original.read_bytes()
    assert "is a draft" in caplog.text
    assert "secret" not in caplog.text


def test_the_key_is_not_sent_for_public_data(original, copy, monkeypatch):
    with StandInArchive({PAPER_ASSET: original}) as archive:
        monkeypatch.setenv(f"_127_0_0_1_{archive.server_port}_API_KEY", "secret")
        download(*PAPER_ASSET, copy, archive.url)
    assert copy.exists()
    assert archive.keys_seen == []


def test_the_key_for_dandi_goes_to_no_other_host(original, copy, monkeypatch):
    monkeypatch.setenv("DANDI_API_KEY", "secret")
    with StandInArchive({PAPER_ASSET: original}, key="secret") as archive:
        with pytest.raises(InputError, match="not public"):
            download(*PAPER_ASSET, copy, archive.url)
        assert archive.keys_seen == []
        # A known instance has the client's variable.
        sandbox = DandiInstance("dandi-sandbox", None, archive.url)
        monkeypatch.setitem(known_instances, "dandi-sandbox", sandbox)
        monkeypatch.setenv("DANDI_SANDBOX_API_KEY", "secret")
        download(*PAPER_ASSET, copy, archive.url)
    assert copy.exists()


def test_a_busy_archive_is_waited_for_as_long_as_the_client_would(original, copy, pauses):
    with StandInArchive({PAPER_ASSET: original}, ["refuse"] * 11) as archive:
        download(*PAPER_ASSET, copy, archive.url)
    assert sum(pauses) > sum(2.5 * attempt for attempt in range(1, 10))  # the client's mean


def test_retry_after_is_honoured(original, copy, pauses):
    with StandInArchive({PAPER_ASSET: original}, ["refuse"]) as archive:
        archive.api_faults, archive.retry_after = ["refuse"] * 2, "77"
        download(*PAPER_ASSET, copy, archive.url)
    assert pauses == [77] * 3


def test_a_slow_answer_is_not_taken_for_no_network(original, copy, monkeypatch):
    monkeypatch.setattr(lookup, "CONNECT_SECONDS", SLOW_SECONDS * 0.8)
    with StandInArchive({PAPER_ASSET: original}) as archive:
        archive.api_faults = ["slow"]
        download(*PAPER_ASSET, copy, archive.url)
    assert copy.exists()
