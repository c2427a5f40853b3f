import h5py
import numpy as np
import pytest

import pyfar
from pyfar.errors import FileError, TruncationWarning
from pyfar.radiation import Wall
from tests.truth import C0, Dipoles, random_dipoles, residual, residual_db

LINES = [np.linspace(2, 4, 25), np.linspace(-1, 1.2, 28), 2.2 * np.linspace(0, 1, 31) ** 1.2]
ANTENNA = random_dipoles(np.random.default_rng(2), spread=0.2, centre=(3, 0.1, 1))
FACES = [(axis, end) for axis in range(3) for end in (0, -1)]
THETA, PHI = np.linspace(0, np.pi, 7)[:, None], np.linspace(0, 6, 5)
NAMED = [axis + end for axis in "xyz" for end in "np"]


def face(antenna, axis, end):
    lines = [line[[end]] if i == axis else line for i, line in enumerate(LINES)]
    return lines, antenna.fields(np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1))


USUAL = {side: face(ANTENNA, *side) for side in FACES}


def dump(folder, layout="split", antenna=ANTENNA, faces=FACES, names=range(6), box="nf2ff"):
    """Write a box at the antenna's frequency, laid out as the versions of openEMS do."""
    for name, (axis, end) in zip(names, faces, strict=False):
        lines, fields = USUAL[axis, end] if antenna is ANTENNA else face(antenna, axis, end)
        for letter, field in zip("EH", fields, strict=True):
            with h5py.File(folder / f"{box}_{letter}_{name}.h5", "w") as file:
                for label, line in zip("xyz", lines, strict=True):
                    file[f"Mesh/{label}"] = line
                store(file, layout, field)
    return folder


def store(file, layout, field):
    if layout == "time":
        # One period, scaled so that twice its Fourier integral is the phasor.
        for step in range(8, 12):
            time = (step + 0.5 * ("_H_" in file.filename)) / (4 * C0)
            file[f"FieldData/TD/{step}"] = C0 * (field.T * np.exp(2j * np.pi * C0 * time)).real
            file[f"FieldData/TD/{step}"].attrs["time"] = [time]
        return
    group = file.create_group("FieldData/FD")
    group.attrs["frequency"] = [C0]
    if layout == "split":
        group["f0_real"], group["f0_imag"] = field.T.real, field.T.imag
    else:
        group["f0"] = np.moveaxis(field, -1, 0)
        group["f0"].attrs["d_order"] = "NXYZ"


@pytest.mark.parametrize("index", [0, 1])
def test_the_patch_matches_the_far_field_of_openems(data, index):
    sweep = pyfar.read_sweep(data / "openems-patch")
    # The frequencies that openEMS was asked to dump.
    assert sweep.frequencies.tolist() == [2.2e9, 2.45e9]
    with h5py.File(data / "openems-patch/nf2ff.h5") as file:
        theta, phi, result = file["Mesh/theta"][()], file["Mesh/phi"][()], file["nf2ff"]
        expected = [
            result[f"{name}/FD/f{index}_real"][()] + 1j * result[f"{name}/FD/f{index}_imag"][()]
            for name in ("E_theta", "E_phi")
        ]
        power = result.attrs["Prad"][index]
    box = sweep[index]
    far = pyfar.transform(box)
    at_one_metre = np.array(far(theta, phi[:, None])) * np.exp(-1j * far.wavenumber)
    assert residual_db(at_one_metre, expected) < -110
    assert box.flux() == pytest.approx(power, rel=1e-5, abs=0)
    # openEMS's own Dmax divides by the flux, which falls 5 % short of the power in its pattern.
    intensity = np.sum(np.abs(expected) ** 2, axis=0)
    mean = np.trapezoid(intensity.mean(axis=0) * np.sin(theta), theta) / 2
    directivity = 10 * np.log10(intensity.max() / mean)
    assert far.summary().directivity_dbi == pytest.approx(directivity, abs=0.02)


@pytest.mark.parametrize(
    ("layout", "names"), [("split", range(6)), ("complex", range(6)), ("time", NAMED)]
)
def test_every_layout_gives_the_fields_at_their_places(tmp_path, layout, names):
    box = pyfar.read(dump(tmp_path, layout, names=names), frequency=C0)
    e, h = ANTENNA.fields(box.points)
    assert max(residual(box.e, e), residual(box.h, h)) < 1e-12
    assert residual(pyfar.transform(box)(THETA, PHI), ANTENNA.far(THETA, PHI)) < 0.02


def test_a_box_that_stands_on_a_wall_is_completed_by_its_image(tmp_path):
    flip = np.array([1, 1, -1])
    pair = Dipoles(
        np.vstack([ANTENNA.points, flip * ANTENNA.points]),
        np.vstack([ANTENNA.electric, -flip * ANTENNA.electric]),
        np.vstack([ANTENNA.magnetic, flip * ANTENNA.magnetic]),
    )
    with pytest.warns(TruncationWarning, match="5 of its 6 faces"):
        box = pyfar.read(dump(tmp_path, antenna=pair, faces=FACES[:4] + FACES[5:]))
    assert residual(box.mirrored(Wall()).far_field()(THETA, PHI), pair.far(THETA, PHI)) < 0.02


def test_the_symmetry_hint_mirrors_a_box_in_its_open_sides(tmp_path):
    """A magnetic wall on the side x = 4, and an electric one on y = -1."""
    whole = ANTENNA
    for flip, shift, sign in (([-1, 1, 1], [8, 0, 0], 1), ([1, -1, 1], [0, -2, 0], -1)):
        whole = Dipoles(
            np.vstack([whole.points, flip * whole.points + shift]),
            np.vstack([whole.electric, sign * whole.electric * flip]),
            np.vstack([whole.magnetic, -sign * whole.magnetic * flip]),
        )
    dump(tmp_path, antenna=whole, faces=FACES[:1] + FACES[3:])
    box = pyfar.read(tmp_path, symmetry="x=PMC,y=electric")
    assert residual(box.far_field()(THETA, PHI), whole.far(THETA, PHI)) < 0.02
    with pytest.raises(FileError, match="across z, but both are closed"):
        pyfar.read(tmp_path, symmetry={"z": "electric"})
    with pytest.raises(pyfar.PyfarError, match="as in x=magnetic"):
        pyfar.read(tmp_path, symmetry="electric")


def test_one_of_several_boxes_is_chosen_by_a_file(tmp_path):
    dump(dump(tmp_path), antenna=random_dipoles(np.random.default_rng(3)), box="other")
    with pytest.raises(FileError, match=r"2 boxes \(nf2ff, other\)"):
        pyfar.read(tmp_path)
    with pytest.raises(FileError, match="name their folder"):
        pyfar.read(tmp_path / "nf2ff_H_2.h5")
    box = pyfar.read(tmp_path / "nf2ff_H_2.h5", format="openems")
    assert residual(box.e, ANTENNA.fields(box.points)[0]) < 1e-12


def test_a_frequency_is_read_only_when_it_is_asked_for(tmp_path):
    for path in dump(tmp_path).iterdir():
        with h5py.File(path, "r+") as file:
            file["FieldData/FD"].attrs["frequency"] = [C0, 2 * C0]
    sweep = pyfar.read_sweep(tmp_path)
    assert sweep[0].frequency == C0
    with pytest.raises(FileError, match=r"nf2ff_E_0\.h5.*f1_real"):
        sweep[1]


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("Mesh/x", LINES[0] + 0.1, "mesh differs"),
        ("Mesh/x", None, "not a whole openEMS dump"),
        ("Mesh/rho", [1.0], "cylindrical"),
        ("FieldData/FD/f0_real", np.zeros((3, 2, 2, 2)), "must have shape"),
        ("FieldData/FD/f0_imag", np.full((3, 31, 1, 25), np.nan), "NaN"),
    ],
)
def test_a_faulty_dump_is_named(tmp_path, name, value, cause):
    with h5py.File(dump(tmp_path) / "nf2ff_H_3.h5", "r+") as file:
        file.pop(name, None)
        if value is not None:
            file[name] = value
    with pytest.raises(FileError, match=rf"nf2ff_H_3\.h5: .*{cause}"):
        pyfar.read(tmp_path)


def test_absent_and_cut_off_files_are_named(tmp_path):
    with pytest.raises(FileError, match="no openEMS dumps"):
        pyfar.read(tmp_path)
    path = dump(tmp_path) / "nf2ff_H_1.h5"
    path.write_bytes(path.read_bytes()[:3000])
    with pytest.raises(FileError, match=r"nf2ff_H_1\.h5: cannot read"):
        pyfar.read(tmp_path)
    path.unlink()
    with pytest.raises(FileError, match=r"nf2ff_H_1\.h5: it is missing"):
        pyfar.read(tmp_path)


def test_time_dumps_need_a_frequency_that_they_resolve(tmp_path):
    with pytest.raises(FileError, match="give frequency"):
        pyfar.read(dump(tmp_path, "time"))
    with pytest.raises(FileError, match="resolves frequencies up to"):
        pyfar.read(tmp_path, frequency=3 * C0)


def mirrored_in_y(place, sign):
    flip = np.array([1, -1, 1])
    return Dipoles(
        np.vstack([ANTENNA.points, flip * ANTENNA.points + [0, 2 * place, 0]]),
        np.vstack([ANTENNA.electric, sign * ANTENNA.electric * flip]),
        np.vstack([ANTENNA.magnetic, -sign * ANTENNA.magnetic * flip]),
    )


@pytest.mark.parametrize("end", [0, -1])
@pytest.mark.parametrize("kind", ["electric", "magnetic"])
def test_the_last_line_of_the_mesh_holds_zeros_at_a_wall(tmp_path, kind, end):
    """As in openEMS 0.0.35, whose magnetic wall lies half a cell inside that line."""
    place = LINES[1][end] if kind == "electric" else LINES[1][[end, 1 + 3 * end]].mean()
    whole = mirrored_in_y(place, 1 if kind == "magnetic" else -1)
    dump(tmp_path, "complex", whole, [side for side in FACES if side != (1, end)])
    for path in tmp_path.glob("*_H_*" if kind == "electric" else "*"):
        with h5py.File(path, "r+") as file:
            if len(file["Mesh/y"]) > 1:
                file["FieldData/FD/f0"][:, :, end] = 0
    box = pyfar.read(tmp_path, symmetry={"y": kind})
    assert residual(box.far_field()(THETA, PHI), whole.far(THETA, PHI)) < 0.01
    other = {"electric": "magnetic", "magnetic": "electric"}[kind]
    with pytest.warns(pyfar.PyfarWarning, match=f"{kind} wall across y"):
        pyfar.read(tmp_path, symmetry={"y": other})


def test_faces_that_stop_short_are_continued_to_the_edges(tmp_path):
    for path in dump(tmp_path, "complex").iterdir():
        with h5py.File(path, "r+") as file:
            if len(line := file["Mesh/x"][()]) > 1:
                values = file["FieldData/FD/f0"][()]
                del file["Mesh/x"], file["FieldData/FD/f0"]
                file["Mesh/x"], file["FieldData/FD/f0"] = line[:-1], values[:, :-1]
                file["FieldData/FD/f0"].attrs["d_order"] = "NXYZ"
    with pytest.warns(pyfar.SamplingWarning, match="faces do not meet"):
        box = pyfar.read(tmp_path)
    assert residual(box.far_field()(THETA, PHI), ANTENNA.far(THETA, PHI)) < 0.02


def test_the_medium_is_a_hint(tmp_path):
    box = pyfar.read(dump(tmp_path), relative_permittivity=2.25)
    assert box.wavenumber == pytest.approx(1.5 * 2 * np.pi)
