import numpy as np
import pandas as pd
import pytest
from scipy.stats import binomtest, ttest_1samp

from bapla.analysis.sessions import with_session_intervals


def pool(by_session):
    classes = by_session[["kind"]].drop_duplicates()
    return with_session_intervals(classes, by_session, ["kind"], 0.05)


def test_the_interval_covers_where_sessions_differ_and_that_of_pairs_does_not():
    rng = np.random.default_rng(0)
    n_runs, n_sessions, truth = 200, 8, 0.01
    counts = rng.binomial(5000, rng.gamma(4, truth / 4, (n_runs, n_sessions)))
    table = pd.DataFrame({"kind": np.repeat(range(n_runs), n_sessions), "pairs": 5000})
    pooled = pool(table.assign(connections=counts.ravel(), transmission=0.1, latency_ms=1.0))
    low, high = pooled["probability_session_low"], pooled["probability_session_high"]
    assert 0.9 <= ((low <= truth) & (truth <= high)).mean() <= 0.99
    of_pairs = [binomtest(k, 5000 * n_sessions).proportion_ci() for k in counts.sum(axis=1)]
    assert np.mean([each.low <= truth <= each.high for each in of_pairs]) < 0.7


def test_each_sessions_median_counts_once_and_a_lone_session_has_no_interval():
    medians = [0.02, 0.05, 0.03]
    table = pd.DataFrame({"kind": [*"aaaab"], "pairs": 900, "connections": [90, 1, 4, 0, 7]})
    pooled = pool(table.assign(transmission=[*medians, np.nan, 0.1], latency_ms=2.0))
    several, lone = (row for _, row in pooled.iterrows())
    assert (several["sessions"], several["sessions_connected"]) == (4, 3)
    found = several[[f"transmission_session{end}" for end in ("", "_low", "_high")]].tolist()
    assert found == pytest.approx(
        [np.mean(medians), *ttest_1samp(medians, 0).confidence_interval()]
    )
    assert several[["latency_ms_session_low", "latency_ms_session_high"]].isna().all()
    assert lone.filter(regex="_(low|high)$").isna().all()
