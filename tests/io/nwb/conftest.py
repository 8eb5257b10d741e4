import logging

import pytest
from support.nwb_files import write_nwb

from bapla.io.nwb.reader import read_recording


@pytest.fixture
def read(tmp_path, caplog):
    """Write a file with the given contents, and read it back."""
    caplog.set_level(logging.INFO, "bapla")

    def write_and_read(event="cue", region=None, table="trials", **contents):
        path = write_nwb(tmp_path / "session.nwb", **contents)
        return read_recording(path, {"cue": event}, region, table)

    return write_and_read
