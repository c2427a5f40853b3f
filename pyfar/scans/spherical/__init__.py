"""A scan on a sphere, and its spherical waves."""
