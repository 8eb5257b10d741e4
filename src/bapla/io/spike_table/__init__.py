"""Read a table with a row for each spike, and a table of its units, into a `Recording`."""
