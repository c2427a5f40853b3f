"""The excitation of each element of an array, from a scan or a pattern."""
