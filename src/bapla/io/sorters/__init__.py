"""Read what other sorters and tools write into a `Recording`, mostly through SpikeInterface."""
