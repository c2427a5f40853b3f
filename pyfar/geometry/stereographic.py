"""Calculus in stereographic coordinates u = x / (r + z), v = y / (r + z) and r.

With ``back=True`` a function works on the second chart, u = x / (r - z) and v = y / (r - z),
which is regular behind. It is the first one's mirror image, so its u^, v^, r^ are left-handed.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyfar._checks import complex_array, flag, integer, real_array, real_arrays
from pyfar._types import RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.directions import to_vectors

__all__ = [
    "coordinate_basis",
    "curl",
    "divergence",
    "gradient",
    "jacobian",
    "metric",
    "scale_factor",
    "solid_angle_element",
    "unit_basis",
]

Field = NDArray[np.inexact]

_HIGHEST_ORDER = 10


def scale_factor(u: ArrayLike, v: ArrayLike, r: ArrayLike = 1.0) -> RealArray:
    """h = 2r / (1 + u^2 + v^2): the length, in r's unit, of a unit step in u or in v."""
    u, v, r = _coordinates(u, v, r)
    return 2 * r * (1 / np.hypot(1, np.hypot(u, v))) ** 2


def solid_angle_element(u: ArrayLike, v: ArrayLike) -> RealArray:
    """The solid angle, in steradians, per du dv."""
    return scale_factor(u, v) ** 2


def metric(u: ArrayLike, v: ArrayLike, r: ArrayLike = 1.0) -> RealArray:
    """The metric tensor diag(h^2, h^2, 1), shape (..., 3, 3), on either chart."""
    return _lengths(u, v, r)[..., None] ** 2 * np.eye(3)


def unit_basis(u: ArrayLike, v: ArrayLike, *, back: bool = False) -> tuple[RealArray, ...]:
    """u^, v^ and r^, each (..., 3). On the front chart u^ and v^ are the Ludwig-3 vectors."""
    u, v, _ = _coordinates(u, v, 1.0)
    radial = to_vectors("stereographic", u, v)
    # The chord from the pole of projection, its last part free of cancellation near that pole.
    chord = radial.copy()
    chord[..., 2] = scale_factor(u, v)
    vectors = np.eye(3)[0] - u[..., None] * chord, np.eye(3)[1] - v[..., None] * chord, radial
    mirror = [1.0, 1.0, -1.0 if flag("back", back) else 1.0]
    return tuple(vector * mirror for vector in vectors)


def coordinate_basis(
    u: ArrayLike, v: ArrayLike, r: ArrayLike = 1.0, *, back: bool = False
) -> tuple[RealArray, ...]:
    """The derivatives of the position by u, v and r, each (..., 3)."""
    return tuple(np.moveaxis(jacobian(u, v, r, back=back), -1, 0))


def jacobian(u: ArrayLike, v: ArrayLike, r: ArrayLike = 1.0, *, back: bool = False) -> RealArray:
    """d(x, y, z) / d(u, v, r), shape (..., 3, 3). Its determinant is h^2, or -h^2 if `back`."""
    return np.stack(unit_basis(u, v, back=back), axis=-1) * _lengths(u, v, r)[..., None, :]


def gradient(
    field: ArrayLike, u: ArrayLike, v: ArrayLike, r: ArrayLike = 1.0, *, order: int = 4
) -> Field:
    """The gradient of a sampled scalar, with its u^, v^ and r^ components on a new first axis.

    Parameters
    ----------
    field
        Real or complex, shape (len(u), len(v), len(r)).
    u, v, r
        Monotonic axes, which may be uneven, of more than `order` values. If `r` is one number,
        the field has no third axis and is taken not to change with r.
    order
        The power of the step with which the error falls, at the edges too: 1 to 10.
    """
    grid = _Grid(u, v, r, order)
    f = grid.checked(field, ())
    return np.stack([grid.slope(f, axis) for axis in range(3)])


def divergence(
    field: ArrayLike, u: ArrayLike, v: ArrayLike, r: ArrayLike = 1.0, *, order: int = 4
) -> Field:
    """The divergence of a field with its u^, v^ and r^ components first; see `gradient`."""
    grid = _Grid(u, v, r, order)
    a_u, a_v, a_r = grid.checked(field, (3,))
    spreading = (2 * a_r - grid.u * a_u - grid.v * a_v) / grid.r
    return np.asarray(grid.slope(a_u, 0) + grid.slope(a_v, 1) + grid.slope(a_r, 2) + spreading)


def curl(
    field: ArrayLike,
    u: ArrayLike,
    v: ArrayLike,
    r: ArrayLike = 1.0,
    *,
    order: int = 4,
    back: bool = False,
) -> Field:
    """The curl of a field with its u^, v^ and r^ components first; see `gradient`."""
    grid = _Grid(u, v, r, order)
    a_u, a_v, a_r = grid.checked(field, (3,))
    components = [
        grid.slope(a_r, 1) - grid.slope(a_v, 2) - a_v / grid.r,
        grid.slope(a_u, 2) - grid.slope(a_r, 0) + a_u / grid.r,
        grid.slope(a_v, 0) - grid.slope(a_u, 1) + (grid.v * a_u - grid.u * a_v) / grid.r,
    ]
    return -np.stack(components) if flag("back", back) else np.stack(components)


def _coordinates(u: ArrayLike, v: ArrayLike, r: ArrayLike) -> tuple[RealArray, ...]:
    u, v, r = real_arrays(u=u, v=v, r=r)
    if (r < 0).any():
        raise PyfarError(f"a radius cannot be negative, but one is {r.min():g}")
    return u, v, r


def _lengths(u: ArrayLike, v: ArrayLike, r: ArrayLike) -> RealArray:
    h = scale_factor(u, v, r)
    return np.stack([h, h, np.ones_like(h)], axis=-1)


class _Grid:
    """Finite differences on a grid. The derivatives of h are exact, and not differenced."""

    def __init__(self, u: ArrayLike, v: ArrayLike, r: ArrayLike, order: int) -> None:
        self.order = integer("order", order, 1)
        if self.order > _HIGHEST_ORDER:
            raise PyfarError(f"order must be at most {_HIGHEST_ORDER}, not {order}")
        self.r = real_array("r", r)
        self.axes = [real_array("u", u, (None,)), real_array("v", v, (None,))]
        if self.r.ndim:
            self.axes.append(real_array("r", r, (None,)))
        for name, axis in zip("uvr", self.axes, strict=False):
            if len(axis) <= self.order:
                raise PyfarError(f"order {order} needs {order + 1} values of {name}: {len(axis)}")
            if not ((np.diff(axis) > 0).all() or (np.diff(axis) < 0).all()):
                raise PyfarError(f"{name} must rise or fall steadily, with no value repeated")
        if (self.r <= 0).any():
            raise PyfarError(f"r must be positive, but one value is {self.r.min():g}")
        self.u, self.v = np.ix_(*self.axes)[:2]
        self.h = scale_factor(self.u, self.v, self.r)

    def checked(self, field: ArrayLike, components: tuple[int, ...]) -> Field:
        values = complex_array("field", field, (*components, *map(len, self.axes)), copy=False)
        return values if np.iscomplexobj(field) else values.real

    def slope(self, field: Field, axis: int) -> Field:
        """The derivative by length along one of the three directions."""
        if axis == len(self.axes):
            return np.zeros_like(field)
        nodes, powers = self.axes[axis], np.arange(self.order + 1)
        first = np.clip(np.arange(len(nodes)) - self.order // 2, 0, len(nodes) - len(powers))
        stencils = first[:, None] + powers
        offsets = nodes[stencils] - nodes[:, None]
        width = np.abs(offsets).max(axis=1, keepdims=True)
        # The weights that differentiate every polynomial up to the order exactly.
        moments = (offsets / width)[:, None, :] ** powers[:, None]
        weights = np.linalg.solve(moments, (powers == 1).astype(float)) / width
        lines = np.moveaxis(field, axis, -1)
        derivative = np.moveaxis(
            np.asarray(sum(lines[..., stencils[:, i]] * weights[:, i] for i in powers)), -1, axis
        )
        return derivative if axis == 2 else np.asarray(derivative / self.h)
