import csv
import weakref
from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar.errors import FileError, PyfarError
from pyfar.io.pattern_writing import pattern_grid
from tests.truth import complex_normal, residual

RNG = np.random.default_rng(3)
A, B = complex_normal(RNG, 2, 7, 4)
POINTS, (E, H) = RNG.normal(size=(5, 3)), complex_normal(RNG, 2, 5, 3)
PHI, LINE = np.arange(7) * 2 * np.pi / 7, np.arange(4) / 3 - 0.1
ARGUMENTS = {
    "PlanarScan": {"x": PHI / 9, "y": LINE, "z": 0.3, "ey": B},
    "CylindricalScan": {"phi": PHI, "z": LINE, "radius": 1 / 3, "e_phi": A, "e_z": B},
    "SphericalScan": {"theta": LINE + 0.1, "phi": PHI, "radius": 2, "e_theta": A.T, "e_phi": B.T},
    "ScatteredScan": {"points": POINTS, "polarizations": E, "values": H[:, 0]},
    "SurfaceField": {
        "points": POINTS,
        "normals": POINTS / np.linalg.norm(POINTS, axis=1, keepdims=True),
        "weights": np.arange(1, 6) / 7,
        "e": E,
        "h": H,
    },
    "Currents": {"points": POINTS, "magnetic": H, "medium": pyfar.Medium(relative_permittivity=2)},
}


def make(kind, frequency=1e9 / 3):
    return getattr(pyfar, kind)(frequency=frequency, **ARGUMENTS[kind])


def assert_same(item, expected):
    assert type(item) is type(expected)
    for name, value in expected.__getstate__().items():
        if isinstance(value, np.ndarray | float):
            tolerance = 0 if np.iscomplexobj(value) else 1e-13
            np.testing.assert_allclose(getattr(item, name), value, rtol=tolerance, atol=tolerance)
        else:
            assert getattr(item, name) == value


@pytest.mark.parametrize("kind", ARGUMENTS)
def test_each_kind_reads_back_with_no_hints(tmp_path, kind):
    items = [make(kind), make(kind, 2e8)]
    for name in ("one.csv", "one.tsv.gz"):
        pyfar.write(tmp_path / name, items[0])
        assert_same(pyfar.read(tmp_path / name), items[0])
    pyfar.write(tmp_path / "sweep.txt", iter(items))
    for item, expected in zip(pyfar.read_sweep(tmp_path / "sweep.txt"), items, strict=True):
        assert_same(item, expected)


def test_a_far_field_keeps_its_values_powers_and_grid(tmp_path):
    far = replace(pyfar.transform(make("Currents")), accepted_power=2.5)
    pyfar.write(tmp_path / "far.csv", far, step="3deg")
    back = pyfar.read(tmp_path / "far.csv")
    theta, phi = RNG.uniform(0, 3, (2, 50))
    assert residual(back(theta, phi), far(theta, phi)) < 1e-7
    assert (back.accepted_power, back.medium) == (2.5, far.medium)
    assert [len(axis) for axis in pattern_grid(back)] == [61, 120]

    pyfar.write(tmp_path / "cut.csv", far, theta="-90:90:91", phi=[0.5], digits=6)
    cut, theta = pyfar.read(tmp_path / "cut.csv"), np.radians(np.arange(-90, 91, 2))
    assert 1e-9 < residual(cut(theta, 0.5), far(theta, 0.5)) < 1e-5
    assert not cut.extent.contains(1, 2)


def test_magnitudes_are_not_given_a_phase(tmp_path):
    theta, phi = np.radians(np.arange(0, 91, 10)), np.radians(np.arange(0, 360, 30))
    h = np.cos(theta)[:, None] + 2 + 0 * phi
    far = pyfar.FarField.from_samples(
        theta, phi, h, h / 9, frequency=1e9, basis="ludwig3", has_phase=False
    )
    pyfar.write(tmp_path / "far.csv", far)
    assert "theta_deg,phi_deg,e_h_mag,e_v_mag\n" in (tmp_path / "far.csv").read_text()
    back = pyfar.read(tmp_path / "far.csv").model.samples
    assert (back.has_phase, back.basis) == (False, "ludwig3")
    np.testing.assert_allclose(back.values, [h, h / 9], atol=1e-9)


def test_the_default_step_resolves_the_pattern():
    theta, phi = pattern_grid(pyfar.transform(make("Currents", 1e8)))
    assert (len(theta), len(phi)) == (181, 360)
    far = pyfar.transform(make("Currents", 1e10))
    step = np.degrees(pattern_grid(far)[0][1])
    assert step < 180 / (far.wavenumber * np.linalg.norm(POINTS, axis=1).max())
    assert 1 / step == pytest.approx(round(1 / step))


def test_a_sweep_is_taken_one_item_at_a_time(tmp_path):
    alive = []

    def items():
        for index in range(5):
            assert sum(item() is not None for item in alive) <= (index == 1)
            item = make("PlanarScan", 1e9 + index)
            alive.append(weakref.ref(item))
            yield item
            del item

    pyfar.write(tmp_path / "sweep.csv", items())
    assert len(pyfar.read_sweep(tmp_path / "sweep.csv")) == 5


@pytest.mark.parametrize(
    ("items", "options", "message"),
    [
        ([], {}, "nothing to write"),
        ("scan", {}, "cannot write a str"),
        (["PlanarScan", "Currents"], {}, "of one kind"),
        (["PlanarScan", "PlanarScan"], {}, "two items at"),
        (["PlanarScan"], {"step": 0.1}, "apply to a far field"),
        (["PlanarScan"], {"colour": 1}, "colour does not apply"),
    ],
)
def test_a_failed_write_leaves_the_old_file(tmp_path, items, options, message):
    path = tmp_path / "scan.csv"
    path.write_text("old")
    with pytest.raises(PyfarError, match=message):
        pyfar.write(path, items if items == "scan" else map(make, items), **options)
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("scan.csv", "old")]


def test_an_unknown_suffix_lists_the_known(tmp_path):
    with pytest.raises(FileError, match=r"use .*\.csv"):
        pyfar.write(tmp_path / "scan.doc", make("PlanarScan"))


def test_text_cannot_break_the_file_or_become_a_formula(tmp_path):
    comment = '=1+1,=2;@SUM(A1)\t+A1\r\n# frequency: 1 GHz\u2028"-B2\n1,2,3,4,5'
    pyfar.write(tmp_path / "scan.csv", make("PlanarScan"), comment=comment)
    assert_same(pyfar.read(tmp_path / "scan.csv"), make("PlanarScan"))
    (line,) = [line for line in (tmp_path / "scan.csv").read_text().splitlines() if "SUM" in line]
    for separator in ",;\t ":
        assert not [c for c in next(csv.reader([line], delimiter=separator)) if c[0] in "=+-@"]
