from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar.errors import collecting
from pyfar.geometry import surfaces
from tests.truth import C0, random_dipoles, steered_array

ARRAY = steered_array((6, 5), steer=(0.2, -0.1), centre=(0.3, -0.4, 0))
CLUSTER = random_dipoles(np.random.default_rng(3), spread=0.2)
THETA, PHI = np.radians(np.arange(0, 181, 3.0))[:, None], np.radians(np.arange(0, 360, 9.0))


def sampled(antenna, surface):
    return pyfar.SurfaceField.on(surface, *antenna.fields(surface.points), frequency=C0)


def judged(field, **options):
    with collecting():
        far = pyfar.transform(field, **options)
    return far, [notice.code for notice in far.warnings]


def error_db(far, antenna):
    truth = np.array(antenna.far(THETA, PHI))
    errors = np.linalg.norm(far(THETA, PHI) - truth, axis=0)[far.valid.contains(THETA, PHI)]
    return 20 * np.log10(errors.max() / np.linalg.norm(truth, axis=0).max())


def part(field, kept):
    names = ("points", "normals", "weights", "e", "h")
    return replace(field, **{name: getattr(field, name)[kept] for name in names})


FAULTS = {
    "none": (lambda f: f, []),
    "medium": (
        lambda f: replace(f, medium=pyfar.Medium(relative_permittivity=1.5)),
        ["flux_mismatch"],
    ),
    "frequency": (lambda f: replace(f, frequency=0.8 * C0), ["flux_mismatch"]),
    "unit": (
        lambda f: replace(f, points=f.points / 1e3, weights=f.weights / 1e6),
        ["flux_mismatch"],
    ),
    "gaps": (lambda f: part(f, np.sort(abs(f.points))[:, 1] < 1.0), ["flux_mismatch"]),
    "open": (lambda f: part(f, f.normals[:, 2] > -0.5), ["open_surface"]),
    "conjugate": (lambda f: replace(f, e=f.e.conj(), h=f.h.conj()), ["time_convention"]),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_box_is_right_or_names_its_fault(fault):
    spoil, codes = FAULTS[fault]
    far, found = judged(spoil(sampled(CLUSTER, surfaces.box(2.4, spacing=0.1, rule="midpoint"))))
    assert found == codes
    assert (error_db(far, CLUSTER) > -30) == bool(codes)


def test_the_total_field_round_a_scatterer_is_no_fault():
    box = surfaces.box(2.4, spacing=0.15)
    e, h = np.add(
        CLUSTER.fields(box.points),
        1e4 * np.array(pyfar.radiation.PlaneWave(frequency=C0).fields(box.points)),
    )
    far, codes = judged(pyfar.SurfaceField.on(box, e, h, frequency=C0))
    assert not codes
    assert error_db(far, CLUSTER) < -60


def test_a_real_solvers_box_is_not_flagged(data):
    for field in pyfar.read_sweep(data / "openems-patch"):
        assert not judged(field)[1]


@pytest.mark.parametrize("equivalence", ["eh", "e", "h"])
def test_a_plane_is_valid_only_where_it_sees(equivalence):
    def plane(size):
        surface = surfaces.plane(size, spacing=0.45, rule="midpoint", centre=(0, 0, 4))
        return judged(sampled(ARRAY, surface), equivalence=equivalence)

    (wide, quiet), (narrow, codes) = plane(20), plane(7)
    assert not quiet
    assert error_db(wide, ARRAY) < -30
    # From the array's middle, the narrow plane's rim lies at 41 degrees.
    assert codes == ["edge"]
    assert narrow.valid_angle < np.radians(50)
    assert narrow.valid_assumption


def test_a_plane_shows_the_other_time_convention():
    field = sampled(ARRAY, surfaces.plane(20, spacing=0.45, centre=(0, 0, 2)))
    assert "time_convention" in judged(replace(field, e=field.e.conj(), h=field.h.conj()))[1]


def test_an_aperture_ends_at_its_rim():
    opening = surfaces.plane((3, 2), spacing=0.2)
    x, y, _ = opening.points.T
    flat, flared = (np.outer(np.exp(-1j * phase), [1, 0.3j, 0]) for phase in (2 * x - y, x**2))
    assert judged(pyfar.SurfaceField.on(opening, flared, frequency=C0))[1] == ["edge"]
    for e, stated in ((flat, False), (flared, True)):
        far, codes = judged(pyfar.SurfaceField.on(opening, e, frequency=C0, aperture=stated))
        assert not codes
        assert far.valid.contains(1.5, 0)
