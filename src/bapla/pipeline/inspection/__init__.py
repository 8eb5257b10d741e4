"""A first look at a source of spikes: what it offers a config, and a config that runs on it."""
