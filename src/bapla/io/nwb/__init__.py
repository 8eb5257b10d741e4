"""Read an NWB file into a `Recording`.

It is read with h5py, object by object. pynwb builds every object of a file or none, so one that
is never used could block the rest.
"""
