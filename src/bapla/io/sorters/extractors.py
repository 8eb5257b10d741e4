"""A sorting through SpikeInterface's own readers."""

import inspect
import logging
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import spikeinterface.core as si
from spikeinterface.extractors.extractor_classes import sorting_extractor_full_dict as READERS

from bapla.errors import InputError, suggest
from bapla.io.arrays import MORE_MEMORY
from bapla.io.plain_sorting import Columns, PlainSorting, plain_columns, split_by_unit
from bapla.io.sample_numbers import unwrap_samples
from bapla.io.sorters.analyzer import analyzer_columns, open_analyzer
from bapla.io.sorters.formats import SAVED, sorting_files
from bapla.io.sorters.neuroscope import neuroscope_clusters
from bapla.io.spreadsheet_values import as_ids
from bapla.io.trains import check_spike_count
from bapla.io.unit_labels import holds_labels
from bapla.io.unit_names import numbered
from bapla.spikes.intervals import Times

logger = logging.getLogger(__name__)

# SpikeInterface's readers hold a whole sorting in memory, and cannot count its spikes first.
MAX_BYTES = 8_000_000_000
NOT_FILES = ("ibl", "numpy", "mearec")  # these readers take an address or arrays, or give a pair


def read_sorting(path: Path, format: str, sample_rate: float | None) -> PlainSorting:
    formats = sorted({*READERS, SAVED} - {*NOT_FILES})
    if format not in formats:
        raise InputError(f"no reader is '{format}'. {suggest(format, formats)}", key="format")
    if (size := sum(file.stat().st_size for file in sorting_files(path, format))) > MAX_BYTES:
        raise InputError(
            f"{path} has {size:,} bytes, beyond the limit of {MAX_BYTES:,} for a sorting that "
            "SpikeInterface reads. Export fewer units, or a part of the recording."
        )
    try:
        with warnings.catch_warnings(record=True) as remarks:
            found = _read(path, format, sample_rate)
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{path} is too large for the memory. {MORE_MEMORY}") from None
    except ImportError as error:
        raise InputError(
            f"SpikeInterface needs another package to read {path} as {format}: {error}. Install "
            "that with pip."
        ) from None
    except Exception as error:  # each reader fails in its own way, often by an assertion
        cause = str(error).strip().rstrip(".!") or repr(error)
        raise InputError(
            f"SpikeInterface cannot read {path} as {format}: {cause}. "
            "Check the format, and that the files are whole."
        ) from error
    for remark in dict.fromkeys(str(each.message) for each in remarks):
        logger.info("SpikeInterface: %s", remark)
    return found


def _read(path: Path, format: str, sample_rate: float | None) -> PlainSorting:
    analyzer = open_analyzer(path) if format == SAVED else None
    sorting = analyzer.sorting if analyzer else _open(path, format, sample_rate)
    if not isinstance(sorting, si.BaseSorting):
        raise InputError(f"{path} holds a {type(sorting).__name__}. Give a sorting or an analyzer.")
    if (n_segments := sorting.get_num_segments()) != 1:
        raise InputError(
            f"{path} has {n_segments} segments, each on its own clock. Save one of them with "
            "select_segment_sorting, or join them with concatenate_sortings."
        )
    rate = sorting.get_sampling_frequency()
    if sample_rate and sample_rate != rate:
        raise InputError(
            f"{path} says {rate:.10g} samples a second, and its reader takes no other. Remove it.",
            key="sample_rate",
        )
    if not len(sorting.unit_ids):
        raise InputError(f"{path} has no units. Give a sorting that has some.")
    trains = _trains(sorting, path)
    columns = _properties(sorting) | (analyzer_columns(analyzer) if analyzer else {})
    about: dict[str, Any] = {"file": str(path), "format": format, "sample_rates": [rate]}
    if format == "neuroscope":
        clusters, about["left_out"] = neuroscope_clusters(path, [*map(len, trains)])
        columns |= clusters
        logger.info("%s", about["left_out"])
    ids = _ids(sorting)
    return PlainSorting(ids | columns | ids, trains, about)


def _open(path: Path, format: str, sample_rate: float | None) -> Any:
    if format == SAVED:
        return si.load(path)
    reader = READERS[format]
    takes = inspect.signature(reader).parameters
    # Every unit is read, so that none is lost unseen, but for Neuroscope's unsorted spikes.
    options = {"keep_good_only": False, "keep_mua_units": False, "sampling_frequency": sample_rate}
    options = {key: value for key, value in options.items() if key in takes and value is not None}
    rate = takes.get("sampling_frequency")
    if rate and rate.default is rate.empty and sample_rate is None:
        raise InputError(
            f"The {format} format does not store its sample rate. Add sample_rate: 30000 or the "
            "like to the session's entry, or give inspect and init --sample-rate."
        )
    return reader(path, **options)


def _trains(sorting: Any, path: Path) -> list[Times]:
    stored = [sorting.get_unit_spike_train(unit) for unit in sorting.unit_ids]
    check_spike_count(sum(map(len, stored)), path)
    owners = np.repeat(np.arange(len(stored)), [*map(len, stored)])
    joined = np.concatenate(stored)
    samples = unwrap_samples(joined, owners, path)
    if not np.array_equal(samples, joined):
        return split_by_unit(samples / sorting.get_sampling_frequency(), owners, len(stored))
    # These also allow for the time at which the recording starts.
    return [sorting.get_unit_spike_train(unit, return_times=True) for unit in sorting.unit_ids]


def _ids(sorting: Any) -> Columns:
    names = [str(unit) for unit in sorting.unit_ids]
    numbers = as_ids(name for name in names if name.isdecimal())
    if len(set(numbers.values())) == len(names):
        return {"id": np.array([numbers[name] for name in names], np.int64)}
    return numbered(names)


def _properties(sorting: Any) -> Columns:
    stored = {key: sorting.get_property(key) for key in sorting.get_property_keys()}
    columns = plain_columns(pd.DataFrame({k: own for k, own in stored.items() if own.ndim == 1}))
    # SpikeInterface's group is a shank or a tetrode, and ours is the label.
    if "group" in columns and not holds_labels(columns["group"]):
        columns["shank"] = columns.pop("group")
    return columns
