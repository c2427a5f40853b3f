"""The Gauss-Legendre rule, from which the rules on lines, surfaces and regions are made."""

import functools

from pyfar._types import RealArray


@functools.lru_cache(maxsize=512)
def gauss_legendre(count: int) -> tuple[RealArray, RealArray]:
    """The nodes and weights on [-1, 1]. They are shared, and so read-only."""
    from scipy.special import roots_legendre

    nodes, weights = roots_legendre(count)
    nodes.flags.writeable = weights.flags.writeable = False
    return nodes, weights
