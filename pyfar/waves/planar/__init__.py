"""Plane waves: the far field of an aperture, and its field on other planes."""
