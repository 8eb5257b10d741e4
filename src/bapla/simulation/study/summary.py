"""Means over replicates with their Monte Carlo errors, beside the paper's figures."""

from importlib.resources import files

import pandas as pd

from bapla.report.table_formats import SIMULATED, markdown_table
from bapla.simulation.study.scenarios import NETWORK_NAMES

ROW = ["network", "units", "intercept", "bins"]
PAPER_MEASURES = {
    "rmse": "RMSE",
    "mse_intercept": "MSE intercept",
    "mse_trend": "MSE trend",
    "auc": "AUC",
    "coverage_true": "Coverage, true",
    "coverage_absent": "Coverage, absent",
    "length_true": "Length, true",
    "length_absent": "Length, absent",
}
FURTHER_MEASURES = {
    "rmse_shrunk": "RMSE of shrunk",
    "auto_rmse_shrunk": "RMSE of shrunk, auto",
    "auc_z": "AUC of abs(z)",
    "auto_auc_z": "AUC of abs(z), auto",
    "auto_coverage_true": "Coverage, true, auto",
    "auto_coverage_absent": "Coverage, absent, auto",
}


def average(replicates: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Each measure's mean and, as `*_se`, its standard error. No replicate is left out."""
    groups = replicates.drop(columns="replicate").groupby(keys, sort=False)
    measures = [name for name in replicates if name not in (*keys, "replicate", "unconverged")]
    columns = {"replicates": groups.size(), "unconverged": groups["unconverged"].sum()}
    for name in measures:
        columns[name] = groups[name].agg(lambda values: values.mean(skipna=False))
        columns[f"{name}_se"] = groups[name].sem()
    return pd.DataFrame(columns).reset_index()


def table_one(replicates: pd.DataFrame) -> pd.DataFrame:
    """The paper's estimator; then `paper_*`, as printed; then `auto_*`, for n_basis="auto"."""
    means = average(replicates, ["fit", *ROW]).set_index(["fit", *ROW])
    with files("bapla.simulation.study").joinpath("published.csv").open(encoding="utf-8") as file:
        published = pd.read_csv(file, comment="#", index_col=ROW)
    fixed = means.xs("fixed")
    auto = means.xs("auto")
    return fixed.join(published.add_prefix("paper_")).join(auto.add_prefix("auto_")).reset_index()


def side_by_side(table: pd.DataFrame) -> str:
    """Two Markdown tables: the paper's eight measures, and those that go beyond it."""
    printed = {"rmse_shrunk": "rmse", "auc_z": "auc"} | {name: name for name in PAPER_MEASURES}

    def cells(measures: dict[str, str], digits: int) -> pd.DataFrame:
        columns = {"Network": table["network"].map(NETWORK_NAMES), "d": table["units"]}
        columns |= {"Intercept": table["intercept"].map("{:g}".format), "n": table["bins"]}
        for name, heading in measures.items():
            mean, se = (table[n].map(f"{{:.{digits}f}}".format) for n in (name, f"{name}_se"))
            columns[heading] = mean + " ± " + se
            if name in printed:
                paper = table[f"paper_{printed[name]}"].map(" ({:.2f})".format, na_action="ignore")
                columns[heading] += paper.fillna("").astype(str)
        return pd.DataFrame(columns)

    legend = "Mean ± Monte Carlo error, and in brackets the paper's figure."
    captions = (
        f"{SIMULATED} The paper's estimator. {legend}",
        f"{SIMULATED} Beyond the paper. {legend}",
    )
    tables = cells(PAPER_MEASURES, 2), cells(FURTHER_MEASURES, 3)
    return "\n".join(map(markdown_table, tables, captions))
