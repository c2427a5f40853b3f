"""Sums over point sources, to far and to near fields."""
