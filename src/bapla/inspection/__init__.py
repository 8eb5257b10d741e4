"""A first look at an NWB file: what it offers a config, and a config that runs on it."""
