"""The `bapla` command. Heavy imports wait until a command needs them."""

import hashlib
import os
import shlex
import sys
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import click

from bapla import __version__
from bapla.errors import InputError
from bapla.io.dandi.address import is_address, parse_address
from bapla.pipeline.paths import BOOKKEEPING, workflow_folder

EXISTING_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
PASS_ON = {"ignore_unknown_options": True}
# With one of these, the number of cores is the user's or the cluster's to decide.
SETS_CORES = ("--cores", "-c", "--jobs", "-j", "--profile", "--executor", "-e")
# And with one of these, what the terminal shows.
SETS_OUTPUT = ("--logger", "--quiet", "-q", "--debug")
VERBOSE = click.option(
    "--verbose", is_flag=True, help="Show Snakemake's own output in place of the progress bar."
)


class Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except BrokenPipeError:
            raise
        except (InputError, OSError) as error:
            raise click.ClickException(str(error)) from None


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__)
def main() -> None:
    """Which neurons drive which: networks with tested edges, from sorted spike trains."""


@main.command(context_settings=PASS_ON)
@click.argument("config", type=EXISTING_FILE)
@click.argument("snakemake_options", nargs=-1, type=click.UNPROCESSED)
@click.option("--slurm", is_flag=True, help="Submit the jobs to Slurm, with the shipped profile.")
@VERBOSE
def run(config: Path, snakemake_options: tuple[str, ...], slurm: bool, verbose: bool) -> None:
    """Analyse the sessions in CONFIG, into ./results.

    Other options go to Snakemake, such as --cores 4 (default: all), --dry-run,
    --config alpha=0.01 or, after a run, --report report.html.
    """
    if slurm and find_spec("snakemake_executor_plugin_slurm") is None:
        raise InputError("--slurm needs a plugin: pip install snakemake-executor-plugin-slurm")
    _run_workflow(config, snakemake_options, verbose, "slurm" if slurm else "default")


@main.command(context_settings=PASS_ON)
@click.argument("snakemake_options", nargs=-1, type=click.UNPROCESSED)
@VERBOSE
def demo(snakemake_options: tuple[str, ...], verbose: bool) -> None:
    """Simulate a session with a planted network and analyse it, offline."""
    _run_workflow(workflow_folder() / "config" / "demo.yaml", snakemake_options, verbose)


def takes_source(command: Callable[..., None]) -> Callable[..., None]:
    options = (
        click.argument(
            "file", metavar="SOURCE...", nargs=-1, required=True, callback=_check_sources
        ),
        click.option("--trials", type=EXISTING_FILE, help="A CSV, TSV or .xlsx file of trials."),
        click.option("--units", type=EXISTING_FILE, help="For a table of spikes: that of units."),
        click.option("--format", help="SpikeInterface's name for it, if the files do not show it."),
        click.option(
            "--sample-rate",
            type=click.FloatRange(min=1000, max=1e9),
            help="Samples a second, for a source that does not state them.",
        ),
        click.option("--dandi-api", metavar="URL", help="The API of another DANDI instance."),
    )
    for option in reversed(options):
        command = option(command)
    return command


def _check_sources(context: click.Context, parameter: Any, sources: tuple[str, ...]) -> Any:
    existing = click.Path(exists=True)
    return [s if is_address(s) else existing.convert(s, parameter, context) for s in sources]


@main.command()
@takes_source
def inspect(file: list[str], **options: Any) -> None:
    """Show what a config for SOURCE can refer to.

    SOURCE is an NWB file, its address on DANDI (dandi://dandi/DANDISET@VERSION/PATH or its
    download link), a table of spikes, one or more Kilosort or Phy folders, an ALF folder, or a
    sorting that SpikeInterface reads.
    """
    from bapla.pipeline.inspection.describe import describe_file

    click.echo(describe_file(file, **options))


@main.command()
@takes_source
@click.option(
    "-o",
    "--output",
    type=click.Path(dir_okay=False, allow_dash=True),
    help="Where to write it; - prints it.  [default: SOURCE's name with .yaml, in this folder]",
)
def init(file: list[str], output: str | None, **options: Any) -> None:
    """Write a commented config, ready to run, for a SOURCE such as `inspect` takes."""
    from bapla.pipeline.inspection.starter_config import starter_config
    from bapla.storage import write_text

    if output == "-":
        click.echo(starter_config(file, **options), nl=False)
        return
    config = Path(output or f"{_stem(file[0])}.yaml")
    if os.path.lexists(config):
        raise InputError(f"{config} exists and was left as it is. Name another with --output.")
    write_text(config, starter_config(file, **options))
    click.echo(f"Wrote {config}. Check its choices, then run:")
    click.echo(f"  bapla run {shlex.quote(str(config))}")


def _stem(source: str) -> str:
    if is_address(source):
        return Path(parse_address(source).path or "session").stem
    return Path(os.path.normpath(Path(source).absolute()).removesuffix(".zarr")).stem or "session"


def _run_workflow(
    config_file: Path, options: tuple[str, ...], verbose: bool, profile: str = "default"
) -> None:
    from bapla.config.loading import load_config
    from bapla.pipeline.locks import claim_folder
    from bapla.storage import write_text

    # Snakemake gets the checked config as JSON: its own reader refuses some encodings, and
    # cluster jobs must not see edits that are made while they wait.
    resolved = load_config(config_file).model_dump_json()
    copy = BOOKKEEPING / f"config-{hashlib.sha256(resolved.encode()).hexdigest()[:12]}.json"
    write_text(copy, resolved)
    folder = workflow_folder()
    command = [sys.executable, "-P", "-m", "bapla.pipeline.launch", "--configfile", str(copy)]
    if not verbose and not any(option.startswith(SETS_OUTPUT) for option in options):
        command += ["--logger", "bapla"]
    command += ["--snakefile", str(folder / "Snakefile")]
    command += ["--workflow-profile", str(folder / "workflow" / "profiles" / "default")]
    if profile != "default":
        command += ["--profile", str(folder / "workflow" / "profiles" / profile)]
    elif not any(option.startswith(SETS_CORES) for option in options):
        command += ["--cores", "all"]
    if "--no-hooks" in options and "--unlock" not in options:
        claim_folder(on_cluster=False)  # or else the workflow's `onstart` does
    os.execv(sys.executable, [*command, *options])
