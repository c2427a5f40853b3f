"""What a fit needs of a scattered scan."""

from dataclasses import replace

import numpy as np

from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.scans.base import Scan


class Samples(Scan):
    """The samples of a `ScatteredScan`, without its choice among the fits."""

    points: RealArray
    polarizations: ComplexArray
    values: ComplexArray
    boresights: RealArray | None = None


def normalised(scan: Samples) -> Samples:
    """The same samples along unit vectors, ready for a fit."""
    scan._require_phase()
    if not scan.values.any():
        raise PyfarError("every sample of the scan is zero")
    parts = scan.polarizations.view(float)
    lengths = np.sqrt(np.einsum("ix,ix->i", parts, parts))
    if np.abs(lengths - 1).max() < 1e-3:
        return scan
    unit = scan.polarizations / lengths[:, None]
    return replace(scan, polarizations=unit, values=scan.values / lengths)
