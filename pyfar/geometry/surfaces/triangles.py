"""Quadrature on a mesh of flat triangles."""

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import flag, integer, physical, real_array
from pyfar._types import BoolArray, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.line_rules import gauss_legendre, require_samples
from pyfar.geometry.surfaces.surface import Surface

_HIGHEST_DEGREE = 60


def triangle_mesh(
    vertices: ArrayLike,
    triangles: ArrayLike,
    *,
    degree: int = 5,
    spacing: float | None = None,
    orient: bool = True,
) -> Surface:
    """A surface of flat triangles. Those without area are dropped.

    Parameters
    ----------
    vertices
        Shape (v, 3), in metres.
    triangles
        Indices into `vertices`, from zero, shape (t, 3).
    degree
        Polynomials up to this degree, 1 to 60, are integrated exactly on each triangle, so the
        error falls at least as the triangles' size to the power ``degree + 1``.
    spacing
        If given, triangles are divided until their samples are about this close, in metres.
    orient
        Make the normals of each connected piece agree: outward if it is closed, and otherwise as
        most of its area has them. If false, each follows its corners by the right-hand rule.
    """
    points = real_array("vertices", vertices, (None, 3))
    if integer("degree", degree, minimum=1) > _HIGHEST_DEGREE:
        raise PyfarError(f"degree must be at most {_HIGHEST_DEGREE}, not {degree}")
    corners = points[_indices(triangles, len(points))]
    longest = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2
    sizes = np.linalg.norm(areas, axis=1)
    keep = sizes > 1e-14 * longest**2
    if not keep.any():
        raise PyfarError("the mesh has no triangle with an area")
    corners, longest, areas, sizes = corners[keep], longest[keep], areas[keep], sizes[keep]
    if flag("orient", orient):
        areas *= _agreeing_signs(corners, areas)[:, None]

    nodes, weights = _triangle_rule(degree)
    cuts = np.ones(len(corners))
    if spacing is not None:
        cuts = np.ceil(longest / (physical("spacing", spacing) * np.sqrt(len(weights))))
    require_samples(len(weights) * np.sum(cuts**2))
    places, owners, shares = [], [], []
    for cut in np.unique(cuts):
        chosen = np.flatnonzero(cuts == cut)
        fine = (nodes @ _subdivision(int(cut))).reshape(-1, 3)
        places.append((fine @ corners[chosen]).reshape(-1, 3))
        owners.append(np.repeat(chosen, len(fine)))
        shares.append(np.tile(weights / cut**2, int(cut) ** 2 * len(chosen)))
    owner = np.concatenate(owners)
    order = np.argsort(owner, kind="stable")
    return Surface(
        points=np.concatenate(places)[order],
        normals=(areas / sizes[:, None])[owner[order]],
        weights=(np.concatenate(shares) * sizes[owner])[order],
    )


def _indices(triangles: ArrayLike, count: int) -> IntArray:
    values = real_array("triangles", triangles, (None, 3))
    bad = np.argwhere((values != np.floor(values)) | (values < 0) | (values >= count))
    if len(bad):
        raise PyfarError(
            f"triangles{bad[0].tolist()} is {values[tuple(bad[0])]:g}, "
            f"but the vertices are numbered 0 to {count - 1}"
        )
    return values.astype(np.int64)


def _triangle_rule(degree: int) -> tuple[RealArray, RealArray]:
    """Barycentric nodes (q, 3) inside the triangle, and positive weights that sum to one."""
    from scipy.special import roots_jacobi

    def orbit(a: float) -> RealArray:
        return a + (1 - 3 * a) * np.eye(3)

    if degree == 2:
        return orbit(1 / 6), np.full(3, 1 / 3)
    if degree in (4, 5):
        # Radon's seven points.
        root = np.sqrt(15)
        nodes = np.vstack([np.full(3, 1 / 3), orbit((6 - root) / 21), orbit((6 + root) / 21)])
        return nodes, np.repeat([270, 155 - root, 155 + root], [1, 3, 3]) / 1200
    # A square collapsed onto the triangle; the Jacobi weight is the map's Jacobian.
    count = degree // 2 + 1
    (s, s_weights), (t, t_weights) = roots_jacobi(count, 1, 0), gauss_legendre(count)
    first = np.repeat((1 + s) / 2, count)
    second = (1 - first) * np.tile((1 + t) / 2, count)
    nodes = np.stack([first, second, 1 - first - second], axis=1)
    return nodes, np.outer(s_weights, t_weights).ravel() / 4


def _subdivision(cuts: int) -> RealArray:
    """Barycentric corners (cuts^2, 3, 3) of the equal triangles that tile one."""
    cells = np.indices((cuts, cuts)).reshape(2, -1).T
    rows = cells.sum(axis=1)
    upright = cells[rows < cuts, None] + np.array([[0, 0], [1, 0], [0, 1]])
    inverted = cells[rows < cuts - 1, None] + np.array([[1, 1], [0, 1], [1, 0]])
    pairs = np.concatenate([upright, inverted]) / cuts
    return np.concatenate([1 - pairs.sum(axis=2, keepdims=True), pairs], axis=2)


def _agreeing_signs(corners: RealArray, areas: RealArray) -> RealArray:
    """+1 or -1 for each triangle, to make the normals of each connected piece agree."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    count = len(corners)
    first, second, agree, on_rim = _shared_edges(corners)
    # Each triangle is two nodes, one a side. A piece that can be oriented is two components.
    across = second + count * ~agree
    links = (
        np.concatenate([first, first + count]),
        np.append(across, (across + count) % (2 * count)),
    )
    graph = coo_array((np.ones(len(links[0])), links), shape=(2 * count, 2 * count))
    front, back = connected_components(graph, directed=False)[1].reshape(2, count)
    if (front == back).any():
        raise PyfarError("the mesh is one-sided, like a Moebius strip, so it cannot be oriented")
    signs, piece = np.where(front < back, 1.0, -1.0), np.minimum(front, back)
    heights = np.sum((corners[:, 0] - corners[:, 0].mean(axis=0)) * areas, axis=1)
    volumes = np.bincount(piece, signs * heights)
    votes = np.bincount(piece, signs * np.linalg.norm(areas, axis=1))
    sense = np.where(np.bincount(piece, on_rim) > 0, votes, volumes)
    return np.where(sense[piece] < 0, -signs, signs)


def _shared_edges(corners: RealArray) -> tuple[IntArray, IntArray, BoolArray, BoolArray]:
    """The pairs of triangles that alone share an edge, and whether each pair is wound alike.

    The last array marks the triangles with any other kind of edge. Corners are matched by
    position, since many files repeat a vertex for each triangle.
    """
    flat = corners.reshape(-1, 3)
    cells = np.rint((flat - flat[0]) * (1e9 / np.ptp(flat, axis=0).max())).astype(np.int64)
    starts = np.unique(cells, axis=0, return_inverse=True)[1].reshape(-1, 3)
    start, end = starts.ravel(), np.roll(starts, -1, axis=1).ravel()
    names = np.minimum(start, end) * len(flat) + np.maximum(start, end)
    _, edge, uses = np.unique(names, return_inverse=True, return_counts=True)
    paired = uses[edge] == 2
    one, other = np.flatnonzero(paired)[np.argsort(edge[paired])].reshape(-1, 2).T
    return one // 3, other // 3, start[one] == end[other], ~paired.reshape(-1, 3).all(axis=1)
