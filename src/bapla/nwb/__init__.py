"""Read an NWB file into a `Recording`."""
