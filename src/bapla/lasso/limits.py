"""How many splines a trend may have. Light to import: the config is checked against it too."""

MAX_BASIS = 200  # by judgement


def max_basis(n_bins: int) -> int:
    """With the intercept, no more terms than there are modelled bins."""
    return min(MAX_BASIS, n_bins - 2)
