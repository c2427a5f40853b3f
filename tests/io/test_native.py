import inspect
import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import pyfar
from pyfar._record import Record
from pyfar.geometry.regions import Cone, Region, Union
from pyfar.io.extents import parts_of
from pyfar.io.formats.native.tags import FORMAT_VERSION, TAGS, build, tagged_class
from pyfar.patterns.models.base import Model, SearchModel
from tests.io.specimens import specimens

FORMAT_1 = Path(__file__).with_name("format-1.h5")
DIRECTIONS = np.linspace(0.02, 3.1, 23), np.linspace(0.1, 6, 23)


def assert_same(first, second):
    if isinstance(first, Union):
        assert_same(tuple(parts_of(first)), tuple(parts_of(second)))
    elif isinstance(first, Record):
        assert type(first) is type(second)
        assert_same(first.__getstate__(), second.__getstate__())
    elif isinstance(first, pyfar.Notice):
        assert vars(first) == vars(second)
    elif isinstance(first, dict):
        assert first.keys() == second.keys()
        assert_same(tuple(first.values()), tuple(second[key] for key in first))
    elif isinstance(first, tuple):
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(first, second, strict=True)


@pytest.fixture
def small(tmp_path):
    pyfar.write(
        tmp_path / "small.h5", specimens()[0], comment="horn \N{MICRO SIGN}", settings={"a": 1}
    )
    return tmp_path / "small.h5"


def test_every_kind_of_object_comes_back_bit_for_bit(tmp_path):
    pyfar.write(tmp_path / "all.h5", iter(specimens()), step="30deg")
    for written, read in zip(specimens(), pyfar.read_sweep(tmp_path / "all.h5"), strict=True):
        assert_same(written, read)
        if isinstance(written, pyfar.FarField):
            np.testing.assert_array_equal(written(*DIRECTIONS), read(*DIRECTIONS))


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_file_of_each_format_opens_whole(version):
    """The file is never written again. Each far field must still be what was sampled beside it."""
    path = FORMAT_1.with_stem(f"format-{version}")
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == version
        for index, item in enumerate(pyfar.read_sweep(path)):
            for name, stored in file[f"items/{index}"].items():
                if isinstance(stored, h5py.Dataset):
                    np.testing.assert_array_equal(getattr(item, name), stored[()])
            if isinstance(item, pyfar.FarField):
                theta, phi, *field = (
                    file[f"patterns/{index}/{name}"][()]
                    for name in ("theta", "phi", "e_theta", "e_phi")
                )
                np.testing.assert_allclose(
                    item(theta[:, None], phi), field, atol=1e-7 * np.abs(field).max()
                )
    assert index > 10


def test_format_1_gains_typed_state_and_keeps_all_that_it_said():
    codes = set()
    with h5py.File(FORMAT_1) as file:
        for index, item in enumerate(pyfar.read_sweep(FORMAT_1)):
            if "details" not in (group := file[f"items/{index}"]):
                continue
            details = json.loads(group["details"].attrs["json"])
            texts = [v.decode() for k, v in group["warnings"].attrs.items() if k != "_type"]
            assert details.items() <= item.details.items()
            assert (item.eps, item.valid_angle) == (
                details.get("eps", 0),
                details.get("valid_angle"),
            )
            assert set(item.warnings) == set(texts)
            codes |= {each.code for each in item.warnings}
    assert codes == {"other", "one_polarization"}


def test_the_valid_angle_of_a_turned_pattern_of_format_1_keeps_its_axis():
    turn = np.array([[0.0, 0, 1], [1, 0, 0], [0, 1, 0]])
    stored = {
        "model": next(item for item in specimens() if isinstance(item, pyfar.FarField)).model,
        "frequency": 1e9,
        "valid": Cone(half_angle=0.5).rotated(turn).rotated(turn),
        "warnings": (),
        "details": {"valid_angle": 0.5},
    }
    cone = build("far_field", stored, 1).valid_cone
    # The two turns take +z to +x, and on to +y.
    assert (cone.half_angle, cone.theta, cone.phi) == pytest.approx((0.5, np.pi / 2, np.pi / 2))


def test_a_kept_file_holds_every_class_that_can_be_stored():
    kept = set()
    for path in FORMAT_1.parent.glob("format-*.h5"):
        with h5py.File(path) as file:
            file.visititems(lambda _, node: kept.add(node.attrs.get("_type", b"").decode()))
    assert set(TAGS) - kept == set()


@pytest.mark.parametrize("base", [Model, Region])
def test_all_that_can_stand_in_a_far_field_has_a_tag(base):
    tagged, waiting = set(map(tagged_class, TAGS)), base.__subclasses__()
    for kind in waiting:
        waiting += kind.__subclasses__()
        ours = kind.__module__.startswith("pyfar.") and not inspect.isabstract(kind)
        assert kind in tagged or not ours or issubclass(kind, SearchModel)


def test_plain_h5py_finds_the_samples_units_and_origin(small):
    with h5py.File(small) as file:
        assert file.attrs["pyfar_version"].decode() == pyfar.__version__
        assert (file.attrs["comment"].decode(), file.attrs["settings"]) == (
            "horn \N{MICRO SIGN}",
            b'{"a": 1}',
        )
        ex = file["items/0/ex"]
        assert (ex.attrs["units"], ex.fletcher32) == (b"V/m", True)
        np.testing.assert_array_equal(ex[()], specimens()[0].ex)


def test_a_name_has_the_unit_that_it_has_in_its_class():
    units = set()

    def note(name, node):
        if isinstance(node, h5py.Dataset) and "units" in node.attrs:
            units.add((node.parent.attrs.get("_type"), Path(name).name, node.attrs["units"]))

    with h5py.File(FORMAT_1) as file:
        file.visititems(note)
    assert units >= {
        (b"surface_field", "weights", b"m^2"),
        (b"superposition", "weights", b"1"),
        (b"currents", "points", b"m"),
        (b"current_pattern", "points", b"rad"),
        (b"pattern_samples", "values", b"V"),
    }


def test_an_arrays_element_is_stored_and_built_once(tmp_path):
    element = next(item for item in specimens() if isinstance(item, pyfar.FarField))
    array = sum(element.with_origin((n, 0, 0)) for n in range(200))
    pyfar.write(tmp_path / "array.h5", array, preview=False)
    assert (tmp_path / "array.h5").stat().st_size < 60_000
    assert len({id(part) for part in pyfar.read(tmp_path / "array.h5").model.parts}) == 1


def test_many_cuts_and_turned_cuts_are_stored(tmp_path):
    theta, phi = np.linspace(-1, 1, 201), np.linspace(0.013, 3, 60)
    values = np.ones((2, 201, 60)) * np.sin(theta)[:, None]
    many = pyfar.FarField.from_samples(theta, phi, *values, frequency=1e9, cuts=True)
    one = pyfar.FarField.from_samples(theta + 1.2, 0.3, *values[..., 0], frequency=1e9)
    turned = one.rotated([[0.6, 0, 0.8], [0, 1, 0], [-0.8, 0, 0.6]])
    pyfar.write(tmp_path / "cuts.h5", [many, turned])
    for pair in zip([many, turned], pyfar.read_sweep(tmp_path / "cuts.h5"), strict=True):
        assert_same(*pair)


def test_a_sweep_outlives_a_change_of_folder(small, monkeypatch):
    monkeypatch.chdir(small.parent)
    sweep = pyfar.read_sweep(small.name)
    monkeypatch.chdir("..")
    assert_same(sweep[0], specimens()[0])


def test_an_unknown_class_is_refused(small):
    with h5py.File(small, "r+") as file:
        file["items/0"].attrs["_type"] = "toroidal_scan"
    with pytest.raises(pyfar.FileError, match="'toroidal_scan', which this version does not know"):
        pyfar.read(small)


def test_a_newer_version_is_refused(small):
    with h5py.File(small, "r+") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
    with pytest.raises(pyfar.FileError, match=rf"format version {FORMAT_VERSION + 1}.*upgrade"):
        pyfar.read(small)


def test_damage_gives_our_error_or_the_right_data(small, rng):
    whole, refused = small.read_bytes(), 0
    for trial in range(150):
        damaged, place = bytearray(whole), rng.integers(len(whole))
        damaged[place] ^= 1 << rng.integers(8)
        small.write_bytes(damaged if trial % 5 else whole[:place])
        try:
            assert_same(pyfar.read(small), specimens()[0])
        except pyfar.FileError:
            refused += 1
    assert refused > 50


def test_claims_links_and_strangers_are_refused(small, tmp_path):
    shutil.copy(small, tmp_path / "other.h5")
    with h5py.File(small, "r+") as file:
        del file["items/0/ex"]
        file.create_dataset("items/0/ex", (10**6, 10**6), complex, chunks=(9, 9))
    with pytest.raises(pyfar.FileError, match="claims"):
        pyfar.read(small)
    with h5py.File(small, "r+") as file:
        del file["items/0"]
        file["items/0"] = h5py.ExternalLink("other.h5", "items/0")
    with pytest.raises(pyfar.FileError, match="link"):
        pyfar.read(small)
    h5py.File(small, "w").close()
    with pytest.raises(pyfar.FileError, match="not one that pyfar wrote"):
        pyfar.read(small)


def test_a_failed_write_leaves_the_old_file(small):
    def sweep():
        yield specimens()[1]
        raise KeyboardInterrupt

    before = small.read_bytes()
    with pytest.raises(KeyboardInterrupt):
        pyfar.write(small, sweep())
    assert (small.read_bytes(), list(small.parent.iterdir())) == (before, [small])
