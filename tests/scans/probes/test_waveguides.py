import numpy as np
import pytest
from scipy import special

import pyfar
from pyfar.errors import PyfarError
from pyfar.scans.measurement.planning import plan_scan
from pyfar.scans.probes.probe import Probe
from pyfar.scans.probes.waveguides import CircularProbe, RectangularProbe, named_model
from tests.scans.probes import rig
from tests.truth import C0, Z0, Dipoles, residual, residual_db

THETA, PHI = rig.directions(1, 179)


def pattern(model):
    """Scaled as the response to a plane wave."""
    return np.stack(pyfar.transform(model.currents(C0), eps=1e-12)(THETA, PHI)) * 2j / Z0


def obliquity(cut_off):
    ratio = np.sqrt(1 - cut_off**2)
    e_plane, h_plane = 1 + ratio * np.cos(THETA), ratio + np.cos(THETA)
    return np.stack([e_plane * np.cos(PHI), -h_plane * np.sin(PHI)]) / (1 + ratio)


def test_a_rectangular_guide_has_the_closed_form():
    u, v = 0.35 * np.sin(THETA) * np.cos(PHI), 0.8 * np.sin(THETA) * np.sin(PHI)
    exact = obliquity(0.5 / 0.8) * np.sinc(u) * np.cos(np.pi * v) / (1 - 4 * v**2)
    assert residual(pattern(RectangularProbe(width=0.8, height=0.35)), exact) < 1e-11


def test_a_circular_guide_has_the_closed_form():
    root, x = special.jnp_zeros(1, 1)[0], 0.75 * np.pi * np.sin(THETA)
    planes = np.stack([2 * special.j1(x) / x, 2 * special.jvp(1, x) / (1 - (x / root) ** 2)])
    exact = obliquity(root / (0.75 * np.pi)) * planes
    assert residual(pattern(CircularProbe(diameter=0.75)), exact) < 1e-11


@pytest.mark.parametrize(("name", "way"), [("circular:750mm", "direct"), ("wr-2300", "iterative")])
def test_a_named_probe_is_corrected_for(name, way):
    probe = named_model(name).currents(C0)
    dipoles = Dipoles(probe.points, probe.electric, probe.magnetic)
    scan = rig.spherical(rig.cluster(), dipoles, step=60)
    plan = plan_scan("spherical", frequency=C0, antenna_size=2.6, distance=3)
    assert (
        residual(pyfar.simulate(rig.currents(rig.cluster()), scan, name).e_phi, scan.e_phi) < 1e-10
    )
    far = pyfar.transform(pyfar.simulate(rig.currents(rig.cluster()), plan, name), name)
    assert far.details["probe"] == way
    assert residual_db(far(THETA, PHI), rig.cluster().far(THETA, PHI)) < -100


@pytest.mark.parametrize(
    "name", ["WR90", "wr 90", "22.86x10.16mm", "0.4in x 0.9in", "0.02286x0.01016"]
)
def test_names_of_one_guide(name):
    guide = named_model(name)
    # WR90 is 0.9 by 0.4 inches inside.
    assert (guide.width, guide.height) == pytest.approx((0.02286, 0.01016))


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"balance": 0}, "zero"), ({"blind_level": 40}, "below 1"), ({"shared_frame": True}, "none")],
)
def test_bad_descriptions_are_refused(options, cause):
    with pytest.raises(PyfarError, match=cause):
        Probe(pattern="WR90", **options)
