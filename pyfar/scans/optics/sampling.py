"""What step and window a planar scan needs, on its way through a lens and over a distance."""

import math
from dataclasses import dataclass

import numpy as np

from pyfar._checks import choice, finite, instance, positive, real_array
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.fourier.fft import fft_in_place
from pyfar.scans.planar.scan import PlanarScan
from pyfar.waves.planar.angular_spectrum import LAWS
from pyfar.waves.planar.optics import checked_focal_length

# Rays steeper than this, 85 degrees, are taken to run at it, which keeps a window finite.
_STEEPEST_SINE = math.sin(math.radians(85))
# A spectrum that reaches this share of the Nyquist wavenumber is taken to go past it.
_FULL_BAND = 0.9


@dataclass(frozen=True, kw_only=True)
class Sampling:
    """The step and the window, in metres, that `check_sampling` finds a field to need.

    Attributes
    ----------
    steps
        The largest (dx, dy) that hold the field, behind the lens if there is one.
    x_range, y_range
        The window that holds the field at the distance.
    step_suffices, window_suffices
        Whether the scan's own grid does.
    problems
        A sentence for each of those two that fails, with what is needed.
    """

    steps: tuple[float, float]
    x_range: tuple[float, float]
    y_range: tuple[float, float]
    step_suffices: bool
    window_suffices: bool
    problems: tuple[str, ...]


def check_sampling(
    scan: PlanarScan,
    distance: float = 0.0,
    *,
    focal_length: float | None = None,
    centre: tuple[float, float] = (0.0, 0.0),
    method: str = "exact",
    loss: float = 0.01,
) -> Sampling:
    """The step and the window that a field needs, estimated by rays.

    Rays leave every place where the scan has power, in every direction where its spectrum has.
    That errs toward a wide window for a field that is already converging.

    Parameters
    ----------
    distance
        To be propagated, in metres, of either sign.
    focal_length, centre
        Of a thin lens that is still to be applied, in metres.
    method
        ``exact`` or ``paraxial``, for both the lens and the propagation.
    loss
        The share of the power that may be left out along each axis, between 0 and 1.
    """
    scan = instance("scan", scan, PlanarScan)
    distance, exact = finite("distance", distance), choice("`method`", method, LAWS) == "exact"
    if positive("loss", loss) >= 1:
        raise PyfarError(f"loss is a share of the power and must be below 1, not {loss}")
    focus = math.inf if focal_length is None else checked_focal_length(focal_length)
    middle = real_array("centre", centre, (2,))
    wavelength = scan.medium.wavelength(scan.frequency)

    axes, steps, places, sines = (scan.x, scan.y), [], [], []
    for index, (axis, step) in enumerate(zip(axes, scan.steps, strict=True)):
        in_space, in_spectrum = _profiles(scan._electric(), index)
        place = np.linspace(*_span(axis, in_space, loss), 33)[:, None]
        spread = np.array(_span(-wavelength * np.fft.fftfreq(len(axis), step), in_spectrum, loss))
        tilt = (place - middle[index]) / focus
        sine = spread - (tilt / np.hypot(1, tilt) if exact else tilt)
        widest, band = np.abs(sine).max(), wavelength / abs(2 * step)
        if band < 1 - 1e-6 and np.abs(spread).max() >= _FULL_BAND * band:
            # The samples may be aliased already, and cannot say how far the spectrum goes.
            widest = max(widest, 1.0)
        steps.append(float(wavelength / (2 * widest)) if widest else math.inf)
        places.append(place)
        sines.append(sine)

    ranges = []
    for place, sine, other in zip(places, sines, sines[::-1], strict=True):
        slope = sine
        if exact:
            # A beam that is steered along the other axis takes longer to reach the plane.
            square = np.minimum(sine**2 + other.mean() ** 2, _STEEPEST_SINE**2)
            slope = np.clip(sine, -1, 1) / np.sqrt(1 - square)
        landing = place + distance * slope
        ranges.append((float(landing.min()), float(landing.max())))

    fine = all(abs(have) <= need * (1 + 1e-6) for have, need in zip(scan.steps, steps, strict=True))
    wide = all(
        axis.min() - abs(step) <= low and high <= axis.max() + abs(step)
        for axis, step, (low, high) in zip(axes, scan.steps, ranges, strict=True)
    )
    problems = []
    if not fine:
        problems.append(
            f"the steps, {abs(scan.steps[0]):.4g} and {abs(scan.steps[1]):.4g} m, are too coarse "
            f"for the field{'' if focal_length is None else ' behind the lens'}: "
            f"it needs at most {steps[0]:.4g} m along x and {steps[1]:.4g} m along y"
        )
    if not wide:
        problems.append(
            f"the field spreads past the scan's window: to hold {100 * (1 - loss):g} % of its "
            f"power, x must run from {ranges[0][0]:.4g} to {ranges[0][1]:.4g} m "
            f"and y from {ranges[1][0]:.4g} to {ranges[1][1]:.4g} m"
        )
    return Sampling(
        steps=(steps[0], steps[1]),
        x_range=ranges[0],
        y_range=ranges[1],
        step_suffices=fine,
        window_suffices=wide,
        problems=tuple(problems),
    )


def _profiles(fields: list[ComplexArray], axis: int) -> tuple[RealArray, RealArray]:
    """The power at each position along an axis, and at each of the FFT's wavenumbers."""
    stack = np.stack(fields)
    if not stack.any():
        raise PyfarError("every sample of the scan is zero")
    in_space = (np.abs(stack) ** 2).sum(axis=(0, 2 - axis))
    fft_in_place(stack, 1 + axis, -1)
    return in_space, (np.abs(stack) ** 2).sum(axis=(0, 2 - axis))


def _span(values: RealArray, power: RealArray, loss: float) -> tuple[float, float]:
    """The range of `values` that leaves out half of `loss` at each end."""
    order = np.argsort(values)
    total = np.cumsum(power[order])
    low, high = values[
        order[np.searchsorted(total, total[-1] * np.array([loss / 2, 1 - loss / 2]))]
    ]
    return float(low), float(high)
