"""Scans, probes, the transforms, and corrections for a real range."""
