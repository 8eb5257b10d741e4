import os
import sys
import time

from snakemake.logging import logger
from snakemake.utils import min_version

from bapla.errors import InputError
from bapla.pipeline import locks, resources
from bapla.pipeline.error_reports import FaultFilter, show_fault
from bapla.pipeline.paths import (
    ACROSS_SESSIONS,
    DEMO_FILE,
    DOWNLOADS,
    RUN_SUMMARY,
    SHARED_LOGS,
    SessionPaths,
    slug,
)
from bapla.pipeline.plan import Plan, any_of, to_json
from bapla.pipeline.resources import Workload

min_version("9.20")

BASE = Path(workflow.basedir)
PYTHON = sys.executable
STARTED = time.time()
# Runs the module of the rule's name in bapla.pipeline.steps.
JOB = "{PYTHON:q} -P -m bapla.pipeline {rule} {params.settings:q} --threads {threads} --log {log:q}"
PATHS = SessionPaths("{session}", patterns=True)

# No `configfile:` directive: Snakemake would merge the paper's config into the user's.
overrides = dict(workflow.config_settings.config or {})
simulation_overrides = overrides.pop("simulation", {})
try:
    plan = Plan(workflow.config_settings.configfiles, overrides)
except InputError as error:
    show_fault(str(error))
    sys.exit(1)
config.clear()
config.update(plan.for_captions())

faults = FaultFilter()
if workflow.is_main_process:
    locks.clear_stale_locks()
    for handler in logger.handlers:
        if handler.name == "DefaultStreamHandler":
            handler.addFilter(faults)


wildcard_constraints:
    session=any_of(plan.sessions),
    model=any_of(map(slug, plan.models)),
    event=any_of(map(slug, plan.events)),
    group=any_of(map(slug, plan.groups)),
    asset=any_of(plan.assets),


def session_settings(*sections, **more):
    return lambda wildcards: plan.settings(*sections, session=wildcards.session, **more)


def nwb_file(wildcards):
    return plan.nwb_file(wildcards.session)


def fit_files(wildcards):
    return [SessionPaths(wildcards.session).fit(*fit) for fit in plan.fits()]


def job_threads(wildcards):
    return Workload.of(wildcards.session).threads


def job_mem_mb(wildcards, threads, attempt):
    return attempt * Workload.of(wildcards.session).mem_mb(threads, len(plan.groups))


def job_minutes(fits=1):
    return lambda wildcards, attempt: attempt * Workload.of(wildcards.session).minutes(fits)


def reported(path, caption, category, **labels):
    """Mark a session's result for `snakemake --report`."""
    return report(
        path,
        caption=f"../report/{caption}.rst",
        category=category,
        labels=lambda wildcards: {"session": slug(wildcards.session), "result": caption} | labels,
    )


def figure_files(stem, mark):
    """A figure in every format, with `mark` applied to the one that the report shows."""
    shown, *others = sorted(config["figures"]["formats"], key=["png", "svg", "pdf"].index)
    return [mark(f"{stem}.{shown}"), *(f"{stem}.{suffix}" for suffix in others)]


def reported_figure(name, category, model=None):
    labels = {"model": "" if model is None else slug(model)}
    stem = SessionPaths("{session}").figure(name, model)
    return figure_files(stem, lambda path: reported(path, name, category, **labels))


def show_summary():
    if RUN_SUMMARY.exists() and RUN_SUMMARY.stat().st_mtime > STARTED:
        print("\n" + RUN_SUMMARY.read_text(encoding="utf-8"), flush=True)
