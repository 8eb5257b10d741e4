"""Fetch one asset of a dandiset."""

from bapla.io.dandi.transfer import download
from bapla.pipeline.progress import Progress
from bapla.pipeline.steps import Files


def run(outputs: Files, dandiset: str, version: str, path: str, dandi_api: str | None) -> None:
    progress = Progress(f"Download {outputs['file'].name}", "MB")
    download(dandiset, version, path, outputs["file"], dandi_api, progress)
