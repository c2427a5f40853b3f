"""Spherical waves in the helicity basis, and expansions in them."""

from pyfar.waves.spherical.expansion import SphericalExpansion
from pyfar.waves.spherical.waves import spherical_wave

__all__ = ["SphericalExpansion", "spherical_wave"]
