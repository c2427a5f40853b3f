"""Numba fallbacks for cpp/kernels/cylinder.hpp."""

from pyfar._types import ComplexArray, RealArray
from pyfar.kernels.numba import compiled


@compiled
def _reciprocal(z: complex) -> complex:
    scale = 1 / (z.real * z.real + z.imag * z.imag + 1e-300)
    return complex(scale * z.real, -scale * z.imag)


@compiled
def reciprocal_hankels(
    task: int, size: int, x: RealArray, seeds: ComplexArray, out: ComplexArray
) -> None:
    begin, end = task * size, min((task + 1) * size, len(x))
    inverses, ratios = seeds[0, begin:end].copy(), seeds[1, begin:end].copy()
    for i in range(end - begin):
        inverses[i] = _reciprocal(inverses[i])
        ratios[i] *= -x[begin + i] * inverses[i]
    for m in range(out.shape[1]):
        for i in range(end - begin):
            argument, inverse = x[begin + i], inverses[i]
            out[0, m, begin + i] = inverse
            out[1, m, begin + i] = argument * inverse * _reciprocal(ratios[i] - m)
            step = argument * _reciprocal(2 * m - ratios[i])
            ratios[i] = argument * step
            tiny = inverse.real * inverse.real + inverse.imag * inverse.imag < 1e-200
            inverses[i] = 0j if tiny else 1j * inverse * step
