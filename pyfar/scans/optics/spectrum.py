"""The plane-wave spectrum of a planar scan, and the propagator that carries it along z."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import (
    choice,
    finite,
    given_fields,
    instance,
    physical,
    real_array,
    regular_step,
    require_memory,
)
from pyfar._record import Record
from pyfar._types import BoolArray, ComplexArray, RealArray
from pyfar.errors import Notice, PyfarError, checked_warnings, keeps_warnings
from pyfar.kernels.fourier.fft import ChirpTransform
from pyfar.medium import VACUUM, Medium, Monochromatic, checked_medium
from pyfar.scans.optics.checks import check_spectrum
from pyfar.scans.planar.scan import PlanarScan, checked_facing

_FEWEST_NODES = 64


class PlaneWaveSpectrum(Record, Monochromatic):
    """The plane waves that make up the field on a plane, as `plane_wave_spectrum` gives them.

    Attributes
    ----------
    kx, ky
        The transverse wavenumbers, evenly spaced, in rad/m.
    z
        The plane that the phases refer to, in metres.
    fx, fy
        The integrals of E_x and E_y times exp(j (kx x + ky y)) over that plane, in V m, shape
        (len(kx), len(ky)); `None` where the scan has no such component.
    frequency
        In Hz.
    facing
        +1 if the waves travel, or decay, toward +z; -1 toward -z.
    warnings
        The scan's, and those of its edge and step.
    """

    kx: RealArray
    ky: RealArray
    z: float
    fx: ComplexArray | None
    fy: ComplexArray | None
    frequency: float
    facing: int = 1
    medium: Medium = VACUUM
    warnings: tuple[Notice, ...] = ()

    def __post_init__(self) -> None:
        kx, ky = _axis("kx", self.kx), _axis("ky", self.ky)
        self._set(
            kx=kx,
            ky=ky,
            z=finite("z", self.z),
            frequency=physical("frequency", self.frequency),
            facing=checked_facing(self.facing, 0.0),
            medium=checked_medium(self.medium),
            warnings=checked_warnings(self.warnings),
        )
        self._set(**given_fields("a spectrum", (len(kx), len(ky)), fx=self.fx, fy=self.fy))

    @property
    def visible(self) -> BoolArray:
        """Where the waves travel, shape (len(kx), len(ky)). Elsewhere they are evanescent."""
        return np.asarray(self._transverse_squared <= self.wavenumber**2)

    @property
    def kz(self) -> ComplexArray:
        """The wavenumber along the way that the waves face, in rad/m; -j|kz| if evanescent."""
        square = self.wavenumber**2 - self._transverse_squared
        return np.asarray(np.sqrt(np.abs(square)) * np.where(square < 0, -1j, 1))

    def propagator(self, distance: float, method: str = "exact") -> ComplexArray:
        """The factor exp(-j kz d) by which each wave changes over a distance.

        Parameters
        ----------
        distance
            In metres, along the way that the waves face. Going back, evanescent waves would grow,
            and the scan's noise with them, so their factor is then zero.
        method
            ``exact``, or ``paraxial`` for kz = k - (kx^2 + ky^2) / 2k.

        Returns
        -------
        ndarray
            Complex, shape (len(kx), len(ky)).
        """
        distance, k = finite("distance", distance), self.wavenumber
        if choice("method", method, ("exact", "paraxial")) == "paraxial":
            return np.asarray(np.exp(-1j * distance * (k - self._transverse_squared / (2 * k))))
        kept = self.visible | (distance >= 0)
        return np.asarray(kept * np.exp(-1j * distance * kept * self.kz))

    def propagated(self, distance: float, method: str = "exact") -> "PlaneWaveSpectrum":
        """The spectrum on another plane: this one times its `propagator`.

        Parameters
        ----------
        distance, method
            As for `propagator`.

        Returns
        -------
        PlaneWaveSpectrum
        """
        factor = self.propagator(distance, method)
        fx, fy = (None if part is None else factor * part for part in (self.fx, self.fy))
        return replace(self, fx=fx, fy=fy, z=self.z + self.facing * distance)

    @property
    def _transverse_squared(self) -> RealArray:
        return self.kx[:, None] ** 2 + self.ky**2


@keeps_warnings
def plane_wave_spectrum(
    scan: PlanarScan, kx: ArrayLike | None = None, ky: ArrayLike | None = None
) -> PlaneWaveSpectrum:
    """The plane-wave spectrum (angular spectrum) of a planar scan, evanescent waves included.

    The field is taken as zero outside the scan, with a warning if its edge is strong. The phases
    refer to the scan's own plane, and no probe is corrected for.

    Parameters
    ----------
    scan
        A planar scan.
    kx, ky
        Evenly spaced wavenumbers in rad/m, shape (n,). The samples fix the spectrum only up to pi
        over their step, so evanescent waves need a step below half a wavelength. By default all
        of that band, at twice the scan's resolution.

    Returns
    -------
    PlaneWaveSpectrum

    Examples
    --------
    >>> import numpy as np, pyfar
    >>> x = np.arange(-40, 41) * 0.005
    >>> beam = np.exp(-(x[:, None] ** 2 + x**2) / 0.02**2)
    >>> scan = pyfar.PlanarScan(x=x, y=x, z=0.0, ex=beam, frequency=10e9)
    >>> spectrum = pyfar.scans.plane_wave_spectrum(scan)
    >>> print(f"{abs(spectrum.fx).max() / 0.02**2:.4f}", spectrum.visible.all())
    3.1416 False
    """
    scan = instance("scan", scan, PlanarScan)
    kx, ky = (
        _wavenumbers(name, given, len(axis), step)
        for name, given, axis, step in zip(
            ("kx", "ky"), (kx, ky), scan.axes, scan.steps, strict=True
        )
    )
    size = 128.0 * (len(kx) + len(scan.x)) * (len(ky) + len(scan.y))
    require_memory(size, f"a spectrum of {len(kx)} x {len(ky)} waves")
    check_spectrum(scan)
    fx, fy = (
        None if field is None else _integral(_integral(field, scan.y, ky).T, scan.x, kx).T
        for field in (scan.ex, scan.ey)
    )
    shared = {name: getattr(scan, name) for name in ("z", "frequency", "facing", "medium")}
    return PlaneWaveSpectrum(kx=kx, ky=ky, fx=fx, fy=fy, **shared)


def _axis(name: str, given: ArrayLike) -> RealArray:
    axis = real_array(name, np.atleast_1d(real_array(name, given)), (None,))
    if len(axis) != 1:
        regular_step(name, axis)
    return axis


def _wavenumbers(name: str, given: ArrayLike | None, samples: int, step: float) -> RealArray:
    band = math.pi / abs(step)
    if given is None:
        half = max(samples, _FEWEST_NODES)
        return np.arange(-half, half + 1, dtype=float) * (band / half)
    axis = _axis(name, given)
    if np.abs(axis).max() > band * (1 + 1e-9):
        raise PyfarError(
            f"{name} reaches {np.abs(axis).max():.6g} rad/m, but a step of {abs(step):.6g} m fixes "
            f"the spectrum only up to {band:.6g}; beyond that it repeats"
        )
    return axis


def _integral(values: ComplexArray, positions: RealArray, waves: RealArray) -> ComplexArray:
    """That of the values times exp(j k position) along the last axis, for each k of `waves`."""
    step, spacing = ((a[-1] - a[0]) / max(len(a) - 1, 1) for a in (positions, waves))
    sums = ChirpTransform(len(positions), waves[0] * step, spacing * step, len(waves))(values)
    middle = positions[0] + len(positions) // 2 * step
    return np.asarray(sums * (abs(step) * np.exp(1j * middle * waves)))
