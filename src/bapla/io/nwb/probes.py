"""Which electrode groups are the shanks of one probe."""

import re
from collections import defaultdict
from itertools import pairwise

import h5py
import numpy as np
from numpy.typing import NDArray

from bapla.io.nwb.columns import child
from bapla.io.nwb.contents import PROBES

SHANK = re.compile(r"(.*?)[ _.:/-]*(?:shank|(?<![a-z])sh?)[ _-]*(?:\d+|[a-h])", re.IGNORECASE)


def device_of(file: h5py.File, group: str) -> str:
    """The name of an electrode group's device, or no text."""
    holder = child(file, f"{PROBES}/{group}") if group else None
    link = holder.get("device", getlink=True) if isinstance(holder, h5py.Group) else None
    return str(getattr(link, "path", "")).rpartition("/")[2]


def probes_of_shanks(
    devices: dict[str, str], groups: NDArray[np.str_], x: NDArray[np.float64]
) -> dict[str, str]:
    """The probe of each group that is a shank. `groups` and `x` are those of the electrodes.

    Many files give all their probes one device. So the groups must also be named as shanks of one
    thing, and lie side by side: where each has an origin of its own, their distances are unknown.
    """
    candidates = defaultdict(list)
    for group, device in devices.items():
        if device and (name := SHANK.fullmatch(group)):
            candidates[device, name[1]].append(group)
    probes: dict[str, str] = {}
    for (device, stem), shanks in candidates.items():
        probe = stem or device
        is_taken = probe in devices.keys() - shanks or probe in probes.values()
        places = [x[(groups == shank) & np.isfinite(x)] for shank in shanks]
        # With no positions at all, only a name such as Imec0Shank0 tells of the probe.
        are_one = _side_by_side(places) if np.isfinite(x).any() else bool(stem)
        if len(shanks) > 1 and are_one and not is_taken:
            probes |= dict.fromkeys(shanks, probe)
    return probes


def _side_by_side(places: list[NDArray[np.float64]]) -> bool:
    if not all(map(len, places)):
        return False
    return all(left.max() < right.min() for left, right in pairwise(sorted(places, key=np.min)))
