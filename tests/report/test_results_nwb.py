import pandas as pd
import pynwb
import pytest
from nwbinspector import Importance, inspect_nwbfile, load_config

from bapla.config.sources import parse_source
from bapla.report.results_nwb import write_results


@pytest.mark.parametrize(
    ("subject", "age", "sex"),
    [
        ({}, "P0D/", "U"),
        ({"subject_id": "Cori", "age": "77 days", "sex": "female"}, "P77D", "F"),
        ({"age": "P10W/P12W", "sex": "M"}, "P10W/P12W", "M"),
    ],
)
def test_a_source_with_any_subject_and_no_edges_gives_a_valid_file(tmp_path, subject, age, sex):
    start = "2020-01-01T12:00:00+01:00"
    source = {"file": "é.nwb", "identifier": "x", "sha256": "0", "simulated": False}
    source |= {"session_start_time": start, "timestamps_reference_time": start, "subject": subject}
    tables = {
        "edges": pd.DataFrame(columns=["source", "target"]),
        "units": pd.DataFrame({"unit": [4, 4], "region": ["côté", None]}),
    }
    path, origin = tmp_path / "results.nwb", dict.fromkeys(["dandiset", "version", "path"])
    write_results(path, tables, "s", 0.05, source, origin)
    assert not pynwb.validate(path=path)
    assert not list(inspect_nwbfile(path, importance_threshold=Importance.CRITICAL))
    with pynwb.NWBHDF5IO(path) as io:
        nwb = io.read()
        assert (nwb.subject.age, nwb.subject.sex) == (age, sex)
        assert list(nwb.processing["ecephys"]["analysed_units"]["region"][:]) == ["côté", ""]


def test_with_the_configs_species_the_file_passes_dandis_inspection(tmp_path):
    def faults(**species):
        origin = parse_source({"spikes": "spikes.csv", **species}).model_dump()
        tables = {"units": pd.DataFrame({"unit": [4, 5], "region": ["CA1", "CA3"]})}
        source = {"file": "spikes.csv", "simulated": False}
        write_results(tmp_path / "results.nwb", tables, "s", 0.05, source, origin)
        rules = {"config": load_config("dandi"), "importance_threshold": Importance.CRITICAL}
        return [m.check_function_name for m in inspect_nwbfile(tmp_path / "results.nwb", **rules)]

    assert faults() == ["check_subject_species_exists"]
    assert faults(species="Rattus norvegicus") == []
    with pytest.raises(ValueError, match="Give the Latin name"):
        faults(species="rat")
