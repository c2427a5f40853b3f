"""Drift correction: the receiver's gain through time, from samples that were taken again."""

import math
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import complex_array, real_array
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import AccuracyWarning, PyfarError, keeps_warnings, warn
from pyfar.scans.base import Scan, checked_scan
from pyfar.scans.scattered.scan import ScatteredScan

S = TypeVar("S", bound=Scan)

# A scan's noise is taken to lie between these shares of its peak, -70 and -40 dB, unless the ties
# themselves show otherwise.
_NOISE = (3e-4, 1e-2)
# A reading has a phase worth following from so many times the noise.
_CLEAR = 5.0
# The noise that is read from the scan counts for as much as so many ties.
_NOISE_WEIGHT = 2.0
# The log of the odds by which a drift must explain the ties better than noise alone does.
_EVIDENCE = 5.0
# The ratios of the drift's variance over the ties' span to the best reading's, that are tried.
_FREEDOMS = np.logspace(-1, 12, 14)
# A grid repeats a sample at its poles and seam up to so many times, with the antenna or the probe
# turned in between. That alone moves the gain of measured ranges by up to 0.045 nepers or radians.
_FEW_VISITS, _REPEATABILITY = 4, 0.06
# Ties that agree to this share, in the rms, show that there is no drift worth a word.
_STEADY = 0.02
# The share of the scan's duration that may lie before the first tie or after the last.
_UNTIED = 0.1


class _Ties(NamedTuple):
    """The point, the time and the value of each reading."""

    points: IntArray
    times: RealArray
    values: ComplexArray

    def repeated(self, floor: float) -> "_Ties":
        """The readings above `floor` of the points read so at two times, by point and by time."""
        order = np.lexsort((self.times, self.points))
        order = order[np.abs(self.values[order]) > floor]
        points = self.points[order]
        later = (np.diff(points) == 0) & (np.diff(self.times[order]) > 0)
        order = order[np.isin(points, points[1:][later])]
        numbers = np.unique(self.points[order], return_inverse=True)[1]
        return _Ties(numbers, self.times[order], self.values[order])

    def differences(self, order: int) -> ComplexArray:
        """Of successive readings of each point, once they are in order."""
        return np.asarray(np.diff(self.values, order)[self.points[order:] == self.points[:-order]])


class _Drift(NamedTuple):
    """The log of the gain at some times, the noise that it leaves, and the log of its odds."""

    knots: RealArray
    logarithm: ComplexArray
    noise: float
    evidence: float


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
    strong ones counting most. Ties at the noise are ignored, and a drift is applied only if it
    explains the others far better than noise does; otherwise the samples come back unchanged. The
    phase must move by less than half a turn between two visits.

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
        a scattered scan that repeat a position, polarization and boresight exactly.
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
        pose = [] if scan.boresights is None else [scan.boresights]
        keys = np.column_stack([scan.points, scan.polarizations.view(float), *pose]) + 0.0
        points = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
        readings = _Ties(points, when[0], scan.values)
    else:
        raise PyfarError("give both ties and tie_times; only a ScatteredScan holds its own ties")
    readings = readings.repeated(0)
    if not len(readings.values):
        raise PyfarError("there are no ties: no point has two non-zero readings at different times")
    unit = float(np.abs(readings.values).max())
    readings = readings._replace(values=readings.values / unit)
    noise = _noise_of(values / unit)
    # Ties that change smoothly are less noisy than that, however weak or in whatever unit.
    for order in (2, 4):
        if np.count_nonzero(bends := readings.differences(order)) >= 2 * order:
            noise = min(noise, _rms(bends[bends != 0]) / math.sqrt(math.comb(2 * order, order)))

    clear, drift = _clear_ties(readings, noise)
    if drift is None:
        _warn_of_weak_ties(f"their {len(readings.values)} readings lie at the noise")
        return scan
    swing = float(np.abs(drift.logarithm - drift.logarithm.mean()).max())
    by_chance = ties is None and np.bincount(clear.points).max() <= _FEW_VISITS
    if drift.evidence < _EVIDENCE or (by_chance and swing < _REPEATABILITY):
        spread = _rms(clear.differences(1)) / _rms(clear.values)
        if spread > _STEADY or _untied(drift.knots, when):
            _warn_of_weak_ties(
                f"their {len(clear.values)} clear readings, at the times {drift.knots[0]:g} to "
                f"{drift.knots[-1]:g}, differ by {spread:.1%}, which noise and positioning can give"
            )
        return scan
    if _untied(drift.knots, when):
        message = (
            f"the ties span the times {drift.knots[0]:g} to {drift.knots[-1]:g}, but the scan "
            f"{when.min():g} to {when.max():g}; drift outside the ties is not corrected"
        )
        warn(message, AccuracyWarning, "untied")
    corrected = values * np.exp(-np.interp(when, drift.knots, drift.logarithm))
    return scan.with_components(**dict(zip(fields, corrected, strict=True)))


def _warn_of_weak_ties(cause: str) -> None:
    message = (
        f"the ties establish no drift, so none was corrected: {cause}; read a point near the peak "
        "several times throughout the scan, and give that as ties"
    )
    warn(message, AccuracyWarning, "weak_ties")


def _untied(knots: RealArray, when: RealArray) -> bool:
    """Whether much of the scan lies before the first tie or after the last."""
    outside = max(knots[0] - when.min(), 0) + max(when.max() - knots[-1], 0)
    return bool(outside > _UNTIED * np.ptp(when))


def _given_ties(ties: ArrayLike, tie_times: ArrayLike) -> _Ties:
    values, times = complex_array("ties", ties), real_array("tie_times", tie_times)
    if values.ndim not in (1, 2) or times.shape not in (values.shape, values.shape[:1]):
        raise PyfarError(
            "ties must have shape (visits,) or (visits, points), and tie_times a time for each "
            f"visit or reading; not {values.shape} and {times.shape}"
        )
    values = values if values.ndim == 2 else values[:, None]
    times = times if times.ndim == 2 else times[:, None]
    points, times = np.broadcast_arrays(np.arange(values.shape[1]), times)
    return _Ties(points.ravel(), times.ravel(), values.ravel())


def _rms(values: ComplexArray) -> float:
    return math.sqrt(np.mean(np.abs(values) ** 2))


def _noise_of(values: ComplexArray) -> float:
    """A bound on the rms noise: it shows in the weakest samples, and in the smoothest stretches."""
    samples = values[values != 0]
    if not len(samples):
        return _NOISE[0]
    # Fourth differences raise noise by the root of 70. Two polarizations may take turns.
    series = [samples] + [np.diff(samples[::stride], 4) / math.sqrt(70) for stride in (1, 2)]
    # A quarter of the readings of complex Gaussian noise lie below 0.536 of its rms.
    bound = min(np.quantile(np.abs(each), 0.25) / 0.536 for each in series if len(each))
    return float(np.clip(bound, *np.multiply(_NOISE, np.abs(samples).max())))


def _clear_ties(ties: _Ties, noise: float) -> tuple[_Ties, _Drift | None]:
    """The ties that stand clear of the noise, which they may show to be higher, and their drift."""
    floor = noise
    while len((clear := ties.repeated(_CLEAR * floor)).values):
        drift = _likeliest_drift(clear, noise)
        weakest = float(np.abs(clear.values).min()) / _CLEAR
        if weakest > drift.noise:
            return clear, drift
        # The phases of readings at the noise wander so far that they overstate it.
        floor = 1.001 * min(drift.noise, 3 * weakest)
    return clear, None


def _likeliest_drift(ties: _Ties, noise: float) -> _Drift:
    """The random walk of the gain that explains the ties best, beside noise of about this rms.

    The log of a reading is its point's own constant, plus the walk, plus noise over the reading's
    size. The walk's pace and the noise are those of the greatest marginal likelihood, so a weak
    tie moves the gain only as far as the strong ones make plausible.
    """
    from scipy.sparse import coo_array, diags_array
    from scipy.sparse.linalg import splu

    knots, columns = np.unique(ties.times, return_inverse=True)
    rows, count = np.arange(len(columns)), int(ties.points[-1]) + 1
    levels = np.abs(ties.values)
    sizes = np.sqrt(np.bincount(ties.points, levels**2) / np.bincount(ties.points))[ties.points]
    measured = sizes * (np.log(levels) + 1j * np.unwrap(np.angle(ties.values)))
    constants = coo_array((sizes, (rows, ties.points))).tocsc()
    own = np.bincount(ties.points, sizes**2)
    measured -= constants @ (constants.T @ measured / own)
    # The unknowns are the gain at each knot but the first, and then the constants.
    places = np.tile(rows, 2), np.concatenate([columns, len(knots) + ties.points])
    readings = coo_array((np.tile(sizes, 2), places)).tocsc()[:, 1:]
    stiffness = np.sqrt(1 / np.maximum(np.diff(knots) / np.ptp(knots), 1e-9))
    shape = (len(stiffness), len(knots) + count)
    slopes = diags_array([-stiffness, stiffness], offsets=[0, 1], shape=shape).tocsc()[:, 1:]
    spare = len(rows) - count + _NOISE_WEIGHT

    def variance(*misfits: ComplexArray) -> float:
        squares = sum(np.vdot(each, each).real for each in misfits)
        return float((squares + _NOISE_WEIGHT * noise**2) / spare)

    def fitted(freedom: float) -> tuple[ComplexArray, float, float]:
        """The log of the gain, the noise's variance, and the log of the odds against no drift."""
        factors = splu((readings.T @ readings + slopes.T @ slopes / freedom).tocsc())
        unknowns = factors.solve(right.real.copy()) + 1j * factors.solve(right.imag.copy())
        left = variance(measured - readings @ unknowns, slopes @ unknowns / math.sqrt(freedom))
        price = np.log(np.abs(factors.U.diagonal())).sum() - np.log(own).sum()
        price -= np.log(stiffness**2 / freedom).sum()
        logarithm = np.concatenate([[0], unknowns[: len(stiffness)]])
        return logarithm, left, spare * math.log(variance(measured) / left) - price

    right = readings.T @ measured
    freedom = max(_FREEDOMS / sizes.max() ** 2, key=lambda each: fitted(each)[2])
    logarithm, left, evidence = fitted(freedom)
    if freedom * sizes.min() ** 2 > 100 * len(stiffness):
        # Each step of the drift dwarfs the noise, so smoothing would only bias it.
        logarithm = fitted(max(freedom, 1e9 * len(stiffness) / sizes.max() ** 2))[0]
    return _Drift(knots, logarithm, math.sqrt(left), evidence)
