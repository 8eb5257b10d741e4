"""Scores of a fitted network against the truth, and the printing of result tables."""

import sys

import numpy as np
import pandas as pd

FIRST_SEED = 1000  # the model was developed on lower ones


def seeds(count):
    return range(FIRST_SEED, FIRST_SEED + count)


def run_named(studies, arguments, usage):
    by_name = {study.__name__.replace("_", "-"): study for study in studies}
    if len(arguments) != 1 or arguments[0] not in by_name:
        sys.exit(usage)
    by_name[arguments[0]]()


def against_truth(edges, weights):
    """`weights` is [target, source], and 0 where there is no synapse."""
    truth = np.sign(weights[edges["target"], edges["source"]])
    real, called = truth != 0, edges["significant"].to_numpy()
    ranked = real[np.argsort(-edges["z"].abs().fillna(0).to_numpy(), kind="stable")]
    precision = np.cumsum(ranked) / np.arange(1, len(ranked) + 1)
    right = called & (np.sign(edges["estimate"].to_numpy()) == truth)
    return {
        "average precision": precision[ranked].mean(),
        "Matthews": np.corrcoef(real, called)[0, 1] if called.any() else 0.0,
        "excitatory found": right[truth > 0].mean(),
        "inhibitory found": right[truth < 0].mean() if (truth < 0).any() else np.nan,
        "false discoveries": (called & ~right).sum() / max(called.sum(), 1),
    }


def matthews(calls, truth):
    """Over the pairs of different units, from [target, source] matrices."""
    others = ~np.eye(len(truth), dtype=bool)
    called, real = calls[others] != 0, truth[others] != 0
    return np.corrcoef(real, called)[0, 1] if called.any() else 0.0


def tail_ratios(p_values, levels=(0.05, 1e-2, 1e-3, 1e-4)):
    """The share of p-values under each level, over that level. Calibrated tests give 1 or less."""
    p_values = p_values[np.isfinite(p_values)]
    ratios = {f"p < {level:g}": np.mean(p_values < level) / level for level in levels}
    return {"pairs": len(p_values)} | ratios


def show(rows):
    """Print {name: {column: value}} as a Markdown table."""
    table = pd.DataFrame.from_dict(rows, orient="index")
    print("| |", " | ".join(table.columns), "|\n|" + "---|" * (table.shape[1] + 1))
    for name, *values in table.itertuples():
        cells = [f"{value:.4f}" if isinstance(value, float) else str(value) for value in values]
        print(f"| {name} |", " | ".join(cells), "|", flush=True)
