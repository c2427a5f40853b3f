import sys
from dataclasses import replace

import numpy as np
import pytest

import pyfar
from pyfar.io import to_xarray
from tests import test_embedding as sources
from tests.test_embedding import ANTENNA, PHI, THETA, build
from tests.truth import C0, residual

pytest.importorskip("xarray")


def dipoles(frequency):
    antenna = replace(ANTENNA, frequency=frequency)
    return antenna, pyfar.transform(pyfar.Currents(**vars(antenna)))


def test_a_pattern_is_labelled_by_its_angles():
    antenna, far = dipoles(C0)
    data = replace(far, accepted_power=2.0).to_xarray(THETA, PHI)
    assert data.e_phi.dims == ("theta", "phi")
    assert residual([data.e_theta, data.e_phi], antenna.far(THETA[:, None], PHI)) < 1e-8
    assert (data.frequency, data.accepted_power, data.theta.units) == (C0, 2.0, "rad")
    cut = far.to_xarray(THETA, 0.4, basis="ludwig3", reference=0.3).squeeze()
    assert residual([cut.e_h, cut.e_v], np.stack(far(THETA, 0.4, "ludwig3", 0.3))) < 1e-12
    assert set(far.to_xarray(0, 0, basis="ludwig1")) == {"ex", "ey", "ez", "valid"}


def test_the_default_grid_is_the_patterns_own_or_covers_it():
    np.testing.assert_array_equal(build(*sources.pattern()).to_xarray().phi, PHI)
    far = pyfar.transform(build(*sources.planar()), antenna_size=4.0)
    data = far.to_xarray(phi=[0.0, 1.0])
    assert data.theta[-1] == pytest.approx(np.pi / 2)
    np.testing.assert_array_equal(data.valid[:, 1], data.theta <= far.details["valid_angle"])


def test_patterns_stack_along_frequency():
    antennas, patterns = zip(*map(dipoles, [2 * C0, C0]), strict=True)
    data = to_xarray(iter(patterns), phi=PHI)
    assert data.e_theta.dims == ("frequency", "theta", "phi")
    for antenna in antennas:
        one = data.sel(frequency=antenna.frequency)
        assert residual([one.e_theta, one.e_phi], antenna.far(one.theta.data[:, None], PHI)) < 1e-8


@pytest.mark.parametrize(
    "name", ["planar", "cylindrical", "spherical", "scattered", "surface", "currents"]
)
def test_a_sweep_of_sources_keeps_every_array(tmp_path, name):
    kind, arguments = getattr(sources, name)()
    first = build(kind, arguments)
    pyfar.write(tmp_path / "sweep.csv", [first, replace(first, frequency=2 * C0)])
    data = pyfar.read_sweep(tmp_path / "sweep.csv").to_xarray()
    np.testing.assert_array_equal(data.frequency, [C0, 2 * C0])
    assert all(field.dims[0] == "frequency" for field in data.values())
    for key in arguments:
        found = data.isel(frequency=1)["value" if key == "values" else key]
        np.testing.assert_allclose(found, getattr(first, key), atol=1e-12)


def test_what_cannot_share_a_dataset_is_refused(monkeypatch):
    scan, far = build(*sources.planar()), dipoles(C0)[1]
    for items, options, cause in [
        ([], {}, "empty"),
        ("scan.csv", {}, "cannot convert a str"),
        ([scan, far], {}, "one kind"),
        ([scan, replace(scan, x=2 * scan.x)], {}, "one grid"),
        (scan, {"basis": "ludwig3"}, "transform it first"),
        (far, {"basis": "polar"}, "basis must be one of"),
    ]:
        with pytest.raises(pyfar.PyfarError, match=cause):
            to_xarray(items, **options)
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(pyfar.PyfarError, match=r"pyfar-em\[xarray\]"):
        far.to_xarray()


def test_a_sweep_keeps_a_medium_that_varies():
    media = [pyfar.Medium(relative_permittivity=each) for each in (1, 2.5)]
    items = [
        pyfar.Currents(points=[[0, 0, 0]], electric=[[1, 0, 0]], frequency=f, medium=medium)
        for f, medium in zip((1e9, 2e9), media, strict=True)
    ]
    dataset = pyfar.to_xarray(items)
    assert dataset["relative_permittivity"].sel(frequency=2e9) == 2.5
    assert dataset.attrs["relative_permeability"] == 1
