"""The spike times, units and trials of one session, whatever source they came from."""
