"""What a config asks of the workflow: which files, and which settings each job depends on."""

import json
import re
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import Any

from bapla import __version__
from bapla.config.models import Roles
from bapla.config.schema import Config
from bapla.errors import InputError
from bapla.pipeline.paths import DEMO_FILE, DOWNLOADS, RESERVED_NAMES, asset_name, slug
from bapla.spikes.time_scales import jitter_ms

# In a rule's file, Snakemake takes these for wildcards and path variables.
PLACEHOLDER = re.compile(r"[{}]|<[a-z]\w*>")


class Plan:
    def __init__(self, config: Config) -> None:
        self.config: dict[str, Any] = config.model_dump(mode="json")
        self.sessions = config.sessions
        self.models = config.models
        self.epochs = config.epochs
        self.roles = Roles(self.models)
        self.events = list(config.events)
        self.groups = list(config.groups)
        self.fits = list(product(self.models, self.events, self.groups))
        self.assets: dict[str, dict[str, str]] = {}  # by their place under DOWNLOADS
        self.files = {name: source.local_files() for name, source in self.sessions.items()}
        self.own_files = {
            name: [f for f in self.files[name] if f != DEMO_FILE] for name in self.files
        }
        self.epoch_files = [Path(epoch.path) for epoch in config.epochs.values() if epoch.path]
        self.excluded = config.connections.exclude if config.connections else []
        self.excluded_files = [
            Path(path) for name in self.excluded if (path := config.epochs[name].path)
        ]
        self.reviews = {n: Path(own.review) for n, own in self.sessions.items() if own.review}
        self._check()
        for session, source in self.sessions.items():
            if asset := source.asset():
                place = asset_name(**asset, api_url=config.dandi_api)
                self.assets[place] = asset
                self.files[session].append(DOWNLOADS / place)

    def for_captions(self) -> dict[str, Any]:
        """The config, and what follows from it."""
        models = self.models.values()
        descriptions = [model.describe(self.config["alpha"]) for model in models]
        return self.config | {
            "jitter_ms": f"{jitter_ms(self.config['bin_size']):g}",
            "significance": " ".join(dict.fromkeys(each.significance for each in descriptions)),
            "timing_support": len({model.tests_timing for model in models}) > 1,
            "rate_model": self.roles.rate,
        }

    def undeclared_files(self, session: str) -> list[Path]:
        """All the user's files, if the path of one cannot be written in a rule."""
        own = self.own_files[session]
        return own if any(PLACEHOLDER.search(str(file)) for file in own) else []

    def spends_download(self, session: str) -> bool:
        """Whether the session's download may go as soon as it has been read."""
        if not (self.config["delete_downloads"] and self.sessions[session].asset()):
            return False
        files = [file.resolve() for files in self.files.values() for file in files]
        return files.count(self.files[session][-1].resolve()) == 1

    def required_epoch_tables(self) -> dict[str, str]:
        """By epoch. Of several sessions, some may well lack one."""
        required = self.config["connections"] and len(self.sessions) == 1
        epochs = self.epochs if required else {}
        return {name: own.table for name, own in epochs.items() if own.table and not own.path}

    def name(self, section: str, wildcard: str) -> str:
        """The model, event or group behind a wildcard."""
        return next(name for name in self.config[section] if slug(name) == wildcard)

    def settings(self, *sections: str, rerun_on: object = None, **more: Any) -> str:
        """A job's settings as JSON. Snakemake reruns the job exactly when this text changes."""
        chosen = {section: self.config[section] for section in sections} | more
        return to_json(chosen | {"rerun_on": [__version__, rerun_on]})

    def download_settings(self, asset: str) -> str:
        """The same text in every version of bapla: an upgrade is no reason to download again."""
        return to_json(
            self.assets[asset] | {"destination": str(DOWNLOADS / asset), "rerun_on": None}
        )

    def read_settings(self, session: str) -> str:
        archive = [self.config["dandi_api"]] if self.sessions[session].is_streamed() else []
        entry = self.config["sessions"][session]
        return self.settings(
            "events",
            session=session,
            source={key: value for key, value in entry.items() if key not in ("review", "species")},
            undeclared=list(map(str, self.undeclared_files(session))),
            region=self.config["units"]["region"],
            table=self.config["trials"]["table"],
            rerun_on=[*stamps(self.own_files[session]), *archive],
        )

    def review_settings(self, session: str, *sections: str, **more: Any) -> str:
        """For a job that reads the session's verdicts, if it has any."""
        files = [self.reviews[session]] if session in self.reviews else []
        review = {"review": str(files[0]), "review_stamp": stamps(files)} if files else {}
        return self.settings(*sections, session=session, **review, **more)

    def session_config(self, session: str) -> dict[str, Any]:
        """The config as if it had this one session, so that adding another changes nothing."""
        return self.config | {"sessions": {session: self.config["sessions"][session]}}

    def _check(self) -> None:
        """Faults that would otherwise show only after the downloads."""
        for session, files in self.own_files.items():
            if session.casefold() in RESERVED_NAMES:
                raise InputError(
                    f"results/{session} holds the run's own files. Rename the session."
                )
            if PLACEHOLDER.search(session):
                raise InputError(f"{session!r} cannot name a folder. Rename it without < and >.")
            if absent := [file for file in files if not file.is_file()]:
                raise InputError(
                    f"Session {session}: there is no file {absent[0]}. Give its path from this "
                    f"folder ({Path.cwd()}) or from the config's."
                )
        for session, file in self.reviews.items():
            if not file.is_file():
                raise InputError(
                    f"there is no file {file}. Download it from the "
                    "session's explorer.html, and give its path from this folder or the config's.",
                    key=f"sessions.{session}.review",
                )
        if absent := [file for file in self.epoch_files if not file.is_file()]:
            raise InputError(
                f"there is no file {absent[0]}. Give its path as a session's.", key="epochs"
            )


def stamps(files: Iterable[Path]) -> list[tuple[int, int]]:
    """Each file's size and time, or its replacement by an older one would go unseen."""
    return [(stat.st_size, stat.st_mtime_ns) for stat in map(Path.stat, files)]


def any_of(names: Iterable[str]) -> str:
    """A wildcard constraint. With no names, it matches nothing."""
    return "|".join(map(re.escape, names)) or "(?!)"


def to_json(value: Any) -> str:
    # The report copies settings into a script element, which a "<" in a name could close.
    return json.dumps(value).replace("<", r"\u003c")
