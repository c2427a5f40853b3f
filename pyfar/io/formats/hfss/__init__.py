"""HFSS's field files."""
