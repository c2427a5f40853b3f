import numpy as np
import pytest

import pyfar
from pyfar.errors import PyfarError
from pyfar.scans.measurement.gain import gain_from_probe
from pyfar.scans.measurement.planning import plan_scan
from pyfar.scans.probes.open_ends import thin_tube
from pyfar.scans.probes.probe import Probe
from pyfar.scans.probes.waveguides import CircularProbe, RectangularProbe, named_model
from tests.scans.probes import rig
from tests.truth import C0, Z0, Dipoles, residual, residual_db

THETA, PHI = rig.directions(1, 179)


ANGLES = np.radians([30, 45, 60, 75])


def planes(name, frequency):
    """The E- and the H-plane in dB from boresight, and the directivity."""
    far = pyfar.transform(named_model(name).currents(frequency))
    levels = np.abs([far(ANGLES, 0)[0], far(ANGLES, np.pi / 2)[1]]) / abs(far(0, 0)[0])
    return 20 * np.log10(levels), far.summary().directivity_dbi


# WR90 with walls of 1.27 mm. Each row is one FDTD run: by openEMS, or by a plain Yee code.
@pytest.mark.parametrize(
    ("frequency", "plane", "levels"),
    [
        (10e9, 0, [[-0.98, -2.10, -3.56, -5.0], [-0.90, -2.36, -3.38, -4.6]]),
        (10e9, 1, [[-2.84, -6.29, -10.76, -16.9], [-2.89, -6.17, -10.69, -16.5]]),
        (8.2e9, 1, [[-2.30, -5.22, -9.27, -13.9], [-1.85, -5.04, -8.59, -14.1]]),
    ],
)
def test_wr90_agrees_with_two_solvers(frequency, plane, levels):
    assert (abs(planes("WR90", frequency)[0][plane] - levels) < [0.7, 0.7, 0.7, 1.5]).all()


# openEMS 0.0.35: the guide runs back into the absorber, and is fed 42 mm behind its opening. WR90
# has walls of 1.27 mm on a mesh of 0.635 mm; the circular guide's wall and mesh are 0.8 mm.
@pytest.mark.parametrize(
    ("name", "frequency", "e_plane", "h_plane", "dbi"),
    [
        ("WR90", 8.2e9, [-0.74, -1.57, -3.02], [-2.34, -5.19, -9.10], 5.98),
        ("WR90", 10e9, [-0.97, -2.27, -3.53], [-2.87, -6.26, -10.83], 6.91),
        ("WR90", 12.4e9, [-1.36, -3.05, -4.64], [-3.32, -7.13, -11.78], 7.85),
        ("circular:24mm", 8.2e9, [-1.78, -3.56, -6.35], [-1.88, -4.07, -6.90], 7.45),
        ("circular:24mm", 10e9, [-2.39, -4.99, -8.38], [-2.36, -5.07, -8.49], 8.72),
        ("circular:24mm", 12.4e9, [-3.39, -7.00, -11.74], [-3.00, -6.48, -10.77], 10.15),
    ],
)
def test_the_models_agree_with_openems_across_the_band(name, frequency, e_plane, h_plane, dbi):
    levels, directivity = planes(name, frequency)
    assert levels[:, :3] == pytest.approx(np.array([e_plane, h_plane]), abs=0.75)
    assert directivity == pytest.approx(dbi, abs=0.4)


@pytest.mark.parametrize("size", [1.9, 2.5, 3.5])
def test_the_thin_tube_radiates_what_it_does_not_reflect(size):
    cosines, weights = np.polynomial.legendre.leggauss(400)
    theta = (1 + cosines) * np.pi / 2
    fields, reflection = thin_tube(size, theta)
    power = (abs(fields) ** 2).sum(axis=0) * np.sin(theta) @ weights * np.pi / 8
    assert power == pytest.approx(1 - abs(reflection) ** 2, rel=1e-4)


@pytest.mark.parametrize(
    "model",
    [RectangularProbe(width=w, height=h) for w, h in ((0.52, 0.2), (0.8, 0.35), (3, 2))]
    + [CircularProbe(diameter=d) for d in (0.6, 0.8, 3)],
)
def test_a_guide_of_any_size_reads_boresight_and_radiates_what_it_accepts(model):
    currents = model.currents(C0)
    dipoles = Dipoles(currents.points, currents.electric, currents.magnetic)
    assert dipoles.far(0.0, 0.0)[0] * 2j / Z0 == pytest.approx(1)
    watts = pyfar.transform(currents).summary().radiated_power_w
    assert watts == pytest.approx(model._powers(C0, pyfar.Medium())[1], rel=0.02)


def test_a_guide_knows_its_own_gain():
    antenna = pyfar.Currents(points=[[0.01, 0, 0]], electric=[[5e-7, 0, 1e-7j]], frequency=10e9)
    layout = plan_scan("spherical", frequency=10e9, antenna_size=0.03, distance=0.2)
    scan = pyfar.simulate(antenna, layout, "WR90")
    stated = gain_from_probe(scan, "WR90", 7.0, probe_reflection=0.28).summary().gain_dbi
    # FDTD gives 6.8 to 7.1 dBi and a reflection of 0.28.
    own = gain_from_probe(scan, "WR90", probe_reflection=0.28).summary().gain_dbi
    assert 6.8 < 7.0 + stated - own < 7.1
    alone = pyfar.transform(scan, "WR90", probe_gain_dbi="pattern").summary().gain_dbi
    assert alone == pytest.approx(stated, abs=0.15)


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
