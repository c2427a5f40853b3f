"""Drift correction: the receiver's gain through time, from samples that were taken again."""

from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import complex_array, real_array
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import AccuracyWarning, PyfarError, keeps_warnings, warn
from pyfar.scans.base import Scan, checked_scan
from pyfar.scans.scattered.scan import ScatteredScan

S = TypeVar("S", bound=Scan)

# Against the strongest ties: enough to bridge what they leave open, too little to flatten a drift.
_STIFFNESS = 1e-6
# The share of the scan's duration that may lie before the first tie or after the last.
_UNTIED = 0.1


@keeps_warnings
def correct_drift(
    scan: S,
    times: ArrayLike | None = None,
    *,
    ties: ArrayLike | None = None,
    tie_times: ArrayLike | None = None,
) -> S:
    """The scan as if the receiver had kept the gain and phase that it had at the first tie.

    The logarithm of the gain is taken as linear between ties, and fitted to all of them, with the
    strong ones counting most. The phase must move by less than half a turn between two visits.

    Parameters
    ----------
    scan
        Planar, cylindrical, spherical or scattered.
    times
        When each sample was taken, in any unit. It broadcasts to a component's shape, so a column
        gives one time a row; a first axis more gives each component its own. The samples of a
        scattered scan are by default in the order taken.
    ties, tie_times
        Readings of one tie point, shape (visits,), or of several, shape (visits, points); and
        their times, shape (visits,) or that of `ties`. Without them, the ties are the samples of
        a scattered scan that repeat a position and polarization exactly.
    """
    fields = checked_scan(scan).components
    values = np.array(list(fields.values()))
    if times is None and not (isinstance(scan, ScatteredScan) and ties is None):
        raise PyfarError("give times: when each sample was taken, in the unit of tie_times")
    when = real_array("times", np.arange(values.size) if times is None else times)
    try:
        when = np.broadcast_to(when, values.shape)
    except ValueError:
        raise PyfarError(
            f"times, of shape {when.shape}, must broadcast to the samples' {values.shape[1:]}"
        ) from None
    if ties is not None and tie_times is not None:
        readings = _given_ties(ties, tie_times)
    elif ties is None and tie_times is None and isinstance(scan, ScatteredScan):
        keys = np.column_stack([scan.points, scan.polarizations.view(float)]) + 0.0
        readings = np.unique(keys, axis=0, return_inverse=True)[1].ravel(), when[0], scan.values
    else:
        raise PyfarError("give both ties and tie_times; only a ScatteredScan holds its own ties")
    knots, logarithm = _gain(*readings)
    untied = max(knots[0] - when.min(), 0) + max(when.max() - knots[-1], 0)
    if untied > _UNTIED * np.ptp(when):
        warn(
            f"the ties span the times {knots[0]:g} to {knots[-1]:g}, but the scan {when.min():g} "
            f"to {when.max():g}; drift outside the ties is not corrected",
            AccuracyWarning,
            "untied",
        )
    corrected = values * np.exp(-np.interp(when, knots, logarithm))
    return scan.with_components(**dict(zip(fields, corrected, strict=True)))


def _given_ties(ties: ArrayLike, tie_times: ArrayLike) -> tuple[IntArray, RealArray, ComplexArray]:
    """The point, the time and the value of each reading."""
    values, times = complex_array("ties", ties), real_array("tie_times", tie_times)
    if values.ndim not in (1, 2) or times.shape not in (values.shape, values.shape[:1]):
        raise PyfarError(
            "ties must have shape (visits,) or (visits, points), and tie_times a time for each "
            f"visit or reading; not {values.shape} and {times.shape}"
        )
    values = values if values.ndim == 2 else values[:, None]
    times = times if times.ndim == 2 else times[:, None]
    points, times = np.broadcast_arrays(np.arange(values.shape[1]), times)
    return points.ravel(), times.ravel(), values.ravel()


def _gain(
    points: IntArray, times: RealArray, values: ComplexArray
) -> tuple[RealArray, ComplexArray]:
    """Times, and the logarithm of the gain at them, from successive readings of each point."""
    from scipy.sparse import coo_array, diags_array
    from scipy.sparse.linalg import spsolve

    order = np.lexsort((times, points))
    order = order[values[order] != 0]
    before, after = order[:-1], order[1:]
    paired = (points[before] == points[after]) & (times[before] < times[after])
    before, after = before[paired], after[paired]
    if not len(before):
        raise PyfarError("there are no ties: no point has two non-zero readings at different times")
    knots, columns = np.unique(times[np.concatenate([before, after])], return_inverse=True)
    sizes = np.minimum(np.abs(values[before]), np.abs(values[after]))
    sizes /= sizes.max()
    rows = np.tile(np.arange(len(sizes)), 2)
    changes = coo_array((np.concatenate([-sizes, sizes]), (rows, columns))).tocsc()
    # Of all the drifts that fit, take the least steep.
    gaps = np.diff(knots)
    stiffness = np.sqrt(_STIFFNESS * gaps.mean() / gaps)
    slopes = diags_array([-stiffness, stiffness], offsets=[0, 1], shape=(len(gaps), len(knots)))
    normal = (changes.T @ changes + slopes.T @ slopes).tocsc()[1:, 1:].astype(complex)
    measured = changes.T @ (sizes * np.log(values[after] / values[before]))
    return knots, np.concatenate([[0], spsolve(normal, measured[1:])])
