import numpy as np
import pytest

import pyfar
from pyfar import patterns
from pyfar.geometry.regions import WHOLE_SPHERE
from pyfar.patterns.analysis.power import integral
from pyfar.patterns.peak_search.intensity import squared
from pyfar.waves import cylinder_spectrum
from pyfar.waves.cylinder_table import CylinderTable
from tests.truth import C0, complex_normal, residual

pytestmark = pytest.mark.filterwarnings("ignore::pyfar.errors.PyfarWarning")


def long_cylinder(kind, **options):
    """A cylinder 100 wavelengths long and off the origin, so that it is searched by a table."""
    phi, z = 0.3 + np.arange(32) * np.pi / 16, 7 + 0.5 * np.arange(201)
    fields = complex_normal(np.random.default_rng(4), 2, 32, 201)
    if kind != "noise":
        around = np.exp(3 * np.cos(phi - 2) + 1j * np.sin(phi)) if kind == "beam" else 1 + 0 * phi
        e_z = np.outer(around, (np.abs(z - 50) < 20) * np.exp(-1.3j * z))
        fields = 0.1j * e_z * np.sin(phi)[:, None] * (kind == "beam"), e_z
    scan = pyfar.CylindricalScan(
        phi=phi, z=z, radius=2.2, e_phi=fields[0], e_z=fields[1], frequency=C0
    )
    return pyfar.transform(scan, **options)


@pytest.mark.parametrize("kind", ["beam", "noise"])
def test_the_table_holds_the_field_and_its_power(rng, kind):
    far = long_cylinder(kind)
    table = far.model.for_search()
    assert isinstance(table, CylinderTable)
    assert table._table.series is not None
    theta, phi = rng.uniform(-0.5, 3.6, 600), rng.uniform(-7, 7, 600)
    assert residual(table.evaluate(theta, phi), far(theta, phi)) < 3 * far.eps
    assert table.sampler(far).integral() == pytest.approx(integral(far, WHOLE_SPHERE), rel=1e-6)


def test_patches_show_the_field_even_past_the_poles():
    far = long_cylinder("noise")
    for make in far.model.for_search().sampler(far).patches:
        patch = make()
        x, y, z = np.broadcast_arrays(*(part.astype(float) for part in patch.vectors))
        rows = np.r_[:3, -3:0]
        exact = squared(far, np.arctan2(np.hypot(x, y), z)[rows], np.arctan2(y, x)[rows])
        assert residual(patch.squared()[rows] * patch.scale**2, exact) < 1e-4


def test_terms_that_are_not_smooth_are_not_interpolated(rng):
    model = long_cylinder("beam").model
    table = CylinderTable(
        model=model, terms=lambda t: model._terms(t) * (t < 1.4), order=model.order, eps=1e-8
    )
    angles = rng.uniform(1, 2, (2, 20))
    np.testing.assert_array_equal(table.evaluate(*angles), model.evaluate(*angles))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["beam", "ring"])
def test_figures_are_those_of_a_plain_search(monkeypatch, kind):
    def figures():
        far = long_cylinder(kind)
        lobes = patterns.sidelobes(far, above_db=-25 if kind == "beam" else -1)
        return vars(far.summary()) | {"warnings": None, "not_measured": None, "lobes": len(lobes)}

    quick = figures()
    monkeypatch.setattr(cylinder_spectrum, "LEAST_SIZE", np.inf)
    plain = figures()
    # On a ring, a sidelobe has no azimuth of its own.
    for each in (quick, plain) if kind == "ring" else ():
        del each["sidelobe_phi_deg"]
    assert quick == pytest.approx(plain, abs=1e-3)


def test_figures_do_not_depend_on_the_threads():
    one, three = (long_cylinder("beam", threads=count).summary() for count in (1, 3))
    assert one == three
