"""Ids for units that have names, since figures and tables need numbers."""

import logging
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

logger = logging.getLogger(__name__)


def numbered(names: Sequence[str]) -> dict[str, NDArray[Any]]:
    """The columns id and unit_name. A name such as unit12 keeps its number, if all can."""
    endings = [re.search(r"\d{1,18}$", name) for name in names]
    ids = [int(ending[0]) for ending in endings if ending]
    if len(set(ids)) < len(names):
        ids = list(range(len(names)))
        logger.warning(
            "The units' names do not end in numbers of their own, so figures number them from 0: "
            "%s is 0, and %s is %d. The tables give both. Use numbers as names to choose them.",
            names[0],
            names[-1],
            ids[-1],
        )
    return {"id": np.array(ids, np.int64), "unit_name": np.array(names)}
