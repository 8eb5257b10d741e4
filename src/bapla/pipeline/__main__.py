"""Run one job of the workflow: `python -m bapla.pipeline STEP SETTINGS --log FILE`."""

import argparse
import errno
import gc
import json
import logging
import os
import resource
import sys
import time
from pathlib import Path
from typing import Any

from bapla.errors import InputError
from bapla.pipeline.error_reports import EXPLAINED_EXIT, record_fault
from bapla.pipeline.steps import FRESH_KERNELS, run_step

BLAS_VARIABLES = ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM")

logger = logging.getLogger("bapla.pipeline")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("step")
    parser.add_argument("settings", type=json.loads)
    parser.add_argument("--log", type=Path, required=True)
    # These two do not change a job's result, so they are kept out of what Snakemake tracks.
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--untracked", type=json.loads, default={}, help="more settings")
    parser.add_argument("--again", action="store_true", help="the second pass after compiling")
    arguments = parser.parse_args()
    # A job's threads go to its own kernels. BLAS threads on top would oversubscribe the cores,
    # and would make the last digits depend on their number.
    os.environ.update({f"{name}_THREADS": "1" for name in BLAS_VARIABLES})
    try:
        _log_to(arguments.log, _label(arguments.step, arguments.settings))
        _run(arguments)
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if (message := _explain(error)) is None:
            logger.exception("The step '%s' failed.", arguments.step)
            return 1
        record_fault(arguments.log, message)
        return EXPLAINED_EXIT
    return 0


def _run(arguments: argparse.Namespace) -> None:
    started = time.perf_counter()
    settings: dict[str, Any] = arguments.settings
    logger.info("Step '%s' with %s", arguments.step, json.dumps(settings, ensure_ascii=False))
    run_step(arguments.step, settings | arguments.untracked, arguments.threads)
    if FRESH_KERNELS and not arguments.again:
        # Fresh code rounds differently from its own cached copy, in about the 13th digit. Doing
        # the job again from the cache gives the bytes that every later run will.
        os.execv(sys.executable, [*sys.orig_argv, "--again"])
    usage = resource.getrusage(resource.RUSAGE_SELF)
    logger.info(
        "Finished in %.1f s, with %.1f s of CPU and a peak of %d MB.",
        time.perf_counter() - started,
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6,
    )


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
    shown: set[str] = set()

    def is_news(line: logging.LogRecord) -> bool:
        wanted = line.levelno >= logging.WARNING or hasattr(line, "progress")
        repeated = line.getMessage() in shown
        shown.add(line.getMessage())
        return wanted and not repeated

    terminal = logging.StreamHandler()
    terminal.addFilter(is_news)
    terminal.setFormatter(logging.Formatter("%(label)s%(message)s", defaults={"label": label}))
    logging.getLogger("bapla").addHandler(terminal)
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
            return f"No permission to use {error.filename}. Grant it {resume}"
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
