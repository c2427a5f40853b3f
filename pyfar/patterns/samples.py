"""A pattern's values on a grid or at a list of directions, as a file holds them."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import choice, complex_array, finite, real_array, real_axis
from pyfar._record import Record, cached
from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.directions import GRIDS, HORIZON_SLACK, from_vectors, to_vectors
from pyfar.geometry.polarization import BASES, from_spherical, to_spherical
from pyfar.patterns.models.operations import Angles, change_frame

# Az/El and alpha/epsilon are theta/phi about another axis, and a back chart is a front chart
# in a mirror. The columns are the axes of the grid's own frame.
_MIRROR = np.diag([1.0, 1.0, -1.0])
FRAMES: dict[str, RealArray] = {
    "az_el": np.array([[0.0, 1.0, 0.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]]),
    "alpha_epsilon": np.array([[0.0, 0.0, 1.0], [0.0, -1.0, 0.0], [1.0, 0.0, 0.0]]),
    "direction_cosines_back": _MIRROR,
    "stereographic_back": _MIRROR,
}
POLAR_GRIDS = ("theta_phi", "signed_theta_phi", "az_el", "alpha_epsilon")
# The radius at which a flat chart runs out of directions.
RIMS = {"direction_cosines": 1.0, "direction_cosines_back": 1.0, "true_view": math.pi}

# A Ludwig-2 basis on its own grid, as a matrix on the spherical components of the grid's frame.
_OWN_BASES = {
    ("az_el", "az_el"): np.array([[0.0, 1.0], [-1.0, 0.0]]),
    ("alpha_epsilon", "el_az"): -np.eye(2),
}


class Nodes(Record):
    """The directions of a grid or a list, and the basis used at them."""

    first_axis: RealArray
    second_axis: RealArray
    grid: str = "theta_phi"
    basis: str = "spherical"
    reference: float = 0.0

    def __post_init__(self) -> None:
        choice("grid", self.grid, GRIDS)
        choice("basis", self.basis, BASES)
        self._set(reference=finite("reference", self.reference))
        for name in ("first_axis", "second_axis"):
            self._set(**{name: real_axis(name, getattr(self, name))})

    @property
    def is_grid(self) -> bool:
        """Whether the nodes are all pairs of the two axes, not a list of directions."""
        return True

    @property
    def is_polar(self) -> bool:
        """Whether the coordinates are a polar angle and an azimuth, about any axis."""
        return self.grid in POLAR_GRIDS

    @property
    def coordinates(self) -> tuple[RealArray, RealArray]:
        """The two coordinates of every node, as arrays that broadcast."""
        return self.first_axis[:, None] if self.is_grid else self.first_axis, self.second_axis

    @property
    def visible(self) -> BoolArray:
        """False at the nodes that are no direction, such as a direction-cosine grid's corners."""
        return np.hypot(*self.coordinates) <= RIMS.get(self.grid, np.inf) + HORIZON_SLACK

    @cached
    def angles(self) -> Angles:
        """theta and phi of every node, as arrays that broadcast; as given on a theta/phi grid."""
        if self.grid.endswith("theta_phi"):
            return self.coordinates
        first, second = (np.where(self.visible, each, 0.0) for each in self.coordinates)
        if self.grid == "true_view":
            # Its rim is the back pole, where phi still chooses the basis.
            return np.hypot(first, second), np.arctan2(second + 0.0, first + 0.0)
        return from_vectors("theta_phi", to_vectors(self.grid, first, second))

    @property
    def _own_angles(self) -> Angles:
        """theta and phi in the grid's own frame."""
        first, second = self.coordinates
        if self.grid == "az_el":
            return math.pi / 2 - second, first
        if self.grid == "alpha_epsilon":
            return math.pi / 2 - first, -second
        theta, phi = self.angles
        return (math.pi - theta if self.grid in FRAMES else theta), phi

    def _encode(self, spherical: ComplexArray) -> ComplexArray:
        """Components in the basis, from the spherical ones at `angles`."""
        own = None if self.reference else _OWN_BASES.get((self.grid, self.basis))
        if own is not None:
            local = change_frame(spherical, self.angles, self._own_angles, FRAMES[self.grid].T)
            return np.tensordot(own, local, 1)
        theta, phi = self.angles
        turned = phi - self.reference
        return np.stack(from_spherical(self.basis, spherical[0], spherical[1], theta, turned))

    def _decode(self, values: ComplexArray) -> ComplexArray:
        """Spherical components at `_own_angles`, from those in the basis."""
        own = None if self.reference else _OWN_BASES.get((self.grid, self.basis))
        if own is not None:
            return np.tensordot(own.T, values, 1)
        theta, phi = self.angles
        spherical = np.stack(to_spherical(self.basis, tuple(values), theta, phi - self.reference))
        if self.grid not in FRAMES:
            return spherical
        return change_frame(spherical, self.angles, self._own_angles, FRAMES[self.grid].T)


class Samples(Nodes, tag="pattern_samples"):
    """A pattern's components at the nodes of a grid, or at a list of directions.

    Attributes
    ----------
    first_axis, second_axis
        The coordinates that `grid` names, in its order, each one-dimensional.
    values
        In peak volts: shape (components, len(first_axis), len(second_axis)) on a grid, and
        (components, n) for a list. They are zero where `visible` is false.
    grid, basis, reference
        As in `FarField.on_grid`. Where the basis is the grid's own (spherical on theta/phi,
        ``"az_el"`` on Az/El, ``"el_az"`` on alpha/epsilon), its vectors follow the coordinates
        as given, at the poles and past them.
    has_phase
        False if `values` are magnitudes.
    """

    values: ComplexArray
    has_phase: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(values=np.array(self.values))
        rows, columns = len(self.first_axis), len(self.second_axis)
        shape = self.values.shape[1:]
        if shape != (rows, columns) and not shape == (rows,) == (columns,):
            hint = "; transpose them" if shape == (columns, rows) else ""
            raise PyfarError(
                f"components of shape {shape} do not fit axes of {rows} and {columns} values{hint}"
            )
        if len(self.values) not in ((2, 3) if self.basis == "ludwig1" else (2,)):
            raise PyfarError(f"the {self.basis} basis cannot have {len(self.values)} components")
        # Files fill the invisible nodes with anything, NaN included.
        hidden = self.values.dtype.kind in "fc" and self.grid in RIMS
        values = np.where(self.visible, self.values, 0) if hidden else self.values
        values = complex_array("components", values, copy=False)
        self._set(values=values if self.has_phase else np.abs(values).astype(complex))

    @property
    def is_grid(self) -> bool:
        return self.values.ndim == 3


def gather(
    first: ArrayLike, second: ArrayLike, components: tuple[ArrayLike, ...], **options: Any
) -> Samples:
    """`Samples` from two axes, or from coordinates that broadcast to the components' shape."""
    first, second = real_array("first_axis", first), real_array("second_axis", second)
    if any(np.ma.is_masked(component) for component in components):
        raise PyfarError("the components have masked (missing) samples")
    try:
        values = np.stack(np.broadcast_arrays(*components))
    except ValueError:
        raise PyfarError("the components must be two arrays of one shape") from None
    if values.size == 0:
        raise PyfarError("a pattern needs at least one sample")
    shape = values.shape[1:]
    if len(shape) < 2 and 1 in (first.size, second.size):
        if values[0].size == first.size * second.size:
            values = values.reshape(-1, first.size, second.size)
        first, second = first.ravel(), second.ravel()
    elif max(first.ndim, second.ndim) > 1:
        try:
            first, second = np.broadcast_to(first, shape), np.broadcast_to(second, shape)
        except ValueError:
            raise PyfarError(
                f"coordinates of shapes {first.shape} and {second.shape} do not fit components "
                f"of shape {shape}"
            ) from None
        if len(shape) == 2 and (first == first[:1]).all() and (second == second[:, :1]).all():
            first, second, values = first.T, second.T, values.swapaxes(1, 2)
        if len(shape) == 2 and (first == first[:, :1]).all() and (second == second[:1]).all():
            first, second = first[:, 0], second[0]
        else:
            first, second, values = first.ravel(), second.ravel(), values.reshape(len(values), -1)
    return Samples(first_axis=first, second_axis=second, values=values, **options)
