"""Samples at any positions and polarizations, and the least-squares fits that transform them."""
