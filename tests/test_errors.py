import pickle

import pytest
from support.nwb_files import write_nwb

import bapla
from bapla.config.loading import load_config


def test_the_key_leads_the_message_and_survives_a_trip_to_another_process():
    error = pickle.loads(pickle.dumps(bapla.InputError("is empty.", key="units.where")))
    assert (error.key, str(error)) == ("units.where", "units.where: is empty.")
    assert bapla.InputError("Plain.").key is None


def test_a_fault_in_a_config_carries_its_key():
    with pytest.raises(bapla.InputError) as caught:
        load_config(None, {"sessions": {"s": "a.nwb"}, "controls": {"repeats": -1}})
    assert caught.value.key == "controls.repeats"


def test_a_fault_is_put_down_to_the_region_by_its_key_and_not_by_its_words(tmp_path):
    write_nwb(tmp_path / "a.nwb")
    with pytest.raises(bapla.InputError, match="the dictionary `region`") as caught:
        bapla.read_units(tmp_path / "a.nwb", region="no_such_column")
    assert caught.value.key == "units.region"

    with pytest.raises(bapla.InputError, match=r"units\.region") as caught:
        bapla.read_units(tmp_path / "a.nwb", units_table="units.region")
    assert "dictionary" not in str(caught.value)
