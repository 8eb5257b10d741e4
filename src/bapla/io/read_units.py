"""`bapla.read_units`: any source of spikes as a pynapple group."""

import logging
import os
from collections.abc import Mapping, Sequence
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pynapple as nap
from pydantic import ValidationError

from bapla.config.sections import RegionConfig
from bapla.config.sources import parse_source
from bapla.errors import InputError
from bapla.io.local_entry import local_entry
from bapla.spikes.intervals import Times, contains, distinct, intersect, merge, subtract
from bapla.spikes.recording import Recording
from bapla.storage import PathLike

logger = logging.getLogger(__name__)


def read_units(
    path: PathLike | Sequence[PathLike],
    *,
    region: str | Mapping[str, Any] | None = None,
    units_table: str | Sequence[str] | None = None,
    sample_rate: float | Sequence[float] | None = None,
    units: PathLike | None = None,
    format: str | None = None,
) -> nap.TsGroup:
    """Read the sorted units of an NWB file, a table of spikes, or a sorter's folder or file.

    Parameters
    ----------
    path : str, path or list of paths
        The file, the folder, or several Kilosort or Phy folders on one clock.
    region : str or dict, optional
        Where regions come from, as the config's `units.region`.
    units_table : str or list of str, optional
        For an NWB file with several units tables: the one to read, or those to join.
    sample_rate : float or list of float, optional
        Samples a second, in place of that in `params.py`: one for all folders, or one for each.
        A table that counts samples needs it too.
    units : str or path, optional
        For a table of spikes: the table of its units. Default: `units.csv` beside `spikes.csv`.
    format : str, optional
        SpikeInterface's name for a sorting's format, if its files do not show it.

    Returns
    -------
    pynapple.TsGroup
        Every unit, by id. Its metadata are `region`, `probe`, `x_um`, `y_um` and the source's
        columns, such as a folder's label `group`. Its time support is the time in which all the
        units were observed.

    Examples
    --------
    >>> import os
    >>> import numpy as np
    >>> import bapla
    >>> os.mkdir("sorted")
    >>> np.save("sorted/spike_times.npy", [15000, 30030, 45000, 60000])
    >>> np.save("sorted/spike_clusters.npy", [7, 9, 7, 9])
    >>> bapla.read_units("sorted", sample_rate=30000)[7].t.tolist()
    [0.5, 1.5]
    """
    paths = [path] if isinstance(path, str | os.PathLike) else list(path)
    options: dict[str, Any] = {
        "units_table": units_table,
        "sample_rate": sample_rate,
        "format": format,
    }
    options["units"] = None if units is None else str(Path(units).expanduser())
    try:
        source = parse_source(local_entry([Path(each).expanduser() for each in paths], **options))
        regions = RegionConfig.model_validate(region)
    except ValidationError as error:
        first = error.errors()[0]
        name = first["loc"][0] if first["loc"] and first["loc"][0] in options else "region"
        problem = first.get("ctx", {}).get("error", first["msg"])
        raise InputError(f"{name}: {problem}") from None
    try:
        recording = source.read(source.local_files(), {}, regions, "trials")
    except InputError as fault:
        if fault.key is not None and fault.key.startswith("units.region"):
            fault.args = (f"{fault} In Python, that is the dictionary `region`.",)
        raise
    support = nap.IntervalSet(_shared_time(recording))
    ids = recording.units["unit"].tolist()
    trains = {
        ids[row]: nap.Ts(recording.spike_times[row], time_support=support)
        for row in np.argsort(ids)
    }
    return nap.TsGroup(trains, time_support=support, metadata=_metadata(recording))


def _shared_time(recording: Recording) -> Times:
    """A group has one time support."""
    observed, _ = distinct([own for own in recording.observed if len(own)])
    shared = reduce(intersect, observed)
    whole = merge(np.concatenate(observed))
    if np.diff(shared).sum() < np.diff(whole).sum() / 2:
        logger.warning(
            "The units were mostly observed at different times, and the time support covers them "
            "all. Before a fit, choose units and epochs that were recorded together."
        )
        shared = whole
    shared = subtract(shared, recording.invalid)
    if not len(shared):
        raise InputError("The file's invalid_times cover the whole recording. Give another file.")
    if outside := sum(int((~contains(shared, train)).sum()) for train in recording.spike_times):
        logger.warning("Left out %d spikes from times when not every unit was observed.", outside)
    return shared


def _metadata(recording: Recording) -> pd.DataFrame:
    columns = {name: own for name, own in recording.unit_columns.columns.items() if name != "id"}
    table = pd.DataFrame(columns).assign(**recording.units).set_index("unit").sort_index()
    # pynapple keeps this name for the rate that it works out.
    return table.rename(columns={"rate": "stored_rate"}).rename_axis(None)
