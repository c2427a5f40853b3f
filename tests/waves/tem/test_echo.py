import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

from pyfar import Currents, Hyperboloid, PyfarError, TwinCones
from pyfar.errors import TruncationWarning
from pyfar.geometry import surfaces
from pyfar.waves.tem import (
    CoaxialCones,
    CoplanarPlates,
    FacingPlates,
    HarmonicPotential,
    Paraboloid,
)
from tests.truth import C0, Z0, residual

CONES = TwinCones(offset=0.9, half_angle=0.05)
LAUNCHERS = [
    CONES,
    CoaxialCones(inner_angle=0.01, outer_angle=2.5),
    CoplanarPlates(inner_angle=0.5, outer_angle=0.8),
    HarmonicPotential(function=lambda u, v: u * v - 2 * v, gradient=lambda u, v: (v, u - 2)),
]
REFLECTORS = [
    Hyperboloid(l1=3.0, l2=1.2),
    Hyperboloid(l1=1.5, l2=4.0),
    Hyperboloid(l1=2.0, l2=2.0),
    Paraboloid(focal_length=1.3),
    Paraboloid(focal_length=1.3, convex=True),
]


# Each reflector as a launcher lights it, then with time reversed, and the other side of a sheet.
RANGES = [
    *((reflector, {"incoming": each}) for each in (False, True) for reflector in REFLECTORS),
    *(
        (sheet, {"incoming": each, "behind": True})
        for each in (False, True)
        for sheet in REFLECTORS[:2]
    ),
]


def slow(t):
    return np.sin(2e8 * t + 0.4) + 0.3


@pytest.mark.parametrize("launcher", LAUNCHERS)
@pytest.mark.parametrize(("reflector", "way"), RANGES)
def test_tangential_e_vanishes_on_the_reflector(rng, reflector, way, launcher):
    rho, phi = rng.uniform(0, 6, 400), rng.uniform(0, 7, 400)
    points, echo = reflector.points(rho, phi), reflector.scatter(launcher, slow, **way)
    incident = echo.incident(points, 3e-9)
    total = np.cross(reflector.normals(rho, phi), incident + echo.scattered(points, 3e-9))
    assert incident.shape == (400, 3)
    assert np.abs(total).max() < 1e-12 * np.abs(incident).max()


@pytest.mark.parametrize("part", ["incident", "scattered"])
@pytest.mark.parametrize("launcher", LAUNCHERS)
@pytest.mark.parametrize(("reflector", "way"), RANGES)
def test_both_waves_obey_maxwell_in_time(rng, reflector, way, launcher, part):
    echo, step = reflector.scatter(launcher, slow, **way), 1e-5
    lit = np.array([0, 0, -0.3 if way.get("behind") else 0.3])
    points = reflector.points(rng.uniform(0.3, 1, 9), rng.uniform(1, 2, 9)) + lit

    def slope(shift, delay=0.0):
        ahead, behind = (echo.fields(points + s * shift, s * delay, part) for s in (1, -1))
        return (np.array(ahead) - behind) / (2 * step)

    by_axis = [slope(step * axis) for axis in np.eye(3)]
    curl_e, curl_h = sum(np.cross(axis, d) for axis, d in zip(np.eye(3), by_axis, strict=True))
    rate_e, rate_h = slope(0.0, step / C0)
    assert residual(curl_e, -Z0 * rate_h) < 1e-6
    assert residual(curl_h, rate_e / Z0) < 1e-6
    assert (
        np.abs(sum(d[0, :, i] for i, d in enumerate(by_axis))).max() < 1e-6 * np.abs(rate_e).max()
    )


@pytest.mark.parametrize("reflector", REFLECTORS[:3])
def test_the_sheet_its_map_and_the_law_of_reflection(rng, reflector):
    rho, phi = rng.uniform(0, 9, 50), rng.uniform(0, 7, 50)
    points, normals = reflector.points(rho, phi), reflector.normals(rho, phi)
    inward, outward = (points - focus for focus in reflector.foci)
    r1, r2 = np.linalg.norm([inward, outward], axis=-1)
    np.testing.assert_allclose(r1 - r2, reflector.l1 - reflector.l2, atol=1e-13)
    inward, outward = inward / r1[:, None], outward / r2[:, None]
    mirrored = inward - 2 * normals * np.sum(inward * normals, axis=1, keepdims=True)
    np.testing.assert_allclose(mirrored, outward, atol=1e-13)
    first, second = np.arccos(-inward[:, 2]), np.arccos(outward[:, 2])
    np.testing.assert_allclose(reflector.scattered_angle(first), second, atol=1e-12)
    np.testing.assert_allclose(reflector.incident_angle(second), first, atol=1e-12)
    x, _, z = reflector.points(1e9, 0.0)
    assert reflector.asymptotic_angle == pytest.approx(np.arctan2(x, abs(z)))


def test_the_axial_echo_is_the_incident_waveform_scaled_and_delayed():
    reflector, t = REFLECTORS[0], np.linspace(0, 2e-8, 9)
    echo = reflector.scatter(CONES, slow)
    seen = echo.scattered(reflector.vertex + np.array([0, 0, 2.0]), t)
    # The echo spreads from the focus, l2 = 1.2 m behind the vertex, to l2 + 2 m.
    assert residual(seen, -1.2 / 3.2 * echo.incident(reflector.vertex, t - 2 / C0)) < 1e-13


def test_the_paraboloid_is_the_limit_of_the_hyperboloid(rng):
    nearly, limit = Hyperboloid(l1=1.3, l2=1e7), Paraboloid(focal_length=1.3)
    points = rng.uniform(-0.5, 0.5, (20, 3))
    shifted = nearly.scatter(CONES, slow).scattered(points + nearly.foci[0], 1e-9)
    assert residual(shifted, limit.scatter(CONES, slow).scattered(points, 1e-9)) < 1e-5


def test_samples_scalar_functions_and_phasors_agree():
    reflector, points, t = REFLECTORS[0], [[0.2, 0.4, 0.5]], np.array([3e-9, 8e-9])
    times = np.linspace(-2e-8, 2e-8, 801)
    phasor = reflector.scatter(CONES, slow).phasors(points, 1e8)
    expected = (np.exp(2e8j * np.pi * t)[:, None, None] * np.array(phasor)[:, None]).real
    sampled = pickle.loads(
        pickle.dumps(reflector.scatter(CONES, (times, np.cos(2e8 * np.pi * times))))
    )
    assert residual(sampled.fields(points, t), expected) < 1e-7
    scalar = reflector.scatter(CONES, lambda t: math.cos(2e8 * math.pi * t))
    assert residual(scalar.fields(points, t), expected) < 1e-13


@pytest.mark.parametrize("l2", [1.5, 6.0])
def test_physical_optics_gives_the_echo_until_the_clear_time(l2):
    width, period = 0.07 / C0, 4 / C0

    def pulse(t):
        """It starts at t = 0, and has no mean."""
        return -(t / width - 4) * np.exp(-((t / width - 4) ** 2) / 2)

    reflector = Hyperboloid(l1=3.0, l2=l2, rim_radius=2.0)
    echo = reflector.scatter(TwinCones(offset=1.2, half_angle=0.1), pulse)
    observer = reflector.vertex + np.array([0.1, -0.15, 1.5])
    clear = echo.clear_time(observer)
    t = clear.arrival + period * (np.arange(128) / 128 - 0.05)
    sheet = surfaces.hyperboloid(3, l2, 2.0, spacing=0.035)
    optics = np.zeros((len(t), 3))
    for frequency in np.arange(1, 45) / period:
        h = echo.phasors(sheet.points, frequency, "incident")[1]
        moments = 2 * np.cross(sheet.normals, h) * sheet.weights[:, None]
        e = Currents(points=sheet.points, electric=moments, frequency=frequency).fields(observer)[0]
        omega, fine = 2 * np.pi * frequency, period * np.arange(512) / 512
        amplitude = 2 * np.mean(pulse(fine) * np.exp(-1j * omega * fine))
        optics += (amplitude * np.exp(1j * omega * t)[:, None] * e).real
    with pytest.warns(TruncationWarning, match="past the clear time.*rim"):
        exact = echo.scattered(observer, t)
    error = np.linalg.norm(optics - exact, axis=1) / np.linalg.norm(exact, axis=1).max()
    assert clear.cause == "rim"
    assert clear.window > 8 * width
    assert error[t <= clear.time].max() < 0.02
    assert error[(t > clear.time) & (t < clear.time + 8 * width)].max() > 0.1


def test_each_cause_has_its_closed_form_over_a_flat_mirror():
    mirror, observer = Hyperboloid(l1=2.0, l2=2.0, rim_radius=3.0), np.array([0.0, 0.0, 0.5])
    echo = mirror.scatter(TwinCones(offset=1.3, half_angle=0.1, length=3.0), slow)
    x, z = 3 * np.sin(1.2), 2 - 3 * np.cos(1.2)
    clear, subtracted = echo.clear_time(observer), echo.clear_time(observer, "scattered")
    assert clear.arrival * C0 == pytest.approx(0.5)
    assert clear.rim * C0 == pytest.approx(np.hypot(3, 2) - 2 + np.hypot(3, 0.5))
    assert clear.launcher_ends * C0 == pytest.approx(1 + np.hypot(x, z - 0.5))
    assert subtracted.launcher_ends * C0 == pytest.approx(1 + np.hypot(x, z + 0.5))
    # By the observer's image in the nearest generator.
    image = np.array([1.5 * np.sin(2.4), 2 - 1.5 * np.cos(2.4)])
    assert clear.echo_on_launcher * C0 == pytest.approx(np.hypot(image[0], image[1] + 2) - 2)
    assert (clear.cause, clear.time) == ("echo on launcher", clear.echo_on_launcher)
    short = mirror.scatter(TwinCones(offset=1.3, half_angle=0.1, length=1.0), slow)
    assert short.clear_time([observer, [5.0, 0, 0.1]]).cause.tolist() == ["launcher ends"] * 2
    assert REFLECTORS[0].scatter(CONES, slow).clear_time(observer).cause == "none"
    assert mirror.scatter(CONES, slow).clear_time([5.0, 0, 0.1]).window == 0


@pytest.mark.parametrize("reflector", REFLECTORS[:4])
def test_the_launchers_paths_are_the_shortest_of_all(rng, reflector):
    reflector = replace(reflector, rim_radius=2.0)
    plates = CoplanarPlates(inner_angle=1.1, outer_angle=1.4, length=1.2)
    echo = reflector.scatter(plates, slow)
    apex, start = np.array(echo.incident_wave.apex), echo.incident_wave.radius
    observers = reflector.points(rng.uniform(0, 2, 4), rng.uniform(0, 7, 4))
    observers[:, 2] += [0.2, 0.5, 1.0, 4.0]
    clear = echo.clear_time(observers, "scattered")

    def onward(places):
        return np.linalg.norm(places[:, None] - observers, axis=-1)

    angles = np.outer([1, -1], np.linspace(1.1, 1.4, 16)).ravel()
    generators = np.stack([np.sin(angles), 0 * angles, -np.cos(angles)], -1)
    metal = apex + np.multiply.outer(np.linspace(0, 1.2, 200), generators).reshape(-1, 3)
    by_metal = (echo.scattered_wave._path(metal)[:, None] + onward(metal)).min(axis=0)
    sheet = reflector.points(*np.mgrid[0:2:60j, 0 : 2 * np.pi : 200j].reshape(2, -1))
    to_sheet = np.linalg.norm(sheet[:, None] - apex - 1.2 * generators, axis=-1).min(axis=1)
    by_ends = 1.2 - start + (to_sheet[:, None] + onward(sheet)).min(axis=0)
    for ours, searched in ((clear.echo_on_launcher, by_metal), (clear.launcher_ends, by_ends)):
        assert (ours * C0 < searched + 1e-7).all()
        np.testing.assert_allclose(ours * C0, searched, atol=2e-3)


@pytest.mark.parametrize("part", ["total", "incident", "scattered"])
def test_one_late_observer_in_a_large_map_is_warned_of(rng, part):
    reflector = replace(REFLECTORS[0], rim_radius=2.0)
    echo = reflector.scatter(TwinCones(offset=1.0, half_angle=0.1, length=3.5), slow)
    points = reflector.vertex + rng.uniform([-0.3, -0.3, 0], [0.3, 0.3, 0.5], (20_000, 3))
    points[12_345] = reflector.vertex + np.array([1.2, 0.1, 0.3])
    end = echo.clear_time(points[12_345], part).time
    echo.fields(points, end - 1e-13, part)
    with pytest.warns(TruncationWarning, match=r"past the clear time.* at \[1.2, 0.1,"):
        echo.fields(points, end + 1e-13, part)


@pytest.mark.parametrize("part", ["total", "scattered"])
def test_the_sizes_for_a_window_give_just_that_window(part):
    reflector, cones = Hyperboloid(l1=3.0, l2=1.2), TwinCones(offset=1.0, half_angle=0.1)
    observers = reflector.vertex + np.array([[0.1, 0.2, 0.6], [0, -0.3, 0.9]])
    sizes = reflector.scatter(cones, slow).sizes_for(observers, 3e-9, part)
    built = replace(reflector, rim_radius=sizes.rim_radius)
    clear = built.scatter(replace(cones, length=sizes.shortest_launcher), slow).clear_time(
        observers, part
    )
    assert (clear.rim - clear.arrival).min() == pytest.approx(3e-9, rel=1e-6, abs=0)
    assert (clear.launcher_ends - clear.arrival).min() == pytest.approx(3e-9, rel=1e-6, abs=0)
    assert clear.window.min() == pytest.approx(3e-9, rel=1e-6, abs=0)
    with pytest.raises(PyfarError, match="no launcher length"):
        reflector.scatter(cones, slow).sizes_for(observers[0], 3e-8)


def test_impossible_geometry_is_named():
    with pytest.raises(PyfarError, match="focal distance l2 must be positive"):
        Hyperboloid(l1=1.0, l2=0.0)
    echo = REFLECTORS[0].scatter(CONES, slow)
    with pytest.raises(PyfarError, match="behind the scatterer"):
        echo.scattered([[0, 0, 1.0], [0.1, 0, -1.0]], 0.0)
    with pytest.raises(PyfarError, match="on the apex"):
        echo.incident(REFLECTORS[0].foci[0], 0.0)
    with pytest.raises(PyfarError, match="meets the reflector"):
        REFLECTORS[0].scatter(TwinCones(offset=0.3, half_angle=0.1, length=5.0), slow)
    with pytest.raises(PyfarError, match="at least one observer"):
        echo.sizes_for(np.empty((0, 3)), 1e-9)


def test_a_plane_wave_on_a_nose_is_exact_until_its_rim_is_heard():
    nose = Paraboloid(focal_length=1.0, convex=True, rim_radius=2.0)
    echo, observer = nose.scatter(LAUNCHERS[3], slow), [0, 0, 3.0]
    # The wave passes the vertex at z = 1, meets the rim at z = 0, and goes on to the observer.
    clear = echo.clear_time(observer)
    assert (clear.cause, clear.time * C0) == ("rim", pytest.approx(1 + math.hypot(2, 3)))
    assert echo.sizes_for(observer, float(clear.window)) == (pytest.approx(2.0), None, None)


@pytest.mark.parametrize(
    "launcher",
    [
        CoaxialCones(inner_angle=0.3, outer_angle=1.0, length=1.0),
        FacingPlates(offset=0.3, half_angle=0.2, length=1.0),
    ],
)
def test_the_nearest_end_of_any_launcher_is_heard_first(launcher):
    reflector = Hyperboloid(l1=3.0, l2=1.5)
    clear = reflector.scatter(launcher, slow).clear_time(reflector.vertex)
    path = 1 + math.hypot(math.sin(0.3), 3 - math.cos(0.3)) - 3
    assert clear.launcher_ends * C0 == pytest.approx(path, rel=1e-2)


@pytest.mark.parametrize(("reflector", "way"), RANGES)
def test_power_arrives_on_the_lit_side_and_leaves_from_it(rng, reflector, way):
    rho, phi = rng.uniform(0, 2, (2, 50))
    echo, points = reflector.scatter(LAUNCHERS[3], slow, **way), reflector.points(rho, phi)
    normals = reflector.normals(rho, phi) * (-1 if way.get("behind") else 1)
    arriving, leaving = (
        np.sum(np.cross(*echo.fields(points, 3e-9, part)) * normals, axis=-1)
        for part in ("incident", "scattered")
    )
    assert (arriving < 0).all()
    assert residual(leaving, -arriving) < 1e-12
    with pytest.raises(PyfarError, match="behind the scatterer"):
        echo.fields(points - 0.01 * normals, 0.0)


def test_the_other_side_is_the_mirror_image_of_the_opposite_sheet(rng):
    launcher, mirror = replace(CONES, length=1.0), np.array([1, 1, -1])
    back = Hyperboloid(l1=3.0, l2=1.2, rim_radius=1.0).scatter(launcher, slow, behind=True)
    front = Hyperboloid(l1=1.2, l2=3.0, rim_radius=1.0).scatter(launcher, slow)
    points = front.reflector.points(*rng.uniform(0, 0.8, (2, 6))) + np.array([0, 0, 0.2])
    fields = back.phasors(points * mirror, 1e9)[0], front.phasors(points, 1e9)[0]
    assert residual(fields[0] * mirror, fields[1]) < 1e-13
    for part in ("total", "scattered"):
        times = back.clear_time(points * mirror, part)[3:], front.clear_time(points, part)[3:]
        assert residual(*times) < 1e-9


def test_a_dish_brings_a_plane_wave_to_its_focus_until_the_rim_is_heard():
    uniform = HarmonicPotential(function=lambda u, v: -4 * u)
    echo = Paraboloid(focal_length=2.0, rim_radius=3.0).scatter(uniform, slow, incoming=True)
    # The wave passes the rim 9/8 m before the vertex. 1 V/m grows to f / r on its way to the focus.
    clear = echo.clear_time([0, 0, -1.0])
    assert (clear.arrival * C0, clear.time * C0) == pytest.approx((1, np.hypot(3, 1 / 8) - 9 / 8))
    assert residual(echo.scattered([0, 0, -1.0], 1.5 / C0), [-2 * slow(0.5 / C0), 0, 0]) < 1e-9
    # Past the focus no reflected ray arrives.
    assert echo.clear_time([0, 0.1, 1.0]).window == 0
