"""The currents that a source reconstruction found."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import choice, positive
from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.rigid import direction_vector
from pyfar.plot import canvas
from pyfar.scans.reconstruction import Reconstruction

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TITLES = {
    "total": "Equivalent currents",
    "electric": "Electric current",
    "magnetic": "Magnetic current",
}
_PIXELS = 400
# A patch that is seen at a slant of less than this cosine is edge-on.
_FACING = 0.05


def surface_currents(
    reconstruction: Reconstruction,
    ax: Axes | None = None,
    *,
    component: str = "total",
    phase: bool = False,
    view: ArrayLike | None = None,
    range_db: float = 30.0,
    colorbar: bool = True,
) -> Axes:
    """The level of reconstructed currents, in dB from their peak, on the side that is in view.

    Parameters
    ----------
    component
        ``"electric"``, ``"magnetic"``, or ``"total"`` for ``|Z J|**2 + |M|**2``.
    phase
        Draw the phase of the main polarization instead; grey where it is below `range_db`.
    view
        A vector toward the viewer. By default a sheet's normal, or +z for a closed surface.
    """
    from scipy.interpolate import griddata

    if not isinstance(reconstruction, Reconstruction):
        raise PyfarError(
            f"this plot needs what reconstruct returns, not a {type(reconstruction).__name__}"
        )
    range_db, surface = positive("range_db", range_db), reconstruction.surface
    parts = {
        "electric": reconstruction.medium.impedance * reconstruction.electric,
        "magnetic": reconstruction.magnetic,
    }
    currents = parts.get(choice("component", component, _TITLES), np.hstack([*parts.values()]))
    if view is None:
        mean = surface.weights @ surface.normals / surface.area
        view = mean if np.linalg.norm(mean) > 0.1 else (0.0, 0.0, 1.0)
    axes = _picture_axes(direction_vector("view", view))
    facing = surface.normals @ axes[2] * (-1 if surface.orientation == "inward" else 1)
    seen = (facing if surface.closed else np.abs(facing)) > _FACING
    places = surface.points[seen] @ axes[:2].T
    if len(places) < 3 or np.linalg.matrix_rank(places - places[0]) < 2:
        raise PyfarError("the surface is edge-on from this view; choose another view=")

    scale, unit = canvas.length_unit(np.abs(places).max())
    low, high = places.min(axis=0), places.max(axis=0)
    across, up = np.linspace(low, high, _PIXELS).T
    power = (np.abs(currents) ** 2).sum(axis=1)
    main = np.linalg.svd(currents, full_matrices=False)[2][0].conj()
    main *= np.exp(-1j * np.angle(main[np.abs(main).argmax()]))
    drawn = np.column_stack([np.sqrt(power), currents @ main])[seen]
    sizes, phasors = np.moveaxis(griddata(places, drawn, (across, up[:, None])), -1, 0)
    image = canvas.level_db(sizes.real**2, power.max())
    colours = canvas.PHASE_COLOURS if phase else canvas.level_colours(range_db)
    if phase:
        image = np.where(image > -range_db, np.angle(phasors, deg=True), np.nan)
    drawing: Axes = canvas.axes_for(ax)
    left, right, bottom, top = scale * np.ravel([low, high], order="F")
    shown = drawing.imshow(image, extent=(left, right, bottom, top), origin="lower", **colours)
    drawing.set(
        xlabel=f"{_name(axes[0], 'across')} ({unit})",
        ylabel=f"{_name(axes[1], 'up')} ({unit})",
        title=_TITLES[component],
        facecolor=canvas.UNKNOWN_COLOUR,
    )
    if colorbar:
        canvas.add_colorbar(drawing, shown, "phase (deg)" if phase else canvas.LEVEL_LABEL)
    return drawing


def strongest_side(reconstruction: Reconstruction) -> RealArray:
    """The direction along x, y or z from which most of a closed surface's current is in view."""
    surface, axes = reconstruction.surface, np.vstack([np.eye(3)[::-1], -np.eye(3)])
    power = surface.weights * (np.abs(reconstruction.magnetic) ** 2).sum(axis=1)
    return np.asarray(axes[(power @ np.maximum(surface.normals @ axes.T, 0)).argmax()])


def _picture_axes(toward: RealArray) -> RealArray:
    """Right, up and toward the viewer, as rows. Up is z, or y when looking along z."""
    up = np.eye(3)[1 if abs(toward[2]) > 0.9 else 2]
    right = np.cross(up, toward)
    right /= np.linalg.norm(right)
    return np.array([right, np.cross(toward, right), toward])


def _name(axis: RealArray, otherwise: str) -> str:
    along = int(np.abs(axis).argmax())
    if abs(axis[along]) < 1 - 1e-6:
        return otherwise
    return f"${'-' if axis[along] < 0 else ''}{'xyz'[along]}$"
