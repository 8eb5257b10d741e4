"""Time `bapla.fit` beside adelie, glmnet, glum, skglm and NeMoS, on one core, in one run.

    python benchmarks/solver_peers.py [--recorded steinmetz-cori.nwb]

bapla is timed on the whole call: a dense array in, every unit's penalty chosen by BIC. A peer is
timed on its solver alone, for a sample of units, with each advantage that we could give it:

- a ready sparse, standardised design, with the splines made orthonormal;
- warm starts down the usual 50-step path, which it may leave at the penalty that bapla chose;
- its loosest tolerance that still comes within 1e-4 of the exact weights;
- a first run, not timed, in which to compile.

Its second column is the time for that one penalty alone, as if it knew the answer beforehand.
The Python peers are installed into benchmarks/.venv-peers; glmnet is Debian's r-cran-glmnet.
The recorded spikes are from Steinmetz et al. 2019, doi:10.1038/s41586-019-1787-x (CC BY 4.0).
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import timeit
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import spike_sets
from numpy.typing import NDArray
from scipy import sparse
from scipy.interpolate import BSpline
from scipy.special import expit

import bapla

HERE = Path(__file__).parent
# adelie needs numpy below 2, and NeMoS's JAX needs numpy 2.
ENVIRONMENTS = {
    "numpy1": ["numpy<2", "adelie==1.1.52", "glum==3.4.1", "skglm==0.5"],
    "nemos": ["nemos==0.2.8"],
}
PEERS = ("adelie", "glmnet", "glum", "skglm", "nemos")
N_BASIS = 6
PATH_STEPS = np.geomspace(1, 0.01, 50)
ONE_THREAD = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.split("\n")[0])
    parser.add_argument("--recorded", type=Path, help="an NWB file of dandiset 000017's layout")
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=PEERS)
    parser.add_argument("--targets", type=int, default=60, help="the most units that a peer fits")
    parser.add_argument("--seconds", type=float, default=20, help="after which a peer fits no more")
    parser.add_argument("--environments", type=Path, default=HERE / ".venv-peers")
    options = parser.parse_args()
    if "glmnet" in options.peers and not shutil.which("Rscript"):
        sys.exit("There is no Rscript. Install r-cran-glmnet, or leave glmnet out of --peers.")
    pythons = {peer: environment(peer, options.environments) for peer in options.peers}
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

    sets = {"simulated, small": spike_sets.simulated(60, 600, 60)}
    sets["simulated, large"] = spike_sets.simulated(200, 600, 500)
    if options.recorded:
        sets |= {f"recorded, {n}+": spike_sets.recorded(options.recorded, n) for n in (10, 3)}
    for name, spikes in sets.items():
        network = bapla.fit(spikes, N_BASIS)
        seconds = timeit.repeat(
            lambda x=spikes: bapla.fit(x, N_BASIS), timer=time.process_time, number=1, repeat=5
        )
        own = np.median(seconds) / spikes.shape[2]
        print(f"\n{name} {spikes.shape}: bapla takes {1000 * own:.2f} ms a unit", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            write_problem(Path(folder), spikes, network, options.targets)
            runs = [run_peer(p, pythons[p], Path(folder), options.seconds) for p in options.peers]
        table = pd.DataFrame(runs, index=options.peers)
        table.insert(1, "path_ratio", table["path_ms"] / (1000 * own))
        table.insert(3, "single_ratio", table["single_ms"] / (1000 * own))
        print(table.to_string(float_format="{:.3g}".format), flush=True)


def environment(peer: str, folder: Path) -> Path:
    name = "nemos" if peer == "nemos" else "numpy1"
    python = folder / name / "bin" / "python"
    if not (folder / name / "installed").exists():
        subprocess.run([sys.executable, "-m", "venv", folder / name], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", *ENVIRONMENTS[name]], check=True)
        (folder / name / "installed").touch()
    return python


def write_problem(
    folder: Path, spikes: NDArray[np.uint8], network: bapla.Network, n_targets: int
) -> None:
    """The design, and for a seeded sample of units their spikes, paths and bapla's answers."""
    n_trials, n_bins, n_units = spikes.shape
    lagged = sparse.csc_matrix(spikes[:, :-1].reshape(-1, n_units)).astype(float)
    n_rows = lagged.shape[0]
    rate = np.asarray(lagged.mean(axis=0)).ravel()
    scale = np.sqrt(rate * (1 - rate))
    lagged = (lagged @ sparse.diags(1 / scale)).tocsc()
    sparse.save_npz(folder / "lagged.npz", lagged)

    knots = np.r_[0, 0, 0, np.linspace(0, 1, N_BASIS - 1), 1, 1, 1]
    basis = BSpline.design_matrix(np.linspace(0, 1, n_bins)[1:], knots, 3).toarray()[:, 1:]
    basis = np.linalg.qr(basis - basis.mean(axis=0))[0] * np.sqrt(n_bins - 1)

    targets = np.random.default_rng(0).permutation(n_units)[:n_targets]
    responses = spikes[:, 1:, targets].reshape(n_rows, -1).T.astype(float)
    uncoupled = bapla.fit(spikes[:, :, targets], N_BASIS, np.inf)
    fitted = np.tile(expit(uncoupled.intercept + uncoupled.trend[1:]), (n_trials, 1))
    largest = np.abs(lagged.T @ (responses.T - fitted)).max(axis=0)
    paths = [
        [*(top * PATH_STEPS[top * PATH_STEPS > 1.001 * chosen] / n_rows), chosen / n_rows]
        for top, chosen in zip(largest, network.penalty[targets], strict=True)
    ]
    (folder / "paths.json").write_text(json.dumps(paths))
    np.savez(
        folder / "problem.npz",
        splines=np.tile(basis, (n_trials, 1)),
        responses=responses,
        scale=scale,
        gamma=network.gamma[targets],
        log_likelihood=network.log_likelihood(spikes)[targets],
    )


def run_peer(peer: str, python: Path, folder: Path, seconds: float) -> dict[str, Any]:
    command = [python, HERE / "peers" / "worker.py", peer, folder, str(seconds)]
    run = subprocess.run(command, env=os.environ | ONE_THREAD, stdout=subprocess.PIPE, check=True)
    return json.loads(run.stdout.splitlines()[-1])


if __name__ == "__main__":
    main()
