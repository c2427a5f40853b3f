"""One small call that succeeds for each public function, constructor and method that computes."""

import numpy as np

import pyfar
from pyfar import geometry, patterns, radiation, scans, waves
from pyfar.geometry import stereographic, surfaces
from pyfar.waves import riemann_silberstein, spherical, tem
from tests.truth import C0

F = {"frequency": C0}
X, POINT, NEAR = [1.0, 0.0, 0.0], [0.2, 0.1, 3.0], [0.01, 0.0, 0.02]
AXIS = 0.4 * np.arange(-3, 4)
BEAM = np.exp(-3 * (AXIS[:, None] ** 2 + AXIS**2))
THETA, PHI = np.linspace(0, np.pi, 7), np.arange(7) * 2 * np.pi / 7
ANGLES = {"theta": 0.3, "phi": 0.2}
TIMES = np.arange(40) * 5e-11 + 2e-9
CALLS = {}


def call(function, /, *arguments, **keywords):
    """Note a call under the function's name, and make it."""
    owner = getattr(function, "__self__", None)
    prefix = "" if owner is None else f"{getattr(owner, '__name__', type(owner).__name__)}."
    CALLS[prefix + function.__name__] = function, arguments, keywords
    return function(*arguments, **keywords)


def pulse(t):
    return np.exp(-(((t - 0.4e-9) / 0.1e-9) ** 2))


def of_geometry():
    call(pyfar.convert_directions, 0.1, 0.2, source="theta_phi", target="az_el")
    call(pyfar.convert_polarization, 1, 1j, **ANGLES, source="spherical", target="ludwig3")
    call(geometry.to_helical, vectors=X, **ANGLES)
    call(geometry.from_helical, components=X, **ANGLES)
    call(geometry.spherical_basis, **ANGLES)
    call(geometry.great_circle, **ANGLES, heading=0.1, distance=0.2)
    call(geometry.polarization_ellipse, first=1, second=1j)
    call(geometry.stokes, first=1, second=1j)
    call(geometry.cross_polar_discrimination_db, co=1, cross=0.1)
    call(geometry.mismatch_loss_db, wave=(1, 0), antenna=(1, 1j))
    cone = call(geometry.Cone, half_angle=0.5)
    call(cone.contains, **ANGLES)
    call(cone.rotated, rotation=np.eye(3))
    call(geometry.solid_angle, region=cone)
    call(geometry.Sector)
    call(geometry.WholeSphere)
    call(geometry.Polygon, theta=[0.1, 0.5, 0.5], phi=[0, 0, 1])
    call(geometry.Mask, theta=THETA, phi=PHI, inside=BEAM > 0.1)
    for name in [
        "coordinate_basis",
        "jacobian",
        "metric",
        "scale_factor",
        "solid_angle_element",
        "unit_basis",
    ]:
        call(getattr(stereographic, name), u=0.1, v=0.2)
    call(stereographic.gradient, field=BEAM, u=AXIS, v=AXIS)
    call(stereographic.divergence, field=[BEAM] * 3, u=AXIS, v=AXIS)
    call(stereographic.curl, field=[BEAM] * 3, u=AXIS, v=AXIS)
    call(surfaces.plane, size=1, spacing=0.5)
    call(surfaces.box, size=1, spacing=0.5)
    call(surfaces.sphere, radius=0.2, spacing=0.5)
    call(surfaces.cylinder, radius=0.2, height=0.5, spacing=0.5)
    call(surfaces.paraboloid, focal_length=1, rim_radius=0.2, spacing=0.5)
    call(surfaces.hyperboloid, l1=2, l2=1, rim_radius=0.2, spacing=0.5)
    call(surfaces.rectilinear, x=AXIS, y=AXIS, z=0)
    call(surfaces.triangle_mesh, vertices=np.eye(3), triangles=[[0, 1, 2]])
    call(surfaces.Surface, points=[POINT], normals=[X], weights=[1])
    disc = call(surfaces.disc, radius=0.2, spacing=0.5)
    call(disc.rotated, rotation=np.eye(3))
    call(disc.translated, offset=X)


def of_patterns():
    e_theta, e_phi = np.outer(np.cos(THETA), np.cos(PHI)), -np.sin(PHI)
    far = call(pyfar.FarField.from_samples, THETA, PHI, e_theta, e_phi, **F)
    far = call(far.with_powers, accepted_power=1.0)
    call(far.__call__, **ANGLES)
    call(far.on_grid, first_axis=THETA, second_axis=PHI)
    call(far.to_xarray, theta=THETA, phi=PHI)
    call(far.cut, angles=THETA)
    call(far.conical_cut, angles=PHI, half_angle=0.2)
    call(far.compare, other=far)
    call(far.rotated, rotation=np.eye(3))
    call(far.with_origin, point=X)
    far = radiation.huygens_source(X, **F).far_field().with_powers(accepted_power=1.0)
    for name in ["directivity", "eirp", "gain", "intensity"]:
        call(getattr(patterns, name), far=far, **ANGLES)
    for name in [
        "beamwidth",
        "front_to_back_db",
        "nulls",
        "peak",
        "peaks",
        "phase_centre",
        "sidelobes",
    ]:
        call(getattr(patterns, name), far=far)
    call(patterns.further_figures, far=far)
    call(patterns.check_limits, far=far, limits={"directivity_dbi": {"min": 3}})
    call(patterns.spherical_coverage, beams=[far])
    for name in ["beam_efficiency", "mean_field", "radiated_power"]:
        call(getattr(patterns, name), far=far, region=geometry.Cone(half_angle=0.5))


def of_waves():
    medium = call(pyfar.Medium, relative_permittivity=2.0)
    call(medium.wavelength, **F)
    call(medium.wavenumber, **F)
    call(waves.cylindrical_wave, points=POINT, **F, order=1, axial_wavenumber=1.0, helicity=1)
    mode = call(pyfar.CircularWaveguideMode, radius=0.5, **F)
    call(mode.fields, points=POINT)
    call(mode.far_field)
    pair = {"right": X, "left": POINT}
    for name in ["active_poynting", "reactive_poynting", "to_currents", "to_fields"]:
        call(getattr(riemann_silberstein, name), **pair)
    call(riemann_silberstein.from_fields, e=X, h=POINT)
    call(riemann_silberstein.from_currents, electric=X, magnetic=POINT)
    call(riemann_silberstein.surface_source, front=X, back=POINT, normals=X)
    call(riemann_silberstein.from_charges, electric=1.0, magnetic=2.0)
    call(riemann_silberstein.to_charges, right=1.0, left=2.0)
    call(riemann_silberstein.surface_charge, front=X, back=POINT, normals=X)
    call(riemann_silberstein.wall_normal_residual, **pair, normals=X)
    call(riemann_silberstein.wall_residual, **pair, normals=X)
    call(riemann_silberstein.across_interface, **pair, normals=X, medium=medium, into=medium)
    spot = surfaces.Surface(points=[POINT], normals=[X], weights=[1])
    call(riemann_silberstein.reciprocity_integral, first=[X], second=[POINT], surface=spot)


def of_spherical_waves():
    call(spherical.spherical_wave, points=POINT, **F, degree=2, order=1, helicity=1)
    call(spherical.wigner_d, n=2, m=1, l=0, theta=0.3)
    call(spherical.generalized_spherical, n=2, m=1, l=0, theta=0.3)
    call(spherical.wigner_d_degrees, degree=2, m=1, l=0, theta=0.3)
    call(spherical.wigner_D, n=2, m=1, l=0, alpha=0.1, beta=0.2, gamma=0.3)
    given, grid = np.array([[[0, 0, 0], [1, 2, 3j]]] * 2), {"rings": 4, "azimuths": 4}
    field = call(spherical.synthesis, coefficients=given, **grid)
    call(spherical.adjoint_analysis, coefficients=given, **grid)
    call(spherical.scalar_synthesis, coefficients=given[0], **grid)
    call(spherical.analysis, field=field, degree=1)
    call(spherical.adjoint_synthesis, field=field, degree=1)
    call(spherical.scalar_analysis, field=field[0], degree=1)
    call(pyfar.SphericalExpansion.from_hansen, coefficients=given, **F)
    modes = call(pyfar.SphericalExpansion, coefficients=given, **F)
    for name in ["far_field", "power", "power_by_degree", "power_by_order", "truncated"]:
        call(getattr(modes, name))
    call(modes.fields, points=POINT)
    call(modes.helicity_fields, points=POINT)
    call(modes.rotated, rotation=np.eye(3))
    call(modes.translated, offset=NEAR)
    call(modes.about, centre=NEAR)
    call(pyfar.SphericalExpansion(coefficients=given, kind="regular", **F).converging_pattern)


def of_tem_waves():
    launcher = call(pyfar.TwinCones, offset=1.0, half_angle=0.1)
    call(launcher.potential, **ANGLES)
    call(tem.CoaxialCones, inner_angle=0.2, outer_angle=1.0)
    call(tem.CoplanarPlates, inner_angle=0.2, outer_angle=1.0)
    call(tem.FacingPlates, offset=0.5, half_angle=0.2)
    plate = call(tem.Outline, theta=[0.5, 0.6], phi=[0, 0])
    other = tem.Outline(theta=[0.5, 0.6], phi=[3, 3])
    call(tem.OutlinedCones, positive=plate, negative=other)
    call(tem.MulticonductorCones, outlines=[plate, other], voltages=[1.0, 0.0])
    call(tem.HarmonicPotential, function=np.subtract)
    call(tem.PlaneTEMWave, potential=launcher, waveform=pulse)
    wave = call(tem.SphericalTEMWave, potential=launcher, waveform=pulse)
    call(wave.fields, points=POINT, t=0.0)
    call(wave.phasors, points=POINT, **F)
    call(call(tem.Paraboloid, focal_length=1.0).scatter, launcher=launcher, waveform=pulse)
    reflector = call(pyfar.Hyperboloid, l1=3.0, l2=1.5)
    call(reflector.points, rho=0.1, phi=0.2)
    call(reflector.normals, rho=0.1, phi=0.2)
    call(reflector.scattered_angle, incident_angle=0.1)
    call(reflector.incident_angle, scattered_angle=0.1)
    echo = call(reflector.scatter, launcher=launcher, waveform=pulse)
    sensor = reflector.vertex + np.array([0.1, 0.0, 0.6])
    for name in ("fields", "incident", "scattered"):
        call(getattr(echo, name), points=sensor, t=0.0)
    call(echo.phasors, points=sensor, **F)
    call(echo.clear_time, points=sensor)
    call(echo.sizes_for, points=sensor, window=1e-9)
    record = {"times": TIMES, "recorded": echo.scattered(sensor, TIMES)[:, 0]}
    response = call(tem.calibrate, echo=echo, point=sensor, polarization=X, **record)
    call(response.apply, field=record["recorded"])
    call(response.remove, recorded=record["recorded"])
    call(response.spectrum, **F)


def of_radiation():
    for name in ["electric_green", "green_gradient", "magnetic_green", "scalar_green"]:
        call(getattr(radiation, name), separation=POINT, **F)
    for name in ["electric_dipole", "huygens_source", "magnetic_dipole"]:
        call(getattr(radiation, name), moment=X, **F)
    call(radiation.circular_aperture, radius=0.2, **F)
    call(radiation.rectangular_aperture, size=0.2, **F)
    currents = call(pyfar.Currents, points=[NEAR], electric=[X], **F)
    call(radiation.dual, source=currents)
    call(radiation.potentials, currents=currents, points=POINT)
    call(radiation.helicity_field, currents=currents, points=POINT, helicity=1)
    call(radiation.helicity_potential, currents=currents, points=POINT, helicity=1)
    wall = call(radiation.Wall, point=[0, 0, -1])
    call(radiation.with_images, currents, wall)
    grounded = call(radiation.Grounded, currents=currents, walls=[wall])
    ball = surfaces.sphere(0.2, spacing=0.2)
    e, h = currents.fields(ball.points)
    call(pyfar.SurfaceField, points=[POINT], normals=[X], weights=[1], e=[X], **F)
    field = call(pyfar.SurfaceField.on, surface=ball, e=e, h=h, **F)
    call(field.currents)
    call(field.flux)
    call(field.mirrored, wall)
    wave, feed = call(radiation.PlaneWave, **F), call(radiation.Feed, pattern=currents.far_field())
    call(radiation.physical_optics, surface=ball, incident=wave)
    for source in (currents, grounded, field, wave, feed):
        call(source.fields, points=POINT)
    for source in (currents, grounded, field):
        call(source.far_field)


def of_scans():
    antenna = pyfar.Currents(points=[NEAR], electric=[X], **F)
    plane = call(pyfar.PlanarScan, x=AXIS, y=AXIS, z=1.0, ex=BEAM, ey=BEAM, **F)
    tube = call(pyfar.CylindricalScan, phi=PHI, z=AXIS, radius=1.0, e_phi=BEAM, e_z=BEAM, **F)
    sphere = {"theta": THETA, "phi": PHI, "radius": 1.0}
    fields = dict.fromkeys(("e_theta", "e_phi", "h_theta", "h_phi"), BEAM)
    ball = call(pyfar.SphericalScan, **sphere, **fields, **F)
    call(pyfar.ScatteredScan, points=[POINT], polarizations=[X], values=[1], **F)
    scattered = call(pyfar.ScatteredScan.from_scan, scan=plane)
    for scan in (plane, tube, ball, scattered):
        call(scan.far_field, eps=0.1)
    call(pyfar.transform, source=plane)
    call(pyfar.expand, source=antenna, eps=0.01)
    call(scans.separate_waves, scan=ball)
    call(scans.suppress_echoes, source=antenna, antenna_radius=0.1)
    call(scans.correct_drift, scan=plane, times=AXIS, ties=[1, 2], tie_times=[-2, 2])
    band = C0 * (1 + np.arange(8) / 8)
    sweep = [pyfar.PlanarScan(x=AXIS, y=AXIS, z=1, ex=BEAM, frequency=f) for f in band]
    call(scans.delay_profile, sweep=sweep)
    call(scans.time_gate, sweep=sweep, start=-2 / C0, stop=2 / C0)
    call(scans.gain_from_probe, scan=plane, probe=antenna, probe_gain_dbi=1.76)
    call(
        scans.gain_by_comparison, scan=plane, standard=plane, standard_gain_dbi=3, direction=(0, 0)
    )
    call(pyfar.Probe, pattern=antenna)
    call(pyfar.use_threads, threads=1)
    call(pyfar.report_progress, callback=print)
    call(call(scans.CircularProbe, diameter=0.8).currents, **F)
    call(scans.RectangularProbe, width=0.8, height=0.3)
    layout = call(pyfar.plan_scan, geometry="planar", antenna_size=0.1, distance=0.5, **F)
    call(pyfar.simulate, antenna=antenna, layout=layout)
    budget = call(pyfar.uncertainty, scan=plane, trials=8)
    call(budget.interval, key="directivity_dbi")
    call(budget.shares, where="directivity_dbi")
    call(budget.stray_db, where="directivity_dbi")
    call(budget.pattern_error, **ANGLES)
    call(budget.level_interval, **ANGLES)
    found = call(pyfar.reconstruct, scan=plane, surface=surfaces.plane(0.5, spacing=0.3), eps=0.1)
    call(found.far_field)
    further = call(pyfar.propagate, scan=plane, distance=1.0, eps=0.01)
    call(pyfar.transform_phaseless, scans=[plane, further], antenna_size=0.5)
    array = {"positions": [[0.0, 0.0, 0.0], [0.6, 0.0, 0.0]], "intended": [1.0, 1.0]}
    fitted = call(pyfar.array_excitations, source=plane, element="huygens:x", **array)
    call(scans.Excitations, values=[1, 1j], uncertainty=[0.1, 0.1], frequency=1e9, **array)
    call(fitted.verdicts)
    call(fitted.faults)
    spectrum = call(scans.plane_wave_spectrum, scan=plane, kx=AXIS, ky=AXIS)
    call(spectrum.propagator, distance=1.0)
    call(spectrum.propagated, distance=1.0)
    call(scans.PlaneWaveSpectrum, kx=AXIS, ky=AXIS, z=0.0, fx=BEAM, fy=None, **F)
    call(scans.section, scan=plane, distance=[1.0], eps=0.01)
    call(scans.plane_fields, scan=plane, eps=0.01)
    call(scans.check_sampling, scan=plane)
    call(scans.apply_lens, scan=plane, focal_length=5.0)
    call(scans.focal_plane, scan=plane, focal_length=5.0)
    call(scans.apply_mask, scan=plane, mask=call(scans.circular_mask, x=AXIS, y=AXIS, radius=1.0))
    call(scans.rectangular_mask, x=AXIS, y=AXIS, size=1.0)
    common = {"directions": (THETA, PHI), **F}
    call(pyfar.SphericalPlan, **sphere, **common)
    call(pyfar.CurrentsPlan, points=[NEAR], **common)
    call(pyfar.NearFieldPlan, points=[NEAR], targets=[POINT], **F)
    dipole = pyfar.Currents(points=[NEAR], electric=[X], **F)
    call(pyfar.coupling, a=dipole, b=dipole, offset=POINT)
    plan = call(pyfar.PlanarPlan, x=AXIS, y=AXIS, z=1.0, **common)
    call(plan.__call__, BEAM, BEAM)
    call(plan.adjoint, f_theta=THETA, f_phi=THETA)
    call(plan.matvec, vector=np.ones(plan.shape[1]))
    call(plan.rmatvec, vector=np.ones(plan.shape[0]))


PACKAGES = [
    of_geometry,
    of_patterns,
    of_waves,
    of_spherical_waves,
    of_tem_waves,
    of_radiation,
    of_scans,
]
