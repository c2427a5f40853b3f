"""Power in solid angles, and the figures that follow from it."""

import numpy as np

from pyfar.geometry.quadrature import quadrature
from pyfar.geometry.regions import Region
from pyfar.patterns.analysis.sampling import squared
from pyfar.patterns.far_field import FarField
from pyfar.patterns.model import degree_for


def integral(far: FarField, region: Region) -> float:
    """The integral of |F|^2 over a region of the extent."""
    # |F|^2 is the far field of the sources' autocorrelation, which is twice their size.
    blocks = quadrature(region, degree_for(2 * far.model.size, 1e-11) + 2)
    return float(sum(np.sum(b.weights * squared(far, b.theta, b.phi)) for b in blocks))
