"""Solutions of Maxwell's equations: plane, cylindrical, spherical, guided and TEM waves."""

from pyfar._lazy import exports

__all__, __getattr__, __dir__ = exports(__name__)
