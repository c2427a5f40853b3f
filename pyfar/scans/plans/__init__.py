"""Transforms prepared once for a fixed geometry and fixed directions, with their adjoints."""
