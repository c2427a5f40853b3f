"""A scan whose phase alone is undersampled, because its antenna lies far from the origin.

An antenna at c puts the factor exp(-jkD) / D on the sphere, where D is the distance from c. What is
left without that factor varies only as fast as the antenna's own size makes it. So it can be
interpolated onto a finer grid, where the factor is put back.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pyfar._checks import regular_step
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError, collecting, warn_again
from pyfar.geometry.arcs import TURN
from pyfar.geometry.sphere import unit_vector
from pyfar.patterns.interpolation.centring import find_centre, place_text
from pyfar.patterns.models.base import degree_for
from pyfar.patterns.models.sampled import Sampled
from pyfar.patterns.samples import Samples
from pyfar.scans.base import GridScan
from pyfar.scans.turns import ERROR_LIMIT
from pyfar.waves.spherical import SphericalExpansion

S = TypeVar("S", bound=GridScan)

_STEP_CODES = {"theta_step", "phi_step"}
# No warning follows, so the interpolation must be well inside the limit.
_TOLERATED = ERROR_LIMIT / 2
_MOST_SAMPLES = 4_000_000


def with_phase_mended(scan: S, waves_of: Callable[[S], SphericalExpansion]) -> SphericalExpansion:
    """The waves of a scan, or of a finer one if its steps are too long for its phase alone."""
    with collecting() as issued:
        waves = waves_of(scan)
    if _STEP_CODES & {notice.code for notice in issued} and (found := _refined(scan)):
        # A range's odd steps may give a finer grid that does not fold; the warning then stands.
        with suppress(PyfarError), collecting() as again:
            mended = waves_of(found[0])
            if not _STEP_CODES & {notice.code for notice in again}:
                details = mended.details | {"interpolated_about": place_text(found[1])}
                waves, issued = replace(mended, details=details), again
    warn_again(issued)
    return waves


def _refined(scan: S) -> tuple[S, RealArray] | None:
    """The scan on a finer grid, and the point in metres about which it was interpolated."""
    (theta, phi), size = scan.axes, scan.wavenumber * scan._distance
    samples = Samples(first_axis=theta, second_axis=phi, values=np.stack(scan._pair()))
    found = find_centre(samples, size)
    if found is None or not found.may_alias:
        return None
    if (offset := float(np.linalg.norm(found.position))) >= size:
        return None

    def factor(theta: RealArray, phi: RealArray) -> ComplexArray:
        distance = np.linalg.norm(size * unit_vector(theta[:, None], phi) - found.position, axis=-1)
        return np.asarray(np.exp(-1j * (distance - size)) * size / distance)

    given, coarse = scan.components, factor(theta, phi)
    models = {
        names: Sampled(
            samples=replace(
                samples, values=np.stack([given.get(n, 0 * coarse) / coarse for n in names])
            ),
            cuts=False,
        )
        for names in (scan._schema.electric, scan._schema.magnetic)
        if given.keys() & set(names)
    }
    if any(max(model.errors) > _TOLERATED for model in models.values()):
        return None
    extra = degree_for(offset, 1e-4)
    # With theta through a pole, half a turn of phi closes on itself.
    around = (TURN, math.pi) if (np.sin(theta) < -1e-6).any() else (TURN,)
    axes = _subdivided(theta, extra, (TURN,)), _subdivided(phi, extra, around)
    if len(axes[0]) * len(axes[1]) > _MOST_SAMPLES:
        return None
    fields: dict[str, ComplexArray] = {}
    fine = factor(*axes)
    for names, model in models.items():
        fields |= dict(zip(names, model.evaluate_grid(*axes) * fine, strict=True))
    changes: dict[str, Any] = {name: fields[name] for name in given}
    changes.update(theta=axes[0], phi=axes[1])
    return replace(scan, **changes), found.position / scan.wavenumber


def _subdivided(angles: RealArray, extra: int, periods: tuple[float, ...]) -> RealArray:
    """The same range in steps that hold `extra` more harmonics; up to a period that it fills."""
    step = regular_step("the angles", angles)
    parts = 1 + math.ceil(extra * abs(step) / math.pi)
    closes = any(abs(len(angles) - period / abs(step)) < 1 - 1e-3 for period in periods)
    count = len(angles) * parts if closes else (len(angles) - 1) * parts + 1
    return np.asarray(angles[0] + step / parts * np.arange(count))
