"""Fetch one asset of a dandiset."""

from bapla.archive.download import download
from bapla.pipeline.steps import Files


def run(outputs: Files, dandiset: str, version: str, path: str, dandi_api: str | None) -> None:
    download(dandiset, version, path, outputs["file"], dandi_api)
