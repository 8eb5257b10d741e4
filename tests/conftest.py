import os
import sys
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["DANDI_NO_ET"] = "1"
# The same examples in every run. No deadline, since a first call may have to compile.
settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=60)
settings.load_profile("seeded")

RECORDINGS = Path(os.environ.get("BAPLA_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def recorded():
    """Find a file of recorded data, which is not part of the project, or skip the test."""

    def find(name):
        if not (RECORDINGS / name).exists():
            pytest.skip(f"{name} is absent; set BAPLA_TEST_DATA to the folder that holds it")
        return RECORDINGS / name

    return find


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
