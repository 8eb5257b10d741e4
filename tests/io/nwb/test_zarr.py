"""NWB-Zarr stores, laid out as hdmf-zarr 0.13 (Zarr 2) and 0.14 (Zarr 3) write them."""

import json
import os
import pickle

import h5py
import numcodecs
import numpy as np
import pandas as pd
import pytest
import zarr
from support.nwb_files import write_ibl

import bapla
from bapla.config.sources import parse_source
from bapla.io import trains as limits
from bapla.io.nwb.reader import read_recording

EVENTS, REGION = {"on": "gabor_stimulus_onset_time"}, {"electrode_row": "max_electrode"}


def write_objects(folder, items, codec, attributes):
    items = np.fromiter(items, object)
    chunk = pickle.dumps(items) if codec == "pickle" else numcodecs.VLenUTF8().encode(items)
    layout = {"shape": [len(items)], "chunks": [len(items)], "dtype": "|O", "compressor": None}
    folder.mkdir(exist_ok=True)
    (folder / ".zarray").write_text(json.dumps(layout | {"filters": [{"id": codec}]}))
    (folder / ".zattrs").write_text(json.dumps(attributes))
    (folder / "0").write_bytes(chunk)


def export(file, store, version):
    def copy(name, item):
        plain = {k: v for k, v in item.attrs.items() if not isinstance(v, h5py.Reference)}
        attributes = {key: np.asarray(value).tolist() for key, value in plain.items()}
        if name.startswith("specifications"):
            return
        if isinstance(item, h5py.Group):
            zarr.create_group(store / name, zarr_format=version, attributes=attributes)
            return
        values = item[()]
        if h5py.check_ref_dtype(item.dtype):
            values = np.array([item.file[reference].name for reference in values], "T")
            attributes |= (
                {"zarr_dtype": "object"} if version == 2 else {"_DTYPE": "object_reference"}
            )
            if version == 2:
                items = [{"source": ".", "path": path} for path in values]
                return write_objects(store / name, items, "pickle", attributes)
        elif h5py.check_string_dtype(item.dtype):
            values = np.array(item.asstr()[()], "T")
            if version == 2:
                return write_objects(store / name, values.ravel(), "vlen-utf8", attributes)
        options = {"chunks": (500,)} if name.endswith("spike_times") else {}
        options |= {"zarr_format": version, "attributes": attributes}
        zarr.create_array(store / name, data=np.asarray(values), **options)

    with h5py.File(file) as opened:
        copy("", opened)
        opened.visititems(copy)
    return store


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return write_ibl(tmp_path_factory.mktemp("zarr") / "a.nwb")


@pytest.mark.parametrize("version", [2, 3])
def test_a_store_gives_what_its_hdf5_file_does(file, tmp_path, version):
    store = export(file, tmp_path / "a.nwb.zarr", version)
    found, expected = (read_recording(path, EVENTS, REGION) for path in (store, file))
    pd.testing.assert_frame_equal(found.units, expected.units)
    np.testing.assert_equal(found.spike_times, expected.spike_times)
    np.testing.assert_equal(found.events, expected.events)
    assert found.source["identifier"] == expected.source["identifier"]
    tracked = set(parse_source(str(store)).local_files())
    assert {p for p in (store / "units/spike_times").rglob("*") if p.is_file()} <= tracked


def test_no_code_is_run_and_a_lost_chunk_or_a_huge_store_is_refused(file, tmp_path, monkeypatch):
    class MakesFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "made"),)

    store = export(file, tmp_path / "a.nwb.zarr", 2)
    write_objects(store / "notes", [MakesFolder()], "pickle", {})
    assert len(bapla.read_units(store, region=REGION)) == len(bapla.read_units(file, region=REGION))
    assert not (tmp_path / "made").exists()
    (store / "units/spike_times/0").unlink()
    with pytest.raises(bapla.InputError, match="chunks are missing"):
        bapla.read_units(store)
    monkeypatch.setattr(limits, "MAX_SPIKES", 100)
    with pytest.raises(bapla.InputError, match="exceed the limit of 100"):
        bapla.read_units(store)
