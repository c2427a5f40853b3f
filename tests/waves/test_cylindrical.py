from functools import partial

import numpy as np
import pytest
from scipy import special

from pyfar.errors import PyfarError
from pyfar.medium import Medium
from pyfar.waves.cylindrical import cylindrical_wave
from tests.maxwell import curl
from tests.truth import C0, residual

K = 2 * np.pi
wave = partial(
    cylindrical_wave, frequency=C0, order=1, axial_wavenumber=2.0, helicity=1, kind="regular"
)


@pytest.mark.parametrize("kind", ["regular", "outgoing", "incoming"])
@pytest.mark.parametrize("helicity", [1, -1])
@pytest.mark.parametrize(("order", "b"), [(0, 2.0), (1, -5.0), (-3, 9.0), (4, 1 - 2j)])
def test_a_wave_is_an_eigenfield_of_the_curl(rng, kind, helicity, order, b):
    field = partial(wave, order=order, axial_wavenumber=b, helicity=helicity, kind=kind)
    points = rng.uniform(0.4, 1.2, (20, 3)) * rng.choice([-1, 1], (20, 3))
    assert residual(curl(field, points), helicity * K * field(points)) < 1e-7


def test_the_axial_part_is_the_bessel_function_in_the_medium():
    q = np.sqrt(4 * K**2 - 4)
    value = wave([0.3, 0.4, 0.7], order=2, kind="outgoing", medium=Medium(relative_permittivity=4))
    assert value[2] == pytest.approx(
        special.hankel2(2, 0.5 * q) * np.exp(2j * np.arctan2(4, 3) - 1.4j)
    )


def test_a_slow_outgoing_wave_decays_outward():
    near, far = np.abs(wave([[1, 0, 0], [2, 0, 0]], axial_wavenumber=9.0, kind="outgoing")[:, 2])
    assert far < 0.01 * near


@pytest.mark.parametrize("order", [0, 1, -1, 2, 2000])
def test_a_regular_wave_is_smooth_through_the_axis(order):
    on, beside = wave([[0, 0, 0.2], [1e-12, -1e-12, 0.2]], order=order)
    np.testing.assert_allclose(on, beside, atol=1e-10, equal_nan=False)


@pytest.mark.parametrize(
    ("point", "options", "cause"),
    [
        ([0, 0, 1], {"kind": "outgoing"}, "infinite"),
        ([0.01, 0, 1], {"kind": "outgoing", "order": 900}, "too large"),
        ([1, 0, 1], {"axial_wavenumber": K}, "plane wave"),
        ([1, 0, 1], {"helicity": 0}, "helicity"),
        ([1, 0], {}, "shape"),
    ],
)
def test_what_has_no_value_is_refused(point, options, cause):
    with pytest.raises(PyfarError, match=cause):
        wave(point, **options)
