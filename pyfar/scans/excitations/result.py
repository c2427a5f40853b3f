"""An array's excitations, and what they say of its elements."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import complex_array, finite, physical, real_array
from pyfar._record import Record, cached
from pyfar._types import ComplexArray, IntArray, RealArray
from pyfar.errors import Notice, PyfarError, checked_warnings

TOLERANCE_DB, PHASE_TOLERANCE = 1.0, math.radians(5)
"""The errors that a good element may have, by default."""

FAULTS = ("dead", "amplitude", "phase", "not off")
"""The verdicts on faulty elements."""

# The chance that noise makes a fault of any element of a sound array.
_FALSE_ALARM = 1e-3
# An element is dead when it is 15 dB low, and meant to be off when 60 dB below the strongest.
_DEAD, _OFF = 10 ** (-15 / 20), 1e-3


class Excitations(Record):
    """The amplitude and phase of each element of an array, as `array_excitations` returns them.

    Attributes
    ----------
    positions
        Shape (n, 3), in metres.
    values
        Complex, shape (n,): the factor by which each element's given field must be multiplied.
    uncertainty
        Shape (n,): the standard error of each complex value, the root of the mean of
        ``|value - truth|**2``. Twice it holds 98 % of the errors. Over ``sqrt(2) |value|`` it is
        the standard deviation of the phase in radians, and of the relative amplitude.
    intended
        The weights that were meant, shape (n,), or `None`. The rest below needs them.
    frequency
        In Hz.
    residual
        The rms misfit to the samples, as a share of the rms sample.
    warnings
        Those of the scan or pattern, and of the fit.

    Examples
    --------
    >>> import pyfar.scans
    >>> found = pyfar.scans.Excitations(
    ...     positions=[[0, 0, 0], [1, 0, 0], [2, 0, 0], [3, 0, 0]], frequency=1e8,
    ...     values=[2j, 2j, 0, 2j], uncertainty=[0.01] * 4, intended=[1, 1, 1, 1],
    ... )
    >>> found.verdicts()
    ('good', 'good', 'dead', 'good')
    """

    positions: RealArray
    values: ComplexArray
    uncertainty: RealArray
    intended: ComplexArray | None = None
    frequency: float
    residual: float = 0.0
    warnings: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        positions = real_array("positions", self.positions, (None, 3))
        count = len(positions)
        self._set(
            positions=positions,
            values=complex_array("values", self.values, (count,)),
            uncertainty=real_array("uncertainty", self.uncertainty, (count,)),
            intended=checked_intended(self.intended, count),
            frequency=physical("frequency", self.frequency),
            residual=finite("residual", self.residual),
            warnings=checked_warnings(self.warnings),
        )
        if not count or (self.uncertainty < 0).any():
            raise PyfarError("excitations need at least one element, and no negative uncertainty")

    @cached
    def expected(self) -> ComplexArray:
        """The `intended` weights, times the complex scale that most of the elements share."""
        if self.intended is None:
            raise PyfarError(
                "faults are judged against the weights that were meant: give `intended`"
            )
        sizes = np.abs(self.intended) / np.abs(self.intended).max()
        strong = sizes >= min(0.1, float(np.median(sizes[sizes > _OFF])))
        ratios = self.values[strong] / self.intended[strong]
        ratios = ratios[np.abs(ratios) >= _DEAD * np.quantile(np.abs(ratios), 0.9)]
        turn = np.exp(1j * np.angle(ratios.sum()))
        middle = np.median(np.abs(ratios)) * turn * np.exp(1j * np.median(np.angle(ratios / turn)))
        gaps = np.abs(ratios - middle)
        scale = ratios[gaps <= 2.5 * np.median(gaps)].mean()
        return np.asarray((scale or 1.0) * self.intended * (sizes > _OFF))

    @property
    def corrections(self) -> ComplexArray:
        """The factor for each element's drive that would give it its `expected` value.

        It is NaN where no factor helps: the element is dead, unknown or meant to be off.
        """
        usable = ~np.isin(self.verdicts(), ("dead", "unknown")) & (self.expected * self.values != 0)
        return np.asarray(
            np.where(usable, self.expected / np.where(usable, self.values, 1), np.nan)
        )

    def verdicts(
        self, tolerance_db: float = TOLERANCE_DB, phase_tolerance: float = PHASE_TOLERANCE
    ) -> tuple[str, ...]:
        """A word for each element.

        An element is faulty if it is out of tolerance, and so far from its `expected` value that
        noise would do that to any element of the array once in a thousand measurements.

        Parameters
        ----------
        tolerance_db, phase_tolerance
            The errors that a good element may have, either way; the second is in radians.

        Returns
        -------
        tuple of str
            ``"good"``; ``"dead"``, 15 dB or more too weak; ``"amplitude"`` or ``"phase"``,
            whichever is further out of tolerance; ``"not off"``, if its intended weight is zero;
            ``"unknown"``, if its error bar is so wide that it might be dead; or ``"suspect"``, if
            it is out of tolerance and two standard errors off, which noise may yet have done.
        """
        level_limit = _tolerance("`tolerance_db`", tolerance_db)
        phase_limit = _tolerance("`phase_tolerance`", phase_tolerance)
        expected, count = self.expected, len(self.values)
        sizes, off = np.abs(expected), expected == 0
        # The common scale is uncertain too, which matters in a small array.
        reach = self.uncertainty * math.sqrt(math.log(count / _FALSE_ALARM) * (1 + 2 / count))
        gaps = np.abs(self.values - expected)
        certain = gaps > reach
        ratios = self.values / np.where(off, sizes.max(), expected)
        level = np.abs(20 * np.log10(np.abs(ratios) + 1e-300)) / level_limit
        phase = np.abs(np.angle(ratios)) / phase_limit
        rules = {
            "not off": certain & off & (20 * np.log10(1 + np.abs(ratios)) > level_limit),
            "dead": certain & ~off & (np.abs(self.values) < np.maximum(_DEAD * sizes, reach / 2)),
            "amplitude": certain & ~off & (level > np.maximum(phase, 1)),
            "phase": certain & ~off & (phase > 1),
            "unknown": reach > np.where(off, sizes.max(), sizes),
            "suspect": ~off & (np.maximum(level, phase) > 1) & (gaps > 2 * self.uncertainty),
        }
        return tuple(np.select(list(rules.values()), list(rules), "good").tolist())

    def faults(
        self, tolerance_db: float = TOLERANCE_DB, phase_tolerance: float = PHASE_TOLERANCE
    ) -> IntArray:
        """The indices of the elements that `verdicts` finds faulty."""
        return np.flatnonzero(np.isin(self.verdicts(tolerance_db, phase_tolerance), FAULTS))


def checked_intended(intended: ArrayLike | None, count: int) -> ComplexArray | None:
    """A caller's weights: one for each element, or one for all."""
    if intended is None:
        return None
    weights = complex_array("`intended`", intended)
    if weights.shape not in ((), (count,)):
        raise PyfarError(f"`intended` must be one weight or {count}, not of shape {weights.shape}")
    if not weights.any():
        raise PyfarError("every weight in `intended` is zero")
    return np.array(np.broadcast_to(weights, count))


def _tolerance(name: str, value: Any) -> float:
    if (number := finite(name, value)) < 0:
        raise PyfarError(f"{name} cannot be negative")
    return max(number, 1e-9)
