"""Fields of currents: Green functions, equivalence, images, apertures, physical optics."""
