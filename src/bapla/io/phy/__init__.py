"""Read the folders that Kilosort and Phy write into a `Recording`."""
