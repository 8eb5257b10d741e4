"""The timing model: couplings of a few milliseconds, told apart from shared fluctuations.

docs/timing-model.md has its equations, and `scan` runs its steps in order. A constant is
*derived*, set *by judgement*, or *tuned*. Those that are tuned were chosen on the recordings and
simulations that the same page lists under "The data that guided the design".
"""
