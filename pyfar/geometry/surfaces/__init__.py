"""Surfaces as quadrature rules: points, unit normals and the area that each point stands for."""

from pyfar.geometry.surfaces.shapes import (
    box,
    cylinder,
    disc,
    hyperboloid,
    paraboloid,
    plane,
    rectilinear,
    sphere,
)
from pyfar.geometry.surfaces.surface import Surface
from pyfar.geometry.surfaces.triangles import triangle_mesh

__all__ = [
    "Surface",
    "box",
    "cylinder",
    "disc",
    "hyperboloid",
    "paraboloid",
    "plane",
    "rectilinear",
    "sphere",
    "triangle_mesh",
]
