"""Uniform and non-uniform Fourier transforms."""
