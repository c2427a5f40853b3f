"""Small closed meshes, as (vertices, triangles), wound outward."""

import numpy as np
from scipy.spatial import ConvexHull


def octahedron(radius):
    vertices = radius * np.vstack([np.eye(3), -np.eye(3)])
    triangles = ConvexHull(vertices).simplices
    inward = np.linalg.det(vertices[triangles]) < 0
    return vertices, np.where(inward[:, None], triangles[:, ::-1], triangles)


def torus(around=14, across=7):
    i, j = np.indices((around, across)).reshape(2, -1)
    u, v = 2 * np.pi * i / around, 2 * np.pi * j / across
    rho = 2 + 0.6 * np.cos(v)
    a, b, c, d = (
        (i + di) % around * across + (j + dj) % across
        for di, dj in [(0, 0), (1, 0), (1, 1), (0, 1)]
    )
    vertices = np.stack([rho * np.cos(u), rho * np.sin(u), 0.6 * np.sin(v)], axis=1)
    return vertices, np.hstack([[a, b, c], [a, c, d]]).T
