"""Patterns as coloured maps."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import numpy as np

from pyfar._checks import choice, positive
from pyfar._types import BoolArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.arcs import Arcs
from pyfar.geometry.directions import from_vectors, to_vectors
from pyfar.geometry.quadrature import solid_angle
from pyfar.geometry.regions import Cone
from pyfar.geometry.sphere import angles_of, unit_vector
from pyfar.patterns.analysis.beam import CircleCut
from pyfar.patterns.far_field import FarField
from pyfar.plot import canvas
from pyfar.plot.planes import cut_name
from pyfar.plot.views import View

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PIXELS = 400
_PLACES = {
    name: (basis, index)
    for basis, names in reversed(canvas.COMPONENTS.items())
    for index, name in enumerate(names)
}
_CUT_STYLES = (("tab:red", "-"), ("tab:orange", "--"), ("tab:pink", "-."), ("tab:cyan", ":"))


class MapOptions(TypedDict, total=False):
    """The keywords of every map, as `stereographic_map` describes them."""

    component: str
    reference: float
    cuts: Sequence[float | str]
    half_angle: float | None
    range_db: float
    level: str
    colorbar: bool


def stereographic_map(
    far: FarField,
    ax: Axes | None = None,
    *,
    back: bool | None = None,
    **options: Unpack[MapOptions],
) -> Axes:
    """One hemisphere on the plane (u, v) = tan(theta/2) (cos phi, sin phi), in dB from the peak.

    Directions that are not valid are hatched, and those where the field is not known are grey.

    Parameters
    ----------
    back
        Draw z < 0, with the same sense of x and y. By default, the hemisphere with the peak.
    component
        ``"total"``, or ``"h"``, ``"v"``, ``"theta"``, ``"phi"``, ``"right"``, ``"left"``,
        ``"az"``, ``"el"``, ``"alpha"``, ``"epsilon"``, ``"x"``, ``"y"`` or ``"z"``.
    reference
        The angle in radians by which the component's basis is turned about z.
    cuts
        Headings, as for `cut`, of great circles through the peak to draw.
    half_angle
        Zoom to this many radians round the peak. By default only beams under 2 degrees wide are
        zoomed; pi never zooms.
    range_db
        How far below the peak the colours reach.
    level
        As for `beam_cut`, but by default ``"relative"``.
    colorbar
        Whether to add one.
    """
    chart = _side("stereographic", far, back)
    ax = _draw(far, ax, chart, **({"cuts": ("meridional", "cross")} | options))
    ax.set(xlabel="stereographic $u$", ylabel="stereographic $v$")
    return ax


def direction_cosine_map(
    far: FarField,
    ax: Axes | None = None,
    *,
    back: bool | None = None,
    **options: Unpack[MapOptions],
) -> Axes:
    """One hemisphere on the plane sin(theta) (cos phi, sin phi); see `stereographic_map`."""
    ax = _draw(far, ax, _side("direction_cosines", far, back), **options)
    ax.set(xlabel=r"$\sin\theta\,\cos\phi$", ylabel=r"$\sin\theta\,\sin\phi$")
    return ax


def az_el_map(far: FarField, ax: Axes | None = None, **options: Unpack[MapOptions]) -> Axes:
    """The pattern over azimuth and elevation in degrees; see `stereographic_map`."""
    ax = _draw(far, ax, "az_el", **options)
    ax.set(xlabel="azimuth (deg)", ylabel="elevation (deg)")
    return ax


def component_maps(far: FarField, ax: Sequence[Axes] | None = None, **options: Any) -> list[Axes]:
    """The Ludwig-3 components h and v on a pair of axes; see `stereographic_map`.

    A pattern with no phase gets the two components of its samples.
    """
    canvas.beam_of(far)
    basis, _ = canvas.basis_of(far, None, 0.0) or ("ludwig3", 0.0)
    if ax is not None and np.shape(np.array(ax, dtype=object)) != (2,):
        raise PyfarError("the two component maps need a pair of axes")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(1, 2, figsize=(10, 4.2), layout="constrained")[1]
    options.setdefault("cuts", ())
    pairs = zip(ax, canvas.COMPONENTS[basis], strict=True)
    return [stereographic_map(far, each, component=name, **options) for each, name in pairs]


def _side(chart: str, far: FarField, back: bool | None) -> str:
    behind = canvas.beam_of(far).theta > math.pi / 2 + 1e-6 if back is None else back
    return f"{chart}_back" if behind else chart


def _draw(
    far: FarField,
    given: Axes | None,
    chart: str,
    *,
    component: str = "total",
    reference: float = 0.0,
    cuts: Sequence[float | str] = (),
    half_angle: float | None = None,
    range_db: float = canvas.RANGE_DB,
    level: str = "relative",
    colorbar: bool = True,
) -> Axes:
    from matplotlib.colors import ListedColormap, Normalize

    beam = canvas.beam_of(far)
    choice("component", component, ["total", *_PLACES])
    scale = View(far, level=level).scale
    norm = Normalize(scale.peak - positive("range_db", range_db), scale.peak)
    reach = canvas.reach_of(far, half_angle)
    window = _Window(chart, far, beam, reach)
    basis, index = _PLACES.get(component, ("spherical", slice(None)))
    if component != "total":
        basis, reference = canvas.basis_of(far, basis, reference) or (basis, reference)
    ax: Axes = canvas.axes_for(given)

    def levels(vectors: RealArray) -> RealArray:
        values = np.abs(far(*angles_of(vectors), basis, reference)[index]) ** 2
        squared = values.sum(axis=0) if values.ndim > 1 else values
        return canvas.level_db(squared, beam.height) + scale.peak

    x, y, vectors, shown = window.pixels()
    known = shown & far.extent._holds(vectors)
    image = np.full(shown.shape, np.nan)
    image[known] = levels(vectors[known])
    placed: dict[str, Any] = {"extent": window.limits, "origin": "lower"}
    ax.imshow(np.where(shown, 0, np.nan), cmap=ListedColormap([canvas.UNKNOWN_COLOUR]), **placed)
    colours = ax.imshow(image, norm=norm, cmap="viridis", **placed)
    if (edge := far.extent._boundary()) and known.mean() < 0.05 and not solid_angle(far.extent):
        # A pattern known only along cuts has no area to colour.
        points = np.concatenate(list(edge.sampled(reach / _PIXELS)))
        ax.scatter(*window.project(points), c=levels(points), norm=norm, cmap="viridis", s=9)
    elif (invalid := known & ~far.valid._holds(vectors)).any():
        canvas.hatch(ax, x, y, invalid)
    window.graticule(ax)
    axis = unit_vector(beam.theta, beam.phi)
    for index, heading in enumerate(cuts):
        points = CircleCut(far, axis, heading).vectors(np.linspace(-reach, reach, 721))
        colour, style = _CUT_STYLES[index % len(_CUT_STYLES)]
        ax.plot(*window.project(points), color=colour, ls=style, lw=1.1, label=cut_name(heading))
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower left", fontsize="x-small", framealpha=0.85, borderaxespad=0.2)
    title = "Total intensity" if component == "total" else f"Component {component}"
    side = ", back hemisphere" if chart.endswith("_back") else ""
    ax.set(xlim=window.limits[:2], ylim=window.limits[2:], title=title + side)
    if colorbar:
        canvas.add_colorbar(ax, colours, scale.label)
    return ax


class _Window:
    """The rectangle of a chart that a map shows."""

    def __init__(self, chart: str, far: FarField, beam: canvas.Beam, reach: float) -> None:
        self._chart, self._disc = chart, chart != "az_el"
        self._scale = 1.0 if self._disc else 180 / math.pi
        whole = np.array([1.0, 1.0] if self._disc else [180.0, 90.0])
        if not self._disc:
            behind = far.extent.contains(
                np.linspace(1.58, math.pi, 46)[:, None], np.arange(0, 6.3, 0.04)
            )
            whole[0] = 180.0 if behind.any() else 90.0
        low, high = -whole, whole
        cone = Cone(half_angle=reach, theta=beam.theta, phi=beam.phi)._boundary()
        rim = np.array(self.project(next(cone.sampled(reach / 30))))
        self.zoomed = reach < math.pi / 2 and bool(np.isfinite(rim).any())
        if self.zoomed:
            centre = np.array(from_vectors(chart, unit_vector(beam.theta, beam.phi))) * self._scale
            apart = np.abs(rim - centre[:, None])
            half = np.nanmax(apart if self._disc else np.minimum(apart, 360 - apart), axis=1)
            low, high = np.maximum(centre - half.max(), [-360, -90]), centre + half.max()
            high[1] = min(high[1], 90)
        self.limits = (float(low[0]), float(high[0]), float(low[1]), float(high[1]))

    def pixels(self) -> tuple[RealArray, RealArray, RealArray, BoolArray]:
        """The pixels' centres along x and y, their directions, and which are on the chart."""
        left, right, bottom, top = self.limits
        columns = round(_PIXELS * min((right - left) / (top - bottom), 2))
        x = np.linspace(left, right, 2 * columns + 1)[1::2]
        y = np.linspace(bottom, top, 2 * _PIXELS + 1)[1::2]
        first, second = np.meshgrid(x / self._scale, y / self._scale)
        shown = (np.hypot(first, second) <= 1) | (not self._disc)
        return x, y, to_vectors(self._chart, first * shown, second * shown), shown

    def project(self, vectors: RealArray) -> tuple[RealArray, RealArray]:
        """A curve's coordinates; NaN where it leaves the chart or jumps across the seam."""
        x, y = from_vectors(self._chart, vectors)
        sign = -1 if self._chart.endswith("_back") else 1
        off = sign * vectors[:, 2] < -1e-9 if self._disc else np.abs(np.diff(x, prepend=x[0])) > 2
        return np.where(off, np.nan, x * self._scale), y * self._scale

    def graticule(self, ax: Axes) -> None:
        """Lines of constant theta and phi on a disc, or of azimuth and elevation."""
        style: dict[str, Any] = {"color": "w", "alpha": 0.35, "lw": 0.5}
        if not self._disc:
            ax.grid(**style)
            return
        ax.locator_params(nbins=5)
        theta = np.radians([30.0, 60.0, 90.0])
        theta = math.pi - theta if self._chart.endswith("_back") else theta
        phi = np.radians(np.arange(0.0, 360.0, 30.0))
        rings = Arcs.parallels(theta, 0 * theta, 0 * theta + 2 * math.pi)
        spokes = Arcs.meridians(phi, 0 * phi, 0 * phi + math.pi)
        lines = [self.project(line) for line in Arcs.joined([rings, spokes]).sampled(0.01)]
        gap = np.full((2, 1), np.nan)
        ax.plot(*np.hstack([part for line in lines for part in (line, gap)]), **style)
        if not self.zoomed:
            places = zip(theta[:2], *self.project(unit_vector(theta[:2], -0.26)), strict=True)
            for angle, x, y in places:
                ax.text(x, y, f"{math.degrees(angle):.0f}°", color="w", size="x-small", ha="center")
