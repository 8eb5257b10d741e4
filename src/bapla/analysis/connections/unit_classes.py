"""Each unit's putative class, from the signs of its outputs."""

import numpy as np
import pandas as pd


def with_classes(units: pd.DataFrame, connections: pd.DataFrame) -> pd.DataFrame:
    def count(end: str, edges: pd.DataFrame) -> pd.Series:
        return units["unit"].map(edges[end].value_counts()).fillna(0).astype(int)

    excitatory = count("source", connections[connections["sign"] == "excitatory"])
    inhibitory = count("source", connections[connections["sign"] == "inhibitory"])
    excites = excitatory > 0
    inhibits = inhibitory > 0
    putative_class = np.select(
        [excites & inhibits, excites, inhibits], ["mixed", "excitatory", "inhibitory"], "unknown"
    )
    return units.assign(
        inputs=count("target", connections),
        excitatory_outputs=excitatory,
        inhibitory_outputs=inhibitory,
        putative_class=putative_class,
    )


def against_dale_pct(units: pd.DataFrame) -> float:
    """Of the outputs of units that have several, those of the unit's rarer sign."""
    outputs = units[["excitatory_outputs", "inhibitory_outputs"]].to_numpy()
    several = outputs[outputs.sum(axis=1) > 1]
    return 100 * several.min(axis=1).sum() / several.sum() if len(several) else np.nan
