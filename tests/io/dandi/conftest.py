from types import SimpleNamespace

import pytest


@pytest.fixture
def pauses(monkeypatch):
    """The seconds of each pause between tries, which are noted and not spent."""
    noted = []
    monkeypatch.setattr("bapla.io.dandi.patience.time", SimpleNamespace(sleep=noted.append))
    return noted
