"""Which of a scan's evanescent waves are the antenna's, and so may be restored on the way back.

The rest are noise, or come from the cut at the scan's edge. Lengths are times the wavenumber.
"""

from collections.abc import Sequence

import numpy as np
import scipy.fft

from pyfar._types import ComplexArray, RealArray
from pyfar.waves.planar.survey import raised_cosine

# The shares of the way to each edge that two tapers cover. Their spectra differ by what they leak.
_TAPER, _OTHER_TAPER = 0.4, 0.2
# A ring with fewer nodes than this has too uneven a mean to show the noise.
_FEWEST = 24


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
        rings = np.rint(np.hypot(kx[:, None], ky) / abs(width)).astype(int).ravel()
        counts = np.bincount(rings)
        unit = max(float(np.abs(field).max()) for field in fields) or 1.0

        def ring_means(weights: RealArray) -> RealArray:
            power = sum(np.abs(scipy.fft.fft2(field * (weights / unit))) ** 2 for field in fields)
            return np.asarray(np.bincount(rings, np.ravel(power)) / np.maximum(counts, 1))

        power, leak = ring_means(taper), ring_means(taper - other)
        self._radii = abs(width) * np.arange(len(counts))
        quiet = power[(counts >= _FEWEST) & (self._radii > 1)]
        floor = quiet.min() if len(quiet) else 0.0
        # The least of the rings lies below the noise's mean.
        self._noise = np.minimum(3 * floor / (power + 1e-300), 1)
        self._leak = np.minimum(leak / (power + 1e-300), 1)

    def share(self, radii: RealArray, gains: RealArray) -> RealArray:
        """Wiener's weight, 0 to 1, for waves of these transverse wavenumbers and `gains`."""
        noise, leak = (np.interp(radii, self._radii, part) for part in (self._noise, self._leak))
        # The leak is known only roughly, so a wave that grows more must stand further above it.
        return np.asarray(np.clip(1 - noise - leak * np.clip(gains / 2, 2, 30), 0, 1))
