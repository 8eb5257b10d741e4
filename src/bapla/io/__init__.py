"""Input: files, folders and Python objects become a `Recording`."""
