"""Run the workflow as a user does, in a process of its own."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

from bapla.pipeline.__main__ import parse_job, run_step
from bapla.pipeline.paths import BOOKKEEPING

CHECKOUT = Path(__file__).resolve().parents[2]
BAPLA = [sys.executable, "-m", "bapla"]
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--snakefile", str(CHECKOUT / "Snakefile")]

_touched = []  # while a job runs, the files that it has opened or removed


def run(folder, *command, fails=False, env=None, **options):
    """All that the command printed."""
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | (env or {}),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=900,
        **options,
    )
    assert bool(done.returncode) == fails, done.stdout
    assert "Traceback" not in done.stdout, done.stdout
    return done.stdout


def run_in_this_process(folder, *arguments):
    """Do the jobs that a dry run lists here, where their imports are loaded already.

    `folder` is the working folder. A job that touches an undeclared file in it fails the test.
    """
    _watch_files()
    listing = run(folder, *BAPLA, "run", *arguments, "--dry-run", "--printshellcmds")
    commands = (shlex.split(line.partition(" bapla.pipeline ")[2]) for line in listing.splitlines())
    jobs = [parse_job(words) for words in commands if words]
    for job in jobs:
        named = [paths for _, paths in job.inputs + job.outputs]
        declared = {
            Path(p).absolute() for ps in named for p in ([ps] if isinstance(ps, str) else ps)
        }
        _touched.append(set())
        try:
            run_step(job)
        finally:
            touched = {path for path in _touched.pop() if folder in path.parents}
        touched = {path for path in touched if path.parent != folder / BOOKKEEPING}  # the locks
        assert touched, job.step
        for path in touched:
            final = path.with_name(re.sub(r"^\.(.*)\.partial", r"\1", path.name))
            assert final in declared or final.parent in declared, f"{job.step} touched {path}"
    return [job.step for job in jobs]


def _note_file(event, arguments):
    if _touched and event in ("open", "os.remove") and isinstance(arguments[0], str | Path):
        _touched[-1].add(Path(os.path.normpath(Path(arguments[0]).absolute())))


@cache
def _watch_files():
    sys.addaudithook(_note_file)


def planned_jobs(dry_run_output):
    """The number of jobs of each rule, from Snakemake's last table of them."""
    table = dry_run_output.rpartition("Job stats:")[2].partition("\ntotal")[0]
    return {rule: int(count) for rule, count in re.findall(r"^(\w+) +(\d+)$", table, re.MULTILINE)}


def copy_of_checkout(folder):
    """The package and its workflow, with no compiled code. Returns the package's folder."""
    for name in ("src", "workflow", "config"):
        shutil.copytree(
            CHECKOUT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    shutil.copy(CHECKOUT / "Snakefile", folder)
    return folder / "src" / "bapla"


def contents(folder, pattern="*"):
    return {path.name: path.read_bytes() for path in folder.glob(pattern)}


def change_times(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}
