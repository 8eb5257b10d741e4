"""Why a pair has no result, or one to read with care."""

import numpy as np
from numpy.typing import NDArray

from bapla.lasso.design import CONSTANT, Design, Floats
from bapla.lasso.solver_output import SolverOutput

# Stored fits hold these indices: add at the end, and never reorder.
PAIR_NOTES = (
    "",
    "fewer than 5 coincidences expected by chance, so the p-value is rough",
    "the source cannot be told apart from the other terms",
    "the source is identical to another unit",
    "the source never fires, or always does",
    "the fit did not converge",
    "the target never fires, or always does",
)
FEW_COINCIDENCES = 1
COLLINEAR = 2
TWIN_SOURCE = 3
CONSTANT_SOURCE = 4
UNCONVERGED = 5
CONSTANT_TARGET = 6
MIN_COINCIDENCES = 5  # the usual rule of thumb for taking a count as normal


def note_targets(solved: SolverOutput) -> NDArray[np.int8]:
    note = np.zeros(len(solved.fits), np.int8)
    note[[not fit.converged for fit in solved.fits]] = UNCONVERGED
    note[[fit.constant for fit in solved.fits]] = CONSTANT_TARGET
    return note


def note_pairs(
    design: Design,
    target_note: NDArray[np.int8],
    undetermined: NDArray[np.bool_],
    by_chance: Floats,
) -> NDArray[np.int8]:
    note = np.zeros(by_chance.shape, np.int8)
    note[by_chance < MIN_COINCIDENCES] = FEW_COINCIDENCES
    note[undetermined] = COLLINEAR
    _, group, group_size = np.unique(design.twin, return_inverse=True, return_counts=True)
    note[:, group_size[group] > 1] = TWIN_SOURCE
    note[:, design.twin == CONSTANT] = CONSTANT_SOURCE
    return np.maximum(note, target_note[:, np.newaxis])
