"""Fields of currents: Green functions, equivalence, images, apertures, physical optics."""

from pyfar._lazy import exports

__all__, __getattr__, __dir__ = exports(__name__)
