"""Named arrays: MATLAB's and NumPy's files."""
