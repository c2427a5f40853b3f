"""The far field of a tangential electric field sampled on a plane: its plane-wave spectrum."""

import math
from dataclasses import replace

import numpy as np

from pyfar._checks import real_array, tolerance
from pyfar._record import cached
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.regions import FORWARD, Cone, Intersection, Region, is_cone
from pyfar.kernels.fourier.nufft import Gridder, Spectrum
from pyfar.kernels.plane.aperture import phase_steps, project
from pyfar.kernels.plane.reading import Reading
from pyfar.patterns.analysis.power import integral
from pyfar.patterns.base import Pattern
from pyfar.patterns.models.base import Model
from pyfar.patterns.peak_search.sampler import Sampler
from pyfar.waves.planar.sampler import ApertureSampler

# Within this sine, a cell of the FFT has a smooth solid angle, so a plain sum gives the power.
_CLEAR_OF_HORIZON = 0.9
# Up to this size, quadrature is quick. The sum is rough where a small scan has a strong band edge.
_QUICK_INTEGRAL = 60.0
# A spectrum of so few samples stays in the cache, where single precision gains little.
_CACHED_SAMPLES = 1 << 13


def band_region(region: Region, limits: RealArray) -> Region:
    """The part of a region whose direction cosines u and v lie between `limits` (2, 2)."""
    cones = [
        Cone(half_angle=math.acos(side * limit), theta=math.pi / 2, phi=phi + (side < 0) * math.pi)
        for phi, pair in zip((0, math.pi / 2), limits.tolist(), strict=True)
        for side, limit in zip((1, -1), pair, strict=True)
        if abs(limit) < 1
    ]
    return Intersection(parts=(region, *cones)) if cones else region


class ApertureSpectrum(Model, tag="aperture_spectrum"):
    """The field radiated into z > z0, and zero behind. Lengths are times the wavenumber.

    Attributes
    ----------
    ex, ey
        Samples (nx, ny) in V/m, one of which may be `None`. They are kept, not copied.
    corner, steps
        The position (3,) of sample [0, 0], and the steps (2,) along x and y.
    wavenumber
        k, in rad/m.
    band
        With steps above half a wavelength, the spectrum repeats in real directions. These are the
        direction cosines (2,) of the middle of its true period; the other periods read as zero.
    """

    ex: ComplexArray | None
    ey: ComplexArray | None
    corner: RealArray
    steps: RealArray
    wavenumber: float
    eps: float
    band: RealArray | None = None

    def __post_init__(self) -> None:
        if len({field.shape for field in self._fields}) != 1 or self._fields[0].ndim != 2:
            raise PyfarError("an aperture needs ex, ey or both, of one shape (nx, ny)")
        self._set(
            ex=self.ex,
            ey=self.ey,
            corner=real_array("corner", self.corner, (3,)),
            steps=real_array("steps", self.steps, (2,)),
            eps=tolerance(self.eps, floor=1e-13),
            band=None if self.band is None else real_array("band", self.band, (2,)),
        )

    @property
    def shape(self) -> tuple[int, int]:
        """(nx, ny)."""
        nx, ny = self._fields[0].shape
        return nx, ny

    @cached
    def _size(self) -> float:
        return math.hypot(*(self.steps * (np.array(self.shape) - 1))) / 2

    @property
    def size(self) -> float:
        return self._size

    @property
    def offset(self) -> RealArray:
        return self._position((np.array(self.shape) - 1) / 2)

    def evaluate(self, theta: RealArray, phi: RealArray) -> ComplexArray:
        gridder, spectrum = self.spectrum
        turns = phase_steps(theta, phi, tuple(self.steps))
        values = gridder.interpolate(spectrum, *turns)
        if self.band is not None:
            beyond = np.abs(turns - (self.steps * self.band)[:, None]) > math.pi * (1 + 1e-9)
            values[:, beyond[0] | beyond[1]] = 0
        if len(values) == 1:
            missing = np.zeros_like(values)
            values = np.concatenate([values, missing] if self.ey is None else [missing, values])
        gain = 1j * abs(self.steps.prod()) / (2 * math.pi * self.wavenumber)
        project(values, theta, phi, self._position(np.array(self.shape) // 2), gain)
        return values

    def squared_at(self, vectors: RealArray) -> RealArray:
        return self._reading.squares(vectors)

    def polarized_at(self, vectors: RealArray) -> ComplexArray:
        return self._reading.field(vectors)

    @cached
    def _reading(self) -> Reading:
        gain = abs(float(self.steps.prod())) / (2 * math.pi * self.wavenumber)
        if self.band is None:
            limits = np.array([[-2.0, 2.0]] * 2)
        else:
            halves = math.pi * (1 + 1e-9) / np.abs(self.steps)
            limits = self.band[:, None] + np.outer(halves, [-1, 1])
        return Reading(*self.spectrum, self.steps, int(self.ex is None), limits, gain)

    def sampler(self, far: Pattern) -> Sampler | None:
        """The lobes and the power straight from an FFT, unless the samples are very dense."""
        fft = ApertureSampler(self.ex, self.ey, self.steps, self.wavenumber, far.threads)
        if not is_cone(far.extent, FORWARD):
            return None
        if self.band is None:
            return fft.sampler(self.size)
        limits = self.band[:, None] + np.outer(math.pi / np.abs(self.steps), [-1, 1])
        sampler = fft.sampler(self.size, limits)
        clear = math.hypot(*np.abs(limits).max(axis=1)) < _CLEAR_OF_HORIZON
        if sampler is None or (clear and self.size > _QUICK_INTEGRAL):
            return sampler
        region = band_region(FORWARD, limits)
        return replace(sampler, integral=lambda: integral(far, region))

    @cached
    def spectrum(self) -> tuple[Gridder, Spectrum]:
        """The oversampled FFT of the samples, with the gridder that reads it."""
        gridder = Gridder(self.shape, self.eps, single=math.prod(self.shape) > _CACHED_SAMPLES)
        return gridder, gridder.spectrum(self._fields)

    @property
    def _fields(self) -> list[ComplexArray]:
        return [field for field in (self.ex, self.ey) if field is not None]

    def _position(self, index: RealArray) -> RealArray:
        return np.add(self.corner, [*(self.steps * index), 0.0], dtype=float)
