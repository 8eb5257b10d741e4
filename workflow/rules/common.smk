import sys
import time
from contextlib import contextmanager
from functools import partial

from snakemake.logging import logger
from snakemake.utils import min_version

from bapla.errors import InputError
from bapla.pipeline import locks, resources
from bapla.pipeline.alignment import skip_reason
from bapla.pipeline.error_reports import FaultFilter, show_fault
from bapla.pipeline.paths import DEMO_FILE, DOWNLOADS, slug, workflow_folder
from bapla.pipeline.plan import PLACEHOLDER, Plan, any_of, stamps, to_json
from bapla.pipeline.resources import TrialWorkload, WholeWorkload
from bapla.pipeline.snakemake_config import main_config, module_config
from bapla.pipeline.terminal import after_progress
from bapla.storage import FORMAT_VERSION

min_version("9.20")

STARTED = time.time()
FOLDER = Path.cwd()
# With `exec`, a job's parent is Snakemake itself, so the job can tell when that has been killed.
JOB = "exec {params.step:q} --settings {params.settings:q} --threads {threads} --log {log:q}"


@contextmanager
def stopping_at_faults():
    try:
        yield
    except InputError as error:
        after_progress(partial(show_fault, str(error)))
        sys.exit(1)


def claim_folder():
    with stopping_at_faults():
        locks.claim_folder(on_cluster=workflow.non_local_exec)


# No `configfile:` directive: Snakemake would merge the paper's config into the user's.
with stopping_at_faults():
    given = workflow.configfiles, workflow.config_settings.config or {}
    plan = Plan(main_config(*given) if IS_MAIN else module_config(config, *given))
simulation_overrides = config.get("simulation", {})
# A new dictionary for the rules and captions: a workflow that uses this one keeps its own.
config = plan.for_captions()
faults = FaultFilter()


wildcard_constraints:
    session=any_of(plan.sessions),
    model=any_of(map(slug, plan.models)),
    event=any_of(map(slug, plan.events)),
    group=any_of(map(slug, plan.groups)),
    asset=any_of(plan.assets),


SOURCE = "results/{session}/work/source.json"
RECORDING = "results/{session}/work/recording.npz"
PALETTE = "results/region_colors.csv"
ALIGNMENT = "results/{session}/work/aligned"
# No slug holds a plus sign.
FIT_NAMES = ["+".join(map(slug, names)) for names in plan.fits]
FITS = [f"results/{{session}}/work/fits/{name}.npz" for name in FIT_NAMES]
CHECKS = [
    f"results/{{session}}/work/checks/{slug(model)}+{slug(event)}.npz"
    for model in plan.models
    for event in plan.events
]


def step(name, untracked=lambda wildcards, output: {}):
    """The command that hands a job's files to the module `name` of bapla.pipeline.steps.

    Snakemake does not track it, so it also takes the settings that do not change the result.
    """

    def command(wildcards, input, output):
        words = [sys.executable, "-P", "-m", "bapla.pipeline", name]
        if IS_MAIN:
            words.append("--relayed")
        words += ["--inputs", *map(to_json, input.items())]
        words += ["--outputs", *map(to_json, output.items())]
        return [*words, "--settings", to_json(untracked(wildcards, output))]

    return command


def session_settings(*sections, **more):
    return lambda wildcards: plan.settings(*sections, session=wildcards.session, **more)


def review_file(wildcards):
    file = str(plan.reviews.get(wildcards.session, ""))
    return ancient(local(file)) if file and not PLACEHOLDER.search(file) else []


def review_settings(*sections, **more):
    return lambda wildcards: plan.review_settings(wildcards.session, *sections, **more)


def of_trials(input):
    return TrialWorkload.of(input.alignment, len(plan.groups))


def of_whole(input):
    return WholeWorkload.of(input.source)


def job_threads(workload):
    return lambda wildcards, input: workload(input).threads


# A job that is tried again gets more memory and more time.
def job_mem_mb(workload):
    return lambda wildcards, input, threads, attempt: attempt * workload(input).mem_mb(threads)


def job_minutes(workload, fits=1):
    return lambda wildcards, input, attempt: attempt * workload(input).minutes(fits)


def tables(*names):
    return [f"results/{{session}}/tables/{name}.csv" for name in names]


def if_connections(files):
    return files if config["connections"] else []


def reported(path, caption, category, **labels):
    """Mark a session's result for `snakemake --report`."""
    return report(
        path,
        caption=f"../report/{caption}.rst",
        category=category,
        labels=lambda wildcards: {"session": slug(wildcards.session), "result": caption} | labels,
    )


def reported_tables(*names):
    return [reported(*tables(name), f"{name}-table", "Tables") for name in names]


SHOWN_FORMAT, *OTHER_FORMATS = sorted(config["figures"]["formats"], key=["png", "svg", "pdf"].index)


def figure_files(stem, mark):
    """A figure in every format, with `mark` applied to the one that the report shows."""
    return [mark(f"{stem}.{SHOWN_FORMAT}"), *(f"{stem}.{suffix}" for suffix in OTHER_FORMATS)]


def reported_figure(name, category, model=""):
    stem = "results/{session}/figures/" + (f"{name}-{slug(model)}" if model else name)
    return figure_files(stem, lambda path: reported(path, name, category, model=slug(model)))


def show_summary():
    summary = Path(FOLDER, rules.summarise.output.summary)
    if summary.exists() and summary.stat().st_mtime > STARTED:
        print("\n" + summary.read_text(encoding="utf-8"), flush=True)
