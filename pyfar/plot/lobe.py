"""A pattern as a surface in space."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from pyfar._checks import positive
from pyfar.geometry.arcs import circle_about
from pyfar.geometry.sphere import unit_vector
from pyfar.patterns.far_field import FarField
from pyfar.patterns.peak_search.intensity import total
from pyfar.plot import canvas
from pyfar.plot.views import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RINGS, _SPOKES = 80, 72


def lobe_3d(
    far: FarField,
    ax: Axes | None = None,
    *,
    range_db: float = 40.0,
    level: str = "relative",
    colorbar: bool = True,
) -> Axes:
    """The total level as a radius that runs from `range_db` below the peak, on 3D axes.

    Directions that are not valid are grey. `level` is as for `beam_cut`.
    """
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    beam = canvas.beam_of(far)
    scale = View(far, level=level).scale
    norm = Normalize(scale.peak - positive("range_db", range_db), scale.peak)
    colours = ScalarMappable(norm, "viridis")
    # The mesh has its pole on the peak, and half its rings round a narrow beam.
    reach = min(canvas.reach_of(far, None) / 2, math.pi / 2)
    apart = np.interp(np.arange(_RINGS + 1), [0, 0.6 * _RINGS, _RINGS], [0, reach, math.pi])
    axis, spokes = unit_vector(beam.theta, beam.phi), np.linspace(0, 2 * math.pi, _SPOKES + 1)
    vectors = circle_about(axis, apart[:, None], spokes)
    levels = np.clip(canvas.level_db(total(far)(vectors), beam.height), -range_db, 0)
    points = vectors * (1 + levels / range_db)[..., None]
    middles = (levels + np.roll(levels, (-1, -1), (0, 1))) / 2
    faces = np.asarray(colours.to_rgba(middles + scale.peak))
    faces[~far.valid._holds(vectors)] = (0.75, 0.75, 0.75, 1.0)

    space = canvas.axes_for(ax, "3d")
    # plot_surface would handle each face's colour in Python, which takes longer than drawing it.
    corners = points[:-1, :-1], points[:-1, 1:], points[1:, 1:], points[1:, :-1]
    quads, faces = np.stack(corners, axis=2).reshape(-1, 4, 3), faces[:-1, :-1].reshape(-1, 4)
    space.add_collection3d(Poly3DCollection(quads, facecolors=faces, lw=0, antialiased=False))
    low, high = np.minimum(points.min(axis=(0, 1)), 0), np.maximum(points.max(axis=(0, 1)), 0)
    half = max((high - low).max() / 2, 0.1)
    for name, middle in zip("xyz", (low + high) / 2, strict=True):
        space.set(**{f"{name}lim": (middle - half, middle + half), f"{name}ticklabels": []})
        getattr(space, f"set_{name}label")(name, labelpad=-10)
    space.set(box_aspect=(1, 1, 1), title="Total intensity")
    if colorbar:
        space.figure.colorbar(colours, ax=space, label=scale.label, shrink=0.75)
    return space  # type: ignore[no-any-return]
