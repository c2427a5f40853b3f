"""Surfaces as quadrature rules: points, unit normals and the area that each point stands for."""

from pyfar._lazy import exports

__all__, __getattr__, __dir__ = exports(__name__)
