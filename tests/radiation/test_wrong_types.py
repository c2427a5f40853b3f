import numpy as np
import pytest

from pyfar import Currents, PyfarError, radiation
from pyfar.waves import riemann_silberstein
from pyfar.waves.spherical import spherical_wave

X = [1.0, 0, 0]
TAKE_A_MEDIUM = {
    "currents": lambda **given: Currents(points=[X], electric=[X], **given),
    "plane wave": radiation.PlaneWave,
    "disc": lambda **given: radiation.circular_aperture(1, **given),
    "rectangle": lambda **given: radiation.rectangular_aperture(1, spacing=0.1, **given),
    "loop": lambda **given: radiation.magnetic_dipole(X, **given),
    "Huygens": lambda **given: radiation.huygens_source(X, **given),
    "g": lambda **given: radiation.scalar_green(X, **given),
    "electric dyadic": lambda **given: radiation.electric_green(X, **given),
    "magnetic dyadic": lambda **given: radiation.magnetic_green(X, **given),
    "wave": lambda **given: spherical_wave(X, degree=1, order=0, helicity=1, **given),
    "vectors": lambda frequency, medium: riemann_silberstein.from_fields(X, X, medium=medium),
    "sources": lambda frequency, medium: riemann_silberstein.to_currents(X, X, medium=medium),
}


@pytest.mark.parametrize("name", TAKE_A_MEDIUM)
def test_a_permittivity_is_not_taken_for_a_medium(name):
    with pytest.raises(PyfarError, match=r"Medium\(relative_permittivity"):
        TAKE_A_MEDIUM[name](frequency=3e8, medium=2.2)


@pytest.mark.parametrize(
    "act",
    [
        lambda source: radiation.potentials(source, np.ones(3)),
        lambda source: radiation.helicity_field(source, np.ones(3), 1),
        lambda source: radiation.helicity_potential(source, np.ones(3), 1),
        lambda source: radiation.with_images(source, radiation.Wall()),
    ],
)
def test_a_surface_field_given_for_currents_is_told_the_remedy(act):
    with pytest.raises(PyfarError, match=r"not a SurfaceField; call its currents\(\)"):
        act(radiation.circular_aperture(0.3, frequency=3e8))
