from types import SimpleNamespace

import pandas as pd
import pytest
from support.workflow import BAPLA, run


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """One run of `bapla demo`, for the tests of the group "demo"."""
    folder = tmp_path_factory.mktemp("demo")
    file, session = folder / "data/simulated/demo.nwb", folder / "results/demo"
    return SimpleNamespace(
        output=run(folder, *BAPLA, "demo"),
        log=next(folder.glob(".snakemake/log/*")).read_text(encoding="utf-8"),
        folder=folder,
        file=file,
        session=session,
        truth=pd.read_csv(file.with_suffix(".truth.csv")),
        table=lambda name: pd.read_csv(session / "tables" / f"{name}.csv"),
        again=lambda *more: run(folder, *BAPLA, "demo", *more),
    )
