"""Scans that a network analyser saved as Touchstone files."""
