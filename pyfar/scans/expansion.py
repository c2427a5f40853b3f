"""The front door from any source to its spherical waves."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import checked_helicity, choice, real_array, tolerance
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import (
    PyfarError,
    TruncationWarning,
    collecting,
    keeps_warnings,
    warn,
    with_warnings,
)
from pyfar.geometry.regions import WholeSphere
from pyfar.kernels import use_threads
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import degree_for, phase_factor
from pyfar.radiation.currents import Currents
from pyfar.radiation.surface_field import SurfaceField
from pyfar.scans.spherical.centring import with_phase_mended
from pyfar.scans.spherical.modes import (
    checked_limits,
    ideal_waves,
    scan_harmonics,
)
from pyfar.scans.spherical.scan import SphericalScan
from pyfar.scans.transform import far_field_of
from pyfar.waves.spherical import SphericalExpansion
from pyfar.waves.spherical.coefficients import (
    degree_power,
    resized,
    reversed_waves,
)
from pyfar.waves.spherical.expansion import KINDS, ModeSum
from pyfar.waves.spherical.projection import exact_grid, outgoing_waves, regular_waves
from pyfar.waves.spherical.radial import converged_degree
from pyfar.waves.spherical.spectrum import ROUNDING, degree_for_error, last_true_degree, share_db
from pyfar.waves.spherical.transforms import analysis
from pyfar.waves.spherical.truncation import DECAYED_DB, check_dropped_power

# Sources smaller than this kr are treated as having it, so that a sphere can be drawn round them.
_SMALLEST_SIZE = 0.1
_EXTRA_DEGREES = 256


@keeps_warnings
def expand(
    source: object,
    degree: int | None = None,
    *,
    order: int | None = None,
    helicity: int | None = None,
    kind: str | None = None,
    centre: ArrayLike = (0.0, 0.0, 0.0),
    antenna_radius: float | None = None,
    eps: float = 1e-12,
    threads: int | None = None,
    **options: Any,
) -> SphericalExpansion:
    """The spherical waves of a far field, a scan, currents or a surface field.

    Parameters
    ----------
    source
        A `FarField`, an expansion, or anything that `transform` takes.
    degree, order
        The highest n and ``|m|``. By default the degree follows from `antenna_radius`, or else
        from the sources or the mode spectrum. There is a warning if it drops much power.
    helicity
        +1 or -1 for that hand alone, which saves a third of the analysis of a far field.
    kind
        "outgoing", the default, or "incoming" or "regular". For these two a `FarField` is read
        as r exp(-jkr) E of a converging wave, and currents lie round `centre`, not at it.
        A spherical scan with H gives the outgoing waves of the sources inside it, or the regular
        waves of those outside; see also `separate_waves`.
    centre
        The origin of the waves, in metres.
    antenna_radius
        In metres: the smallest sphere about `centre` that holds the antenna.
    eps
        The error that the default degree leaves, relative to the peak, down to 1e-12.
    threads
        By default, all cores.
    **options
        Passed to `transform`, such as ``probe=``.
    """
    eps, centre = tolerance(eps), real_array("centre", centre, (3,))
    if isinstance(source, SphericalScan):
        if source.probe is not None:
            options.setdefault("probe", source.probe)
        if antenna_radius is None and not centre.any():
            antenna_radius = source.antenna_radius
    degree, order, antenna_radius = checked_limits(degree, order, antenna_radius)
    if helicity is not None:
        helicity = checked_helicity(helicity)
    if kind is None:
        kind = source.kind if isinstance(source, SphericalExpansion) else "outgoing"
    choice("kind", kind, KINDS)

    with use_threads(threads):
        if isinstance(source, SphericalScan) and not centre.any():
            bounds: dict[str, Any] = {
                "degree": degree,
                "order": order,
                "antenna_radius": antenna_radius,
            }
            if not options:
                modes = with_phase_mended(
                    source, lambda scan: ideal_waves(scan_harmonics(scan, eps=eps, **bounds), kind)
                )
                return modes if helicity is None else modes.truncated(helicity=helicity)
            options |= bounds
        if isinstance(source, SphericalScan) and not options:
            source = expand(source, kind=kind, eps=eps)
        if isinstance(source, SphericalExpansion) and not options:
            modes = source if _is_about(source, centre, kind) else source.about(centre, None, kind)
        elif isinstance(source, Currents | SurfaceField) and not options:
            modes = _of_sources(source, centre, degree, helicity, kind, eps)
        elif kind != "outgoing" and not isinstance(source, FarField):
            raise PyfarError(
                f"a {type(source).__name__} gives only outgoing waves here, not {kind} ones"
            )
        else:
            far = far_field_of(source, eps=eps, **options)
            modes = _of_far_field(far, centre, degree, helicity, kind, eps)
    return _bounded(modes, degree, order, helicity, antenna_radius, eps)


def separate_waves(
    scan: SphericalScan, degree: int | None = None, *, eps: float = 1e-12
) -> tuple[SphericalExpansion, SphericalExpansion]:
    """All the outgoing and all the incoming waves on a sphere where E and H are known.

    Their fields add up to the scan's, and their powers differ by the net flow out of the sphere.
    What enters from outside also leaves, so these outgoing waves are more than the antenna's own,
    which `expand` gives.
    """
    if not isinstance(scan, SphericalScan) or scan.h_theta is None:
        raise PyfarError(
            "only a SphericalScan with h_theta and h_phi tells outgoing from incoming waves"
        )
    with collecting(pass_on=True) as issued:
        found = scan_harmonics(
            scan, degree=degree, order=None, antenna_radius=None, eps=tolerance(eps)
        )
    own, incoming = (
        with_warnings(ideal_waves(found, kind), [*scan.warnings, *issued])
        for kind in ("outgoing", "incoming")
    )
    passing = resized(incoming.coefficients, own.degree, own.order)
    return replace(own, coefficients=own.coefficients + passing), incoming


def _is_about(modes: SphericalExpansion, centre: RealArray, kind: str) -> bool:
    return modes.kind == kind and bool((modes.centre == centre).all())


def _bounded(
    modes: SphericalExpansion,
    degree: int | None,
    order: int | None,
    helicity: int | None,
    antenna_radius: float | None,
    eps: float,
) -> SphericalExpansion:
    """Apply the caller's bounds, and warn if they cut into the field."""
    if (degree, order, helicity, antenna_radius) == (None,) * 4:
        return modes
    blame_radius = degree is None and antenna_radius is not None
    if degree is None and antenna_radius is not None:
        degree = min(degree_for(modes.wavenumber * antenna_radius, eps), modes.degree)
    if helicity is not None:
        modes = modes.truncated(helicity=helicity)
    degree = degree or modes.degree
    # Regular waves of a higher degree lie farther out, so dropping them loses nothing inside.
    whole = modes.truncated(degree) if modes.kind == "regular" else modes
    check_dropped_power(
        whole.coefficients, degree, order, modes.wavenumber if blame_radius else None
    )
    return replace(
        modes,
        coefficients=resized(modes.coefficients, degree, order),
        antenna_radius=antenna_radius or modes.antenna_radius,
    )


def _of_far_field(
    far: FarField,
    centre: RealArray,
    degree: int | None,
    helicity: int | None,
    kind: str,
    eps: float,
) -> SphericalExpansion:
    if not far.has_phase:
        raise PyfarError("a pattern with no phase cannot be expanded in spherical waves")
    # A converging wave runs against the directions of its pattern: phase and hand are reversed.
    sense = 1 if kind == "outgoing" else -1
    about, helicity = sense * centre, helicity and sense * helicity
    antenna_radius = None
    if isinstance(far.model, ModeSum) and isinstance(far.extent, WholeSphere):
        known = far.model.expansion
        known = known if _is_about(known, about, "outgoing") else known.about(about)
        coefficients, antenna_radius = known.coefficients, known.antenna_radius
    else:
        coefficients = _analysed(far, about, degree, helicity, eps)
    if kind != "outgoing":
        coefficients = reversed_waves(coefficients) * (2 if kind == "regular" else 1)
    return SphericalExpansion(
        coefficients=coefficients,
        kind=kind,
        centre=centre,
        antenna_radius=antenna_radius if kind == "outgoing" else None,
        **far._inherited(
            eps=max(far.eps, eps), details={"method": "spherical waves"} | far.details
        ),
    )


def _analysed(
    far: FarField,
    centre: RealArray,
    degree: int | None,
    helicity: int | None,
    eps: float,
) -> ComplexArray:
    """The coefficients of a pattern, as far as they stand above its own error."""
    offset = far.wavenumber * centre
    size = far.model.size + float(np.linalg.norm(far.model.offset - offset))
    band = degree_for(size, ROUNDING)
    whole = isinstance(far.extent, WholeSphere)
    # A pattern that stops at an edge has no highest degree; finer samples alias less of it.
    kept = band if whole else max(band, degree or 0)
    sampled = band if whole else kept + min(kept, _EXTRA_DEGREES)
    theta, phi = exact_grid(sampled)
    values = np.stack(far(theta[:, None], phi))
    values /= math.sqrt(far.medium.impedance)
    if offset.any():
        values *= phase_factor(-offset, theta[:, None], phi)
    coefficients = analysis(values, sampled, helicity=helicity)
    power = degree_power(coefficients)
    lost = share_db(power[kept - 1 :].sum(), power.sum())
    if lost > DECAYED_DB:
        message = (
            f"the mode spectrum has not decayed: degrees from {kept - 1} up hold {lost:.0f} dB of "
            "the power, because the pattern is cut off or has a step; raise the degree, or give "
            "the pattern over the whole sphere"
        )
        warn(message, TruncationWarning, "modes_dropped")
    accuracy = max(far.eps, ROUNDING)
    kept = min(kept, last_true_degree(power, accuracy))
    return resized(coefficients, kept if degree else min(kept, degree_for_error(power, eps)))


def _of_sources(
    source: Currents | SurfaceField,
    centre: RealArray,
    degree: int | None,
    helicity: int | None,
    kind: str,
    eps: float,
) -> SphericalExpansion:
    k, impedance = source.wavenumber, source.medium.impedance
    distances = np.linalg.norm(source.points - centre, axis=1)
    common: dict[str, Any] = {
        "frequency": source.frequency,
        "medium": source.medium,
        "centre": centre,
        "eps": eps,
        "details": {"method": "spherical waves"},
    }
    if kind == "incoming":
        raise PyfarError("sources make outgoing waves beyond them and regular waves within them")
    if kind == "regular":
        clear = float(distances.min())
        if clear == 0:
            raise PyfarError("regular waves need a centre that is clear of the sources")
        waves = regular_waves(source.fields, centre, clear, degree, k, impedance, eps)
        return SphericalExpansion(coefficients=waves, kind=kind, clear_radius=clear, **common)
    radius = float(distances.max())
    size = max(k * radius, _SMALLEST_SIZE)
    wanted = max(converged_degree(size, 2 * size, eps), degree or 0)
    far = source.far_field(eps=eps)
    # The far field is enough if no Hankel function grows from twice the radius outward. It is all
    # there is of one field on a plane, which says nothing of the space behind.
    if wanted <= 2 * size or not isinstance(far.extent, WholeSphere):
        modes = _of_far_field(far, centre, degree, helicity, kind, eps)
        return replace(modes, antenna_radius=radius)
    waves = outgoing_waves(source.fields, centre, size / k, wanted, k, impedance, eps)
    return SphericalExpansion(coefficients=waves, antenna_radius=radius, valid=far.valid, **common)
