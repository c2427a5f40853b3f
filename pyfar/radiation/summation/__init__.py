"""The radiation integral of point currents, by the cheapest mix of paths."""
