"""Snakemake finds `--logger bapla` by this package's name."""

from bapla.pipeline.terminal import QuietHandler as LogHandler

__all__ = ["LogHandler"]
