"""What a config asks of the workflow: which files, and which settings each job depends on."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from bapla import __version__
from bapla.config.loading import load_config
from bapla.core.time_scales import MAX_TIMING_BIN, jitter_bins
from bapla.errors import InputError
from bapla.pipeline.paths import (
    DEMO_FILE,
    DOWNLOADS,
    RESERVED_NAMES,
    asset_name,
    slug,
    workflow_folder,
)

PATH_VARIABLE = re.compile(r"<[a-z]\w*>")  # Snakemake would substitute it


class Plan:
    def __init__(self, files: Sequence[Path], overrides: Mapping[str, Any]) -> None:
        """From Snakemake's `--configfile` and `--config`. A given file replaces the default."""
        if len(files) > 1:
            raise InputError("Give one config file, and change single keys with --config.")
        path = files[0] if files else workflow_folder() / "config" / "config.yaml"
        self.config: dict[str, Any] = load_config(path, overrides).model_dump(mode="json")
        self.sessions, self.models, self.events, self.groups = (
            list(self.config[section]) for section in ("sessions", "models", "events", "groups")
        )
        self.assets = {
            self._asset_name(source): source
            for source in self.config["sessions"].values()
            if source["file"] is None
        }
        self._check()

    def for_captions(self) -> dict[str, Any]:
        """The config, and the thresholds that follow from it."""
        bin_size = self.config["bin_size"]
        return self.config | {"jitter_ms": f"{1000 * bin_size * jitter_bins(bin_size):g}"}

    def nwb_file(self, session: str) -> Path:
        source = self.config["sessions"][session]
        return Path(source["file"] or DOWNLOADS / self._asset_name(source))

    def made_file(self, session: str) -> list[Path]:
        """The session's NWB file, if a rule makes it.

        A user's own file is tracked by `read_settings`. As a rule's input, braces in its path
        would be wildcards, and its replacement by an older file would go unseen.
        """
        return [] if self._is_own_file(session) else [self.nwb_file(session)]

    def spent_downloads(self) -> dict[str, str]:
        """By session, the download that may go as soon as that session has read it."""
        files = {session: str(self.nwb_file(session)) for session in self.sessions}
        readers = Counter(Path(file).resolve() for file in files.values())
        return {
            session: file
            for session, file in files.items()
            if self.config["delete_downloads"]
            and self.config["sessions"][session]["file"] is None
            and readers[Path(file).resolve()] == 1
        }

    def name(self, section: str, wildcard: str) -> str:
        """The model, event or group behind a wildcard."""
        return next(name for name in self.config[section] if slug(name) == wildcard)

    def fits(self) -> list[tuple[str, str, str]]:
        return list(product(self.models, self.events, self.groups))

    def trend_comparison(self) -> dict[str, str] | None:
        """The first stationary model and the first with a trend, if there are both."""
        stationary, trend = self._first_bapla(False), self._first_bapla(True)
        return {"stationary": stationary, "trend": trend} if stationary and trend else None

    def rate_model(self) -> str | None:
        """The model whose fitted rate is drawn over the PSTHs."""
        return self._first_bapla(True) or self._first_bapla(False)

    def timing_model(self) -> str | None:
        """The model that is asked to support the edges of the others."""
        models = self.config["models"]
        return next((name for name in models if models[name]["kind"] == "timing"), None)

    def covariates(self) -> dict[str, list[str]]:
        return {name: model.get("covariates", []) for name, model in self.config["models"].items()}

    def settings(self, *sections: str, rerun_on: object = None, **more: Any) -> str:
        """A job's settings as JSON. Snakemake reruns the job exactly when this text changes."""
        chosen = {section: self.config[section] for section in sections} | more
        return to_json(chosen | {"rerun_on": [__version__, rerun_on]})

    def download_settings(self, asset: str) -> str:
        """Without bapla's version: an upgrade is no reason to download again."""
        source = {key: self.assets[asset][key] for key in ("dandiset", "version", "path")}
        return to_json(source | {"destination": str(DOWNLOADS / asset), "rerun_on": None})

    def read_settings(self, session: str) -> str:
        file = self.nwb_file(session)
        status = file.stat() if self._is_own_file(session) else None
        return self.settings(
            "events",
            session=session,
            file=str(file),
            region=self.config["units"]["region"],
            table=self.config["trials"]["table"],
            rerun_on=status and [status.st_size, status.st_mtime_ns],
        )

    def session_config(self, session: str) -> dict[str, Any]:
        """The config as if it had this one session, so that adding another changes nothing."""
        return self.config | {"sessions": {session: self.config["sessions"][session]}}

    def _check(self) -> None:
        """Faults that would otherwise show only after the downloads."""
        if self.timing_model() and self.config["bin_size"] > MAX_TIMING_BIN:
            raise InputError(
                f"bin_size is {self.config['bin_size']:g} s, and the timing model needs at most "
                f"{MAX_TIMING_BIN:g}. Lower it, or list the models without it."
            )
        for session in self.sessions:
            if session.casefold() in RESERVED_NAMES:
                raise InputError(
                    f"results/{session} holds the run's own files. Rename the session."
                )
            if PATH_VARIABLE.search(session):
                raise InputError(f"{session!r} cannot name a folder. Rename it without < and >.")
            if self._is_own_file(session) and not (file := self.nwb_file(session)).is_file():
                raise InputError(
                    f"Session {session}: there is no file {file}. Give its path from this folder "
                    f"({Path.cwd()}) or from the config's."
                )

    def _first_bapla(self, with_trend: bool) -> str | None:
        for name, model in self.config["models"].items():
            if model["kind"] == "bapla" and (model["n_basis"] != 0) == with_trend:
                return str(name)
        return None

    def _is_own_file(self, session: str) -> bool:
        file = self.config["sessions"][session]["file"]
        return file is not None and Path(file) != DEMO_FILE

    def _asset_name(self, source: Mapping[str, str]) -> str:
        api = self.config["dandi_api"]
        return asset_name(source["dandiset"], source["version"], source["path"], api)


def any_of(names: Iterable[str]) -> str:
    """A wildcard constraint. With no names, it matches nothing."""
    return "|".join(map(re.escape, names)) or "(?!)"


def to_json(settings: Mapping[str, Any]) -> str:
    # The report copies settings into a script element, which a "<" in a name could close.
    return json.dumps(settings).replace("<", r"\u003c")
