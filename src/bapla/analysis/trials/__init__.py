"""The analysis of trials around an event: alignment, controls, comparisons and tables."""
