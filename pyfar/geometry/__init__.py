"""Directions, polarization bases, regions, stereographic calculus, great circles and surfaces."""

from pyfar._lazy import exports

__all__, __getattr__, __dir__ = exports(__name__)
