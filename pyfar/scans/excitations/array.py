"""`array_excitations`, and its warnings."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pyfar._types import RealArray
from pyfar.errors import AccuracyWarning, PyfarError, SamplingWarning, keeps_warnings, warn
from pyfar.kernels import use_threads
from pyfar.scans.base import Scan
from pyfar.scans.excitations import readings
from pyfar.scans.excitations.elements import Elements, checked_elements
from pyfar.scans.excitations.fit import Estimate, estimate
from pyfar.scans.excitations.result import Excitations, checked_intended
from pyfar.scans.stated import with_stated_options
from pyfar.scans.transform import far_field_of

# A misfit that is no noise is warned of from -25 dB, and any misfit from half of the field.
_SYSTEMATIC, _FAILED = 0.056, 0.5
# From -46 dB on it may matter too: a misplaced array's edges are off by several times the misfit.
_FELT, _AT_THE_EDGE = 0.005, 7.0
# An error bar of the first share of the rms excitation hides a fault of 10 degrees or 1.5 dB, which
# is twice what a good element may have. An unseen part of the second share is worth a warning.
_WIDE, _UNSEEN = 0.045, 0.1
# In wavelengths. A half-wave array a little below its design frequency is not close.
_CLOSE, _COINCIDENT = 0.47, 0.05
_FEWEST_SPARE = 8


@keeps_warnings
def array_excitations(
    source: object,
    positions: ArrayLike,
    element: object,
    *,
    intended: ArrayLike | None = None,
    orientations: object = None,
    probe: object = None,
    threads: int | None = None,
) -> Excitations:
    """The amplitude and phase of each element of an array, with error bars.

    A scan's own samples are fitted, so truncation, gaps and a missing polarization cause no bias.
    The part of the excitations that sends no wave to the samples is filled in on the assumption
    that most elements follow the `intended` weights, or else one smooth beam, as closely in that
    part as they do in the rest. The error bars allow for it.

    Parameters
    ----------
    source
        Any scan; or a pattern with phase, of which only the valid region is used; or anything
        else that `transform` takes.
    positions
        Shape (n, 3), or (n, 2) for z = 0: in metres, in the coordinates of the source. Any layout,
        of at most 10,000 elements.
    element
        What one element radiates when it is at the origin: anything that `transform` takes, a
        pattern's file, a waveguide such as ``"WR90"``, or ``"huygens:x"``, ``"slot:y"`` or
        ``"dipole:z"`` with the axis of its polarization. Or a list of these, one for each element.
    intended
        The complex weights that were meant, shape (n,), or 1 for a uniform array. Their scale does
        not matter. The result then finds faults and corrections.
    orientations
        For a conformal array, the rotation of each element: a scipy `Rotation`, or matrices
        (n, 3, 3) whose columns are the element's own x, y and z.
    probe
        As for `transform`; by default the one that the scan states.
    threads
        By default, all cores.

    Returns
    -------
    Excitations
        With ``values`` and ``uncertainty``, each of shape (n,).

    Examples
    --------
    >>> import numpy as np, pyfar
    >>> positions = [[0.02 * i, 0, 0] for i in range(6)]
    >>> moments = np.outer([1, 1, 0, 1, 1j, 1], [0, 1, 0])
    >>> far = pyfar.transform(pyfar.Currents(points=positions, electric=moments, frequency=10e9))
    >>> pyfar.array_excitations(far, positions, "dipole:y", intended=1).verdicts()
    ('good', 'good', 'dead', 'good', 'phase', 'good')
    """
    with use_threads(threads):
        if not isinstance(source, Scan) and probe is not None:
            raise PyfarError(f"`probe` applies to a scan, not to a {type(source).__name__}")
        given = source if isinstance(source, Scan) else far_field_of(source)
        elements = checked_elements(positions, element, orientations, given.frequency, given.medium)
        weights = checked_intended(intended, len(elements.positions))
        if isinstance(given, Scan):
            measured = _of_scan(given, elements, probe=probe)
        else:
            measured = readings.of_pattern(given, elements)
        points = given.wavenumber * elements.positions
        found = estimate(measured, points, weights)
    result = Excitations(
        positions=elements.positions,
        values=found.values,
        uncertainty=found.uncertainty,
        intended=weights,
        frequency=given.frequency,
        residual=found.residual,
        warnings=given.warnings,
    )
    _check_count(len(measured.values), len(points))
    computed = not measured.independent
    if not _check_model(found, isinstance(given, Scan), not computed and _spoils(found, result)):
        _check_resolution(found, points / math.tau, weights is not None, computed)
    return result


@with_stated_options
def _of_scan(scan: Scan, elements: Elements, *, probe: object) -> readings.Measurement:
    return readings.of_scan(scan, elements, probe)


def _check_count(samples: int, elements: int) -> None:
    if samples - elements < max(_FEWEST_SPARE, 0.1 * elements):
        message = (
            f"{samples} samples are too few to fix {elements} excitations and show the noise too, "
            f"so the error bars are unsure; measure at least {max(2 * elements, 20)}"
        )
        warn(message, SamplingWarning, "array_samples")


def _spoils(found: Estimate, result: Excitations) -> bool:
    """Whether a small patterned misfit makes the error bars wide, or could pass for faults."""
    if found.systematic < _FELT:
        return False
    typical = _typical(found)
    if (found.uncertainty[~found.blurred] > _WIDE * typical).any():
        return True
    if result.intended is None:
        return False
    gaps = np.abs(result.values - result.expected)[result.faults()]
    return bool((gaps < _AT_THE_EDGE * found.systematic * typical).any())


def _typical(found: Estimate) -> float:
    return math.sqrt(np.mean(np.abs(found.values) ** 2)) or 1.0


def _check_model(found: Estimate, of_scan: bool, spoils: bool) -> bool:
    """Warn if no excitations of these elements give the samples, and say whether it was so."""
    if found.systematic <= _SYSTEMATIC and found.residual <= _FAILED and not spoils:
        return False
    last = (
        "the scan's distance and `probe`"
        if of_scan
        else "the pattern's phase origin, or give the scan itself"
    )
    message = (
        f"no excitations of these elements give the measurement: the best miss "
        f"{min(found.residual, 1):.0%} of its field. Check the positions with their unit and "
        f"origin, the `element` with its polarization, the time convention, the noise, and {last}"
    )
    warn(message, AccuracyWarning, "array_model")
    return True


def _check_resolution(
    found: Estimate, places: RealArray, has_intended: bool, computed: bool
) -> None:
    """Warn of excitations that the samples cannot fix.

    `places` are in wavelengths, and a `computed` pattern has no samples of its own.
    """
    from scipy.spatial import KDTree

    count, typical = len(places), _typical(found)
    wide = found.uncertainty > _WIDE * typical
    gaps = KDTree(places).query(places, 2)[0][:, 1]
    close = float(np.median(gaps)) < _CLOSE
    if not wide.any():
        if close and np.median(found.unassumed()) > _UNSEEN * typical:
            message = (
                f"the elements are {np.median(gaps):.2g} wavelengths apart, so part of the "
                "excitations sends no wave to the samples. The values and error bars hold only if "
                "that part is as regular as the rest; to measure it, scan within a third of a "
                "wavelength of the array, at a step finer than its spacing"
            )
            warn(message, AccuracyWarning, "array_unresolved")
        return
    noisy = np.median(found.from_noise[wide]) > _WIDE * typical / 2
    if noisy and not found.blurred[wide].all():
        cause = "they are too weak in the samples; lower the noise, or scan where they radiate"
    elif np.median(gaps[wide]) < _COINCIDENT:
        cause = "some share a position, and only their sum radiates; list those as one element"
    elif np.median(gaps[wide]) < _CLOSE:
        cause = (
            f"they are {np.median(gaps[wide]):.2g} wavelengths apart, and below half a wavelength "
            "some excitations do not radiate; scan within a third of a wavelength of the array, at "
            "a step finer than its spacing"
        )
    else:
        cause = "some excitations radiate only outside the measured angles; scan wider or closer"
        if not has_intended and not found.blurred[wide].all():
            cause += ", or give the weights that were `intended`"
    if computed:
        cause += "; if the pattern came from a scan, give the scan itself"
    message = (
        f"the measurement cannot fix {np.count_nonzero(wide)} of the {count} excitations, whose "
        f"error bars reach {found.uncertainty.max() / typical:.0%} of the rms one: {cause}"
    )
    warn(message, AccuracyWarning, "array_unresolved")
