"""Spikes and times as a Python caller holds them."""
