"""Kernels for fields sampled on a plane."""
