"""Run one job of the workflow: see `step` in workflow/rules/common.smk for the command."""

import argparse
import errno
import gc
import json
import logging
import os
import resource
import sys
import time
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import Any

from bapla.errors import InputError
from bapla.pipeline.error_reports import record_fault
from bapla.pipeline.job_messages import MessageSender
from bapla.pipeline.locks import claim_job

BLAS_VARIABLES = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM")

logger = logging.getLogger("bapla.pipeline")


def parse_job(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step")
    parser.add_argument("--settings", type=json.loads, nargs="+", action="extend")
    parser.add_argument("--inputs", type=json.loads, nargs="*", help="[name, paths] for each")
    parser.add_argument("--outputs", type=json.loads, nargs="*")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--relayed", action="store_true", help="the run will show a fault")
    job = parser.parse_args(words)
    job.settings = {key: value for part in job.settings for key, value in part.items()}
    return job


def run_step(job: argparse.Namespace) -> None:
    """The step gets those of the settings, the files and `threads` that it has parameters for."""
    run = import_module(f"bapla.pipeline.steps.{job.step}").run
    given = job.settings | {"threads": job.threads}
    for side in ("inputs", "outputs"):
        given[side] = {
            name: Path(paths) if isinstance(paths, str) else [*map(Path, paths)]
            for name, paths in getattr(job, side)
        }
    run(**{name: given[name] for name in signature(run).parameters if name in given})


def main() -> int:
    job = parse_job(sys.argv[1:])
    started = time.perf_counter()
    # A job's threads go to its own kernels. BLAS threads on top would oversubscribe the cores,
    # and would make the last digits depend on their number.
    os.environ.update({f"{name}_THREADS": "1" for name in BLAS_VARIABLES})
    try:
        claim_job(job.log)
        _log_to(job.log, _label(job.step, job.settings))
        logger.info("Step '%s' with %s", job.step, json.dumps(job.settings, ensure_ascii=False))
        run_step(job)
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if (message := _explain(error)) is None:
            logger.exception("The step '%s' failed.", job.step)
        else:
            named = isinstance(error, InputError) and job.settings.get("session")
            record_fault(job.log, f"Session {named}: {message}" if named else message, job.relayed)
        return 1
    usage = resource.getrusage(resource.RUSAGE_SELF)
    logger.info(
        "Finished in %.1f s, with %.1f s of CPU and a peak of %d MB.",
        time.perf_counter() - started,
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6,
    )
    return 0


def _label(step: str, settings: dict[str, Any]) -> str:
    """What tells this job's lines from those of the others on the terminal."""
    names = [settings[key] for key in ("session", "model", "event", "group") if key in settings]
    return f"{step} {', '.join(names)}: " if names else ""


def _log_to(path: Path, label: str) -> None:
    """Everything goes to the log; bapla's own warnings and progress also reach the terminal."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # A full disk is reported once, by the write that matters.
    logging.raiseExceptions = False
    file = logging.FileHandler(path, "w", encoding="utf-8", errors="backslashreplace")
    logging.basicConfig(handlers=[file], format="%(asctime)s %(levelname)s %(message)s")
    logging.captureWarnings(True)
    logging.getLogger("bapla").addHandler(MessageSender(path, label))
    logging.getLogger("bapla").setLevel(logging.INFO)


def _explain(error: BaseException | None) -> str | None:
    """The message for a fault that the user can mend, or None for a fault of ours."""
    if isinstance(error, InputError):
        return str(error)
    resume = "and run the same command again; finished work is kept."
    while error is not None:
        if isinstance(error, MemoryError):
            return f"Out of memory. Use fewer --cores or fewer units, {resume}"
        if isinstance(error, PermissionError):
            return f"No permission to use {error.filename or error}. Grant it {resume}"
        # HDF5 gives the reason only in its message.
        for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            if (reason := os.strerror(code)) in str(error):
                return f"Cannot write under {Path.cwd()}: {reason}. Free some space {resume}"
        error = error.__cause__ or error.__context__
    return None


if __name__ == "__main__":
    # Collecting garbage among the libraries' objects, on import and on exit, would take a
    # quarter of a short job.
    gc.set_threshold(100_000)
    status = main()
    gc.freeze()
    sys.exit(status)
