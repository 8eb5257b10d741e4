"""Fetching files from a DANDI archive."""
