"""The timing model: monosynaptic connections in cross-correlograms, apart from common input.

docs/timing-model.md has its equations, `detect` runs its stages in order, and `tuning` holds
every number that was tuned.
"""
