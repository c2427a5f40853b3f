"""pyfar's own HDF5 files."""
