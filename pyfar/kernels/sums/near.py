"""Exact fields at any distance, from dipoles or by the Stratton-Chu integral, and the adjoints.

Points (n, 3) and targets (m, 3) are in metres and k in rad/m. Each forward sum also returns
`nearest` (m,), the distance from each target to the closest point. A target on a point is an error.
"""

import functools
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pyfar._checks import require_memory
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.backend import run, task_count
from pyfar.kernels.sums.precision import in_precision

STAGE = "near field"
"""The name under which every path reports its progress."""

_PAIRS_A_TASK = 1 << 20
# Points that differ by less than this share of their coordinates are one point, rounded twice.
_ROUNDING = 8 * np.finfo(float).eps

Sums: TypeAlias = tuple[ComplexArray, RealArray]
"""The sums (sets, targets, columns), and the square of each target's distance from a point."""

Summation: TypeAlias = Callable[[RealArray, ComplexArray, RealArray], Sums]
"""`direct_sums`, or a faster way to the same. That may give infinity for a long distance."""


def direct_sums(
    points: RealArray,
    weights: ComplexArray,
    targets: RealArray,
    transpose: bool = False,
    *,
    single: bool = False,
) -> Sums:
    """The sums of cpp/kernels/near_sum.hpp: of dipoles, or with 4 columns Stratton-Chu's.

    `single` asks for single precision, for which the phases must fit.
    """
    kernel = (
        "stratton_chu_transpose" if transpose else ("dipoles", "stratton_chu")[weights.shape[2] - 3]
    )
    count = len(targets)
    out, nearest = np.empty((weights.shape[1], count, 3 + transpose), complex), np.empty(count)
    # Rounding the weights to floats pays only if many targets use them.
    least = 64 if single else 8
    size = least * min(max(_PAIRS_A_TASK // (least * len(points) + 1), 1), 1024 // least)
    arguments = size, points, weights, targets, out, nearest
    kernel = in_precision(f"near_sum.{kernel}", single and not transpose)
    run(kernel, task_count(count, size), *arguments, stage=STAGE)
    return out, nearest


def require_room_for_fields(sources: int, targets: int) -> None:
    """Refuse a sum whose weights, fields and working copies would not fit in the memory."""
    require_memory(288.0 * (sources + targets), f"fields at {targets:.3g} points")


def in_radians(points: RealArray, targets: RealArray, k: float) -> tuple[RealArray, RealArray]:
    """Both times k. Shifting before scaling keeps short distances exact far from the origin."""
    centre = points[0] if len(points) else np.zeros(3)
    first, second = (np.ascontiguousarray(k * (each - centre), float) for each in (points, targets))
    return first, second


def dipole_fields(
    points: RealArray,
    electric: ComplexArray | None,
    magnetic: ComplexArray | None,
    targets: RealArray,
    k: float,
    impedance: float,
    summation: Summation = direct_sums,
) -> tuple[ComplexArray, ComplexArray, RealArray]:
    """E and H, each (m, 3), and `nearest`, of moments (n, 3) in A m and V m."""
    weights = np.zeros((len(points), 2, 3), complex)
    if electric is not None:
        weights[:, 0] = -1j * impedance * electric
    if magnetic is not None:
        weights[:, 1] = -magnetic
    (e, h), nearest = _sum(summation, points, weights, targets, k)
    h *= 1j / impedance
    return e, h, nearest


def dipole_fields_adjoint(
    points: RealArray,
    e: ComplexArray | None,
    h: ComplexArray | None,
    targets: RealArray,
    k: float,
    impedance: float,
    summation: Summation = direct_sums,
) -> tuple[ComplexArray, ComplexArray]:
    """The adjoint of `dipole_fields`: electric and magnetic moments (n, 3) from (m, 3) each."""
    # By reciprocity the transpose is the same sum, from the targets to the points.
    electric, magnetic, _ = dipole_fields(
        targets,
        None if e is None else e.conj(),
        None if h is None else -h.conj(),
        points,
        k,
        impedance,
        summation,
    )
    return electric.conj(), -magnetic.conj()


def helicity_field(
    points: RealArray,
    sources: ComplexArray,
    targets: RealArray,
    k: float,
    helicity: int,
    summation: Summation = direct_sums,
) -> tuple[ComplexArray, RealArray]:
    """F_s = sum(s k G.j_s + grad g x j_s), shape (m, 3), and `nearest`, of sources j_s (n, 3)."""
    # Inversion through the origin turns one helicity into the other.
    (field,), nearest = _sum(summation, points, helicity * sources[:, None], targets, helicity * k)
    return field, nearest


def helicity_field_adjoint(
    points: RealArray, field: ComplexArray, targets: RealArray, k: float, helicity: int
) -> ComplexArray:
    """The adjoint of `helicity_field`: sources (n, 3) from a field (m, 3)."""
    return helicity_field(targets, field.conj(), points, k, helicity)[0].conj()


def stratton_chu(
    points: RealArray,
    areas: RealArray,
    e: ComplexArray,
    h: ComplexArray,
    targets: RealArray,
    k: float,
    impedance: float,
    summation: Summation = direct_sums,
) -> tuple[ComplexArray, ComplexArray, RealArray]:
    """E and H, each (m, 3), and `nearest`, from E and H (n, 3) on a closed surface.

    `areas` (n, 3) are the outward normals times the quadrature weights, in square metres.
    """
    weights = _surface_weights(areas, np.stack([e, -1j * impedance * h], axis=1))
    (e, h), nearest = _sum(summation, points, weights, targets, k, 4)
    h *= 1j / impedance
    return e, h, nearest


def stratton_chu_adjoint(
    points: RealArray,
    areas: RealArray,
    e: ComplexArray,
    h: ComplexArray,
    targets: RealArray,
    k: float,
    impedance: float,
) -> tuple[ComplexArray, ComplexArray]:
    """The adjoint of `stratton_chu`: E and H (n, 3) on the surface from (m, 3) each."""
    weights = np.stack([e.conj(), 1j / impedance * h.conj()], axis=1)
    e, h = _surface_fields(areas, _sum(_transposed_sums, targets, weights, points, k)[0])
    return e.conj(), 1j * impedance * h.conj()


def stratton_chu_helicity(
    points: RealArray,
    areas: RealArray,
    field: ComplexArray,
    targets: RealArray,
    k: float,
    helicity: int,
    summation: Summation = direct_sums,
) -> tuple[ComplexArray, RealArray]:
    """As `stratton_chu`, for one Riemann-Silberstein vector: F_s (m, 3) and `nearest`."""
    weights = _surface_weights(helicity * areas, field[:, None])
    (field,), nearest = _sum(summation, points, weights, targets, helicity * k, 4)
    return field, nearest


def stratton_chu_helicity_adjoint(
    points: RealArray,
    areas: RealArray,
    field: ComplexArray,
    targets: RealArray,
    k: float,
    helicity: int,
) -> ComplexArray:
    """The adjoint of `stratton_chu_helicity`: F_s (n, 3) on the surface from (m, 3)."""
    sums, _ = _sum(_transposed_sums, targets, field.conj()[:, None], points, helicity * k)
    return np.asarray(_surface_fields(helicity * areas, sums)[0].conj())


def _surface_weights(areas: RealArray, fields: ComplexArray) -> ComplexArray:
    """(n x the partner, n . the field), shape (n, sets, 4), of fields (n, sets, 3)."""
    normal = np.einsum("nc,nsc->ns", areas, fields)[..., None]
    return np.concatenate([np.cross(areas[:, None], fields[:, ::-1]), normal], axis=2)


def _surface_fields(areas: RealArray, sums: ComplexArray) -> ComplexArray:
    """The transpose of `_surface_weights`, from (sets, n, 4) to (sets, n, 3)."""
    fields: ComplexArray = np.cross(sums[::-1, :, :3], areas) + sums[..., 3:] * areas
    return fields


_transposed_sums = functools.partial(direct_sums, transpose=True)


def _sum(
    summation: Summation,
    points: RealArray,
    weights: ComplexArray,
    targets: RealArray,
    k: float,
    columns: int = 3,
) -> tuple[ComplexArray, RealArray]:
    if points.shape != (len(weights), 3) or targets.shape[1:] != (3,):
        raise PyfarError("points and targets must have 3 columns, and each point its own weights")
    if weights.shape[2:] != (columns,):
        raise PyfarError("moments and fields must have 3 columns")
    require_room_for_fields(len(points), len(targets))
    sources, places = in_radians(points, targets, k)
    scaled = np.ascontiguousarray(k * k / (4 * math.pi) * weights, complex)
    out, nearest = summation(sources, scaled, places)
    nearest = np.sqrt(nearest) / abs(k)
    on_source = nearest <= _ROUNDING * np.abs(points).max(initial=0)
    if on_source.any():
        index = int(on_source.argmax())
        place = ", ".join(f"{value:g}" for value in targets[index])
        raise PyfarError(
            f"point {index}, at ({place}) m, lies on a source, where the field is infinite"
        )
    if not np.isfinite(out).all():
        raise PyfarError("the fields overflow: a distance or a moment is too large or too small")
    return out, nearest
