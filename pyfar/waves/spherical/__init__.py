"""Spherical waves in the helicity basis: expansions, Wigner functions and the transforms."""

from pyfar._lazy import exports

__all__, __getattr__, __dir__ = exports(__name__)
