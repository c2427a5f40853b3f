"""Which of a scan's evanescent waves are the antenna's, and so may be restored on the way back.

The rest are noise, or come from the cut at the scan's edge. Lengths are times the wavenumber.
"""

from collections.abc import Sequence

import numpy as np
import scipy.fft

from pyfar._types import ComplexArray, RealArray
from pyfar.waves.planar.quick_spectrum import raised_cosine

# The shares of the way to each edge that two tapers cover. Their spectra differ by what they leak.
_TAPER, _OTHER_TAPER = 0.4, 0.2
# A ring with fewer nodes than this has too uneven a mean to show the noise.
_FEWEST = 24
# The error of an edge below this share of the strongest sample stays near the rim.
_WEAK_EDGE = 0.05


class EvanescentWaves:
    """The `fields` with their edges tapered away, and how much of each ring of waves is real."""

    def __init__(self, fields: Sequence[ComplexArray], steps: tuple[float, float]) -> None:
        shape = fields[0].shape
        taper, other = (
            np.outer(*(raised_cosine(count, share) for count in shape))
            for share in (_TAPER, _OTHER_TAPER)
        )
        self.fields = [field * taper for field in fields]
        kx, ky = (2 * np.pi * np.fft.fftfreq(n, step) for n, step in zip(shape, steps, strict=True))
        width = max(kx[1], ky[1], key=abs)
        self._nodes = np.hypot(kx[:, None], ky)
        rings = np.rint(self._nodes / abs(width)).astype(int).ravel()
        counts = np.bincount(rings)
        unit = max(float(np.abs(field).max()) for field in fields) or 1.0

        scaled = np.array(fields) / unit
        self._spectra = scipy.fft.fft2(scaled * taper)
        self._edge = max(float(np.abs(scaled.take([0, -1], axis)).max()) for axis in (1, 2))

        def ring_means(spectra: ComplexArray) -> RealArray:
            power = (np.abs(spectra) ** 2).sum(axis=0)
            return np.asarray(np.bincount(rings, power.ravel()) / np.maximum(counts, 1))

        power, leak = map(ring_means, (self._spectra, scipy.fft.fft2(scaled * (taper - other))))
        self._radii = abs(width) * np.arange(len(counts))
        quiet = power[(counts >= _FEWEST) & (self._radii > 1)]
        floor = quiet.min() if len(quiet) else 0.0
        # The least of the rings lies below the noise's mean.
        self._noise = np.minimum(3 * floor / (power + 1e-300), 1)
        self._leak = np.minimum(leak / (power + 1e-300), 1)

    def worth(self, distance: float, noise: float, places: Sequence[RealArray]) -> RealArray:
        """Weights, 0 to 1, for what is restored at this (negative) distance.

        The cut leaves an error about as strong as the edge. Waves that do not stand above it are
        as likely to add to it as to lessen it, so they count only well inside a weak edge.
        The `places` along x and y run from -1 to 1 across the scan.
        """
        decay = np.exp(distance * np.sqrt(np.maximum(self._nodes**2 - 1, 0)))
        gains = decay / (decay**2 + noise**2) * self.share(self._nodes, 1 / (decay + 1e-300))
        restored = np.abs(scipy.fft.ifft2(self._spectra * (gains * (self._nodes > 1)))).max()
        clear = np.clip(restored / (self._edge + 1e-300) - 1, 0, 1)
        inside = np.outer(*(np.cos(np.pi / 2 * np.clip(each, -1, 1)) ** 4 for each in places))
        return np.asarray(clear + (1 - clear) * np.clip(2 - self._edge / _WEAK_EDGE, 0, 1) * inside)

    def share(self, radii: RealArray, gains: RealArray) -> RealArray:
        """Wiener's weight, 0 to 1, for waves of these transverse wavenumbers and `gains`."""
        noise, leak = (np.interp(radii, self._radii, part) for part in (self._noise, self._leak))
        # The leak is known only roughly, so a wave that grows more must stand further above it.
        return np.asarray(np.clip(1 - noise - leak * np.clip(gains / 2, 2, 30), 0, 1))
