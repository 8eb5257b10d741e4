"""How numba kernels are compiled, and how they are spread over threads."""

import hashlib
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from numbers import Integral
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

from bapla.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Result = TypeVar("Result")


def kernel(function: Function, fastmath: bool | set[str] = False) -> Function:
    """Compile on first use, cache on disk, and release the GIL so that threads run it at once.

    Arithmetic is done as written. Were the compiler free to reorder it, a kernel and the copy
    that is cached inside its caller would round differently.
    """
    # numba sees a change only to a kernel's own file, and not to the kernels and constants that
    # it uses. It names the cached code after the function, so the name carries their digest.
    function.__qualname__ += f"_{_source_digest(Path(function.__code__.co_filename).parent)}"
    compiled = njit(cache=True, nogil=True, fastmath=fastmath, error_model="numpy")(function)
    return cast(Function, compiled)


def fastmath_kernel(function: Function) -> Function:
    """A kernel whose sums may be reordered, so that they vectorise. NaN keeps its meaning.

    Call it only from Python: see `kernel` for what another kernel's copy of it would do.
    """
    return kernel(function, {"reassoc", "contract", "arcp", "nsz"})


@cache
def _source_digest(folder: Path) -> str:
    """Of all that a kernel may use: this module, and those of its own folder and of spikes/."""
    shared = Path(__file__).with_name("spikes")
    files = sorted({Path(__file__), *folder.glob("[!.]*.py"), *shared.glob("[!.]*.py")})
    return hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest()[:12]


def check_threads(threads: int) -> None:
    if not isinstance(threads, Integral) or threads < 1:
        raise InputError(f"threads is {threads!r}. Give a whole number, 1 or more.")


def map_threads(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    threads: int,
    progress: Callable[[int, int], None] | None = None,
) -> list[Result]:
    """`work` on each item, in order. `progress` hears (items done, items in all)."""
    results: dict[int, Result] = {}
    waiting = deque(enumerate(items))
    lock = threading.Lock()

    # Each thread helps itself. A future for each item would wake the caller, to fight for the GIL.
    def take_items() -> None:
        try:
            while True:
                with lock:
                    if not waiting:
                        return
                    index, item = waiting.popleft()
                result = work(item)
                with lock:
                    results[index] = result
                    if progress is not None:
                        progress(len(results), len(items))
        finally:
            with lock:
                waiting.clear()  # after an error or an interrupt, the others stop too

    with ThreadPoolExecutor(threads) as pool:
        others = [pool.submit(take_items) for _ in range(min(threads, len(items)) - 1)]
        take_items()
        for other in others:
            other.result()
    return [results[index] for index in range(len(items))]
