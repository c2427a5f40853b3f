"""Directions, polarization bases, regions, stereographic calculus, great circles and surfaces."""
