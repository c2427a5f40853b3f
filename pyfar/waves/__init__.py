"""Solutions of Maxwell's equations: plane, cylindrical, spherical, guided and TEM waves."""
