import numpy as np

from pyfar import PlanarScan, SphericalScan, transform
from tests.scans.cylindrical.test_scan import scan_of
from tests.truth import C0, frame, residual_db, steered_array


def test_a_plane_a_cylinder_and_a_sphere_give_one_far_field():
    antenna = steered_array((7, 7), steer=(0.4, -0.1))
    x = 0.45 * np.arange(-45, 46)
    e, _ = antenna.fields(np.stack(np.broadcast_arrays(x[:, None], x, 1.5), -1))
    plane = PlanarScan(x=x, y=x, z=1.5, ex=e[..., 0], ey=e[..., 1], frequency=C0)

    theta, phi = np.linspace(0, np.pi, 37), np.arange(72) * np.pi / 36
    r, t, p = frame(theta[:, None], phi)
    e, _ = antenna.fields(5 * r)
    parts = {"e_theta": (e * t).sum(-1), "e_phi": (e * p).sum(-1)}
    sphere = SphericalScan(theta=theta, phi=phi, radius=5.0, frequency=C0, **parts)

    # The beam lies near the axis, so the cylinder must be long to catch it.
    cylinder = scan_of(antenna, phi=phi, z=0.49 * np.arange(-30, 331), radius=3.5)
    patterns = [transform(plane, antenna_size=4.0), transform(cylinder), transform(sphere)]
    directions = np.radians(np.mgrid[25:66:5, 0:360:10])
    assert all(far.valid.contains(*directions).all() for far in patterns)
    for far in patterns:
        assert residual_db(far(*directions), antenna.far(*directions)) < -45
