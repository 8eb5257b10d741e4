"""Spike trains in memory, and what any analysis may compute of them."""
