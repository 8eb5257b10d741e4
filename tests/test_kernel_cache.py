"""Compiling shows in no result. Each test starts from an empty cache."""

import sys

import pytest
from support.workflow import copy_of_checkout, run

FIT = """
import hashlib, numba.core.event, numpy as np, bapla
with numba.core.event.install_recorder("numba:compile") as compilations:
    gamma = np.random.default_rng(0).normal(0, 0.4, (12, 12))
    network = bapla.fit(bapla.simulate(gamma, -3.0, n_trials=60, n_bins=300))
    numbers = network.edges().select_dtypes(float).to_numpy()
print(bool(compilations.buffer), hashlib.sha256(numbers.tobytes()).hexdigest())
"""
KERNEL = "from bapla.kernel import kernel\n{}\n@kernel\ndef {}():\n    return {}\n"


@pytest.mark.slow
def test_a_fit_gives_the_same_bytes_when_it_compiles_as_from_the_cache(tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path)}
    cold, warm = (run(tmp_path, sys.executable, "-c", FIT, env=env).split() for _ in range(2))
    assert (cold[0], warm[0]) == ("True", "False")
    assert cold[1] == warm[1]


def test_an_update_to_a_kernel_reaches_its_cached_callers(tmp_path):
    package = copy_of_checkout(tmp_path)
    caller = KERNEL.format("from bapla.spikes.callee import inner", "outer", "inner()")
    (package / "lasso/caller.py").write_text(caller)
    code = "from bapla.lasso.caller import outer; print(outer(), len(outer.stats.cache_hits))"

    def answer_and_cache_hits(value):
        (package / "spikes/callee.py").write_text(KERNEL.format("", "inner", value))
        env = {"PYTHONPATH": str(package.parent), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return run(tmp_path, sys.executable, "-c", code, env=env).strip()

    assert [answer_and_cache_hits(value) for value in (1, 1, 22)] == ["1 0", "1 1", "22 0"]
