from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import pyfar
from pyfar import patterns, radiation
from pyfar.errors import TooLargeError
from pyfar.geometry.regions import Cone
from pyfar.radiation.summation.flat import FlatSources
from tests.truth import C0, Z0, Dipoles, complex_normal, residual

TURN = Rotation.from_rotvec([0.4, -0.9, 0.3]).as_matrix()


def sheet(rng, count=6000, sag=0.0):
    """Dipoles of both kinds, strewn over a turned plane off the origin, with a steered beam."""
    x, y = rng.uniform(-1, 1, (2, count)) * [[3], [1.5]]
    points = np.column_stack([x, y, sag * x * x]) @ TURN + [3, -1, 2]
    beam = np.exp(-2j * np.pi * (0.3 * x - 0.2 * y))[:, None]
    moments = complex_normal(rng, 2, 1, 3) * beam + complex_normal(rng, 2, count, 3)
    return Dipoles(points, moments[0], Z0 * moments[1])


def far_field(dipoles, **options):
    return pyfar.Currents(**vars(dipoles)).far_field(**options)


@pytest.mark.parametrize("eps", [1e-3, 1e-8, 1e-12])
def test_a_lattice_radiates_as_the_sources_do(rng, eps):
    dipoles = sheet(rng, 12_000)
    flat = far_field(dipoles, eps=eps).model.for_search()
    assert isinstance(flat, FlatSources)
    beam = TURN.T @ [0.3, -0.2, np.sqrt(0.87)]
    theta = np.append(rng.uniform(-1, 4, 150), np.arccos(beam[2]))
    phi = np.append(rng.uniform(-7, 7, 150), np.arctan2(beam[1], beam[0]))
    assert residual(flat.evaluate(theta, phi), dipoles.far(theta, phi)) < eps


@pytest.mark.parametrize("sag", [0.0, 1e-6])
def test_figures_are_those_of_the_direct_sum(rng, sag):
    dipoles = sheet(rng, sag=sag)
    far = far_field(dipoles)
    assert isinstance(far.model.for_search(), FlatSources) == (sag == 0)
    quick, plain = (
        vars(each.summary()) | {"warnings": None, "not_measured": None}
        for each in (far, far_field(dipoles, method="direct"))
    )
    for key in ("radiated_power_w", "peak_field_v"):
        assert quick.pop(key) == pytest.approx(plain.pop(key), rel=1e-8)
    assert quick == pytest.approx(plain, abs=2e-3)
    turned = (2 * far).rotated(TURN).summary()
    assert turned.directivity_dbi == pytest.approx(plain["directivity_dbi"], abs=1e-6)
    assert turned.sidelobe_db == pytest.approx(plain["sidelobe_db"], abs=2e-3)


def test_a_steered_opening_in_a_screen():
    opening = radiation.circular_aperture(12, frequency=C0, steer=(0.3, 1.0), centre=(1, 2, 3))
    far = opening.far_field()
    assert isinstance(far.model.for_search().model, FlatSources)
    quick, plain = far.summary(), opening.far_field(method="multilevel").summary()
    for key in ("directivity_dbi", "sidelobe_db", "cross_polar_db", "hpbw_min_deg"):
        assert getattr(quick, key) == pytest.approx(getattr(plain, key), abs=1e-3)


def test_a_sheet_with_no_current_has_no_peak(rng):
    silent = replace(sheet(rng), electric=np.zeros((6000, 3)), magnetic=None)
    assert far_field(silent).summary().peak_field_v is None


@pytest.mark.slow
def test_a_search_of_hours_is_refused_and_the_advice_works(rng):
    points = rng.uniform(-700, 700, (6000, 3)) * [1, 1, 0]
    far = pyfar.Currents(points=points, electric=[[1, 0, 0]] * 6000, frequency=C0).far_field()
    for figure in (pyfar.FarField.summary, patterns.radiated_power):
        with pytest.raises(TooLargeError, match="minutes for each figure"):
            figure(far)
    # Sources in phase on the plane z = 0 add up along z.
    top = patterns.peak(far, Cone(half_angle=0.0005))
    assert top.theta == pytest.approx(0, abs=1e-6)
