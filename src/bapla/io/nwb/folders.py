"""What to say of a folder that is given for an NWB file. Light to import."""

from pathlib import Path

from bapla.errors import InputError

ZARR_FILES = (".zgroup", ".zattrs", "zarr.json")


def refuse_zarr(path: Path) -> None:
    if path.is_dir() and any((path / name).exists() for name in ZARR_FILES):
        raise InputError(
            f"{path} is a Zarr store. Convert NWB-Zarr to an NWB file in HDF5 first, with "
            "hdmf-zarr and pynwb's export."
        )


def refuse_folder(path: Path) -> None:
    refuse_zarr(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give an NWB file, or a sorter's folder as `phy`.")
