"""Kernels on the sphere: harmonics, Wigner functions and great circles."""
