"""Spherical waves in the helicity basis, and expansions in them."""

from pyfar.waves.spherical.expansion import SphericalExpansion

__all__ = ["SphericalExpansion"]
