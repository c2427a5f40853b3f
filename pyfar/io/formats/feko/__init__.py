"""FEKO's result files."""
