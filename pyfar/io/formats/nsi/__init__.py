"""The listings of NSI2000, the software of NSI-MI ranges."""
