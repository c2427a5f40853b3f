"""NSI2000 listings and MVG files, written here from a known antenna."""

import re

import numpy as np
import pytest

import pyfar
from tests.truth import C0, Z0, frame, random_dipoles, residual

ANTENNA = random_dipoles(np.random.default_rng(11), spread=0.3)
PROBES = np.array([0.05, 0.5, 1.2, 2.0]), np.array([4.0, 0.3, 2.0, 5.5])
THETA, PHI = np.arange(-180, 181, 10.0), np.arange(0, 180, 10.0)
FOLD = np.where(THETA <= 0, -1, 1)[:, None]
FAR = ANTENNA.far(np.radians(THETA)[:, None], np.radians(PHI))
# The volts of r E for a gain of 1 at 1 W.
UNIT_GAIN = np.sqrt(Z0 / (2 * np.pi))


def near(theta, phi, radius=4.0):
    r, *tangents = frame(np.radians(theta)[:, None], np.radians(phi))
    return np.array([(ANTENNA.fields(radius * r)[0] * t).sum(-1) for t in tangents])


def error(item, scale=1.0):
    return residual(np.array(pyfar.transform(item)(*PROBES)), scale * ANTENNA.far(*PROBES))


def listing(titles, first, second, blocks, header="", megahertz=C0 / 1e6, pol="Dual-pol"):
    """`blocks` are by name, each (len(first), len(second))."""
    side = "Far" if next(iter(blocks)).endswith("-pol") else "Near"
    lines = [header, "NSI2000 V4.9.0, Filename:C:\\made up.nsi", f"{side}-field display setup"]
    for axis in (first, second):
        lines += ["   Axis", f"     Span = {np.ptp(axis):.3f}, #pts = {len(axis)}"]
    lines += ["Beam    Frequency    Pol axis", "----  ---  ---", f"1   {megahertz:.7f}  MHz  {pol}"]
    for name, field in blocks.items():
        lines += ["", f"{titles}    Amp     Phase    {name} Data starts on next line:"]
        lines += [
            f"{a:10.4f} {b:10.4f} {20 * np.log10(abs(v)):11.6f} {np.angle(v, deg=True):11.6f}"
            for b, row in zip(second, field.T, strict=True)
            for a, v in zip(first, row, strict=True)
        ]
    return "\r\n".join(lines) + "\r\n"


def far_listing(fields=FAR * FOLD, header="", **more):
    blocks = dict(zip(("P-pol", "X-pol"), fields, strict=False))
    return listing("Theta(deg)  Phi(deg)", THETA, PHI, blocks, header, **more)


@pytest.fixture
def read(tmp_path):
    def save_and_read(*texts, sweep=False, **hints):
        paths = [tmp_path / f"{index}.txt" for index in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_bytes(text.encode())
        return (pyfar.read_sweep if sweep else pyfar.read)(paths, **hints)

    return save_and_read


def test_nsi_theta_and_phi_in_either_order(read):
    swapped = dict(zip(("P-pol", "X-pol"), (FAR * FOLD).swapaxes(1, 2), strict=True))
    for text in (far_listing(), listing("Phi (deg)  Theta (deg)", PHI, THETA, swapped)):
        assert error(read(text)) < 1e-5


def test_nsi_azimuth_and_elevation(read):
    azimuth, elevation = np.arange(-180, 181, 10.0), np.arange(-90, 91, 10.0)
    a, e = np.meshgrid(np.radians(azimuth), np.radians(elevation), indexing="ij")
    r = np.stack([np.sin(a) * np.cos(e), np.sin(e), np.cos(a) * np.cos(e)], -1)
    along = np.stack([np.cos(a), 0 * a, -np.sin(a)], -1)
    angles = np.arccos(r[..., 2]), np.arctan2(r[..., 1], r[..., 0])
    field = sum(
        f[..., None] * t for f, t in zip(ANTENNA.far(*angles), frame(*angles)[1:], strict=True)
    )
    blocks = {"P-pol": (field * along).sum(-1), "X-pol": (field * np.cross(r, along)).sum(-1)}
    header = "Coordinate system: Az/El; Polarization: L2 Az/El, Auto Tau: Off"
    text = listing("Azimuth (deg)  Elevation (deg)", azimuth, elevation, blocks, header)
    assert error(read(text)) < 1e-5


@pytest.mark.parametrize("sign", [1, -1])
def test_nsi_principal_polarization_turned_or_circular(read, sign):
    a, b = FAR * FOLD
    c, s = np.cos(np.pi / 6), np.sin(np.pi / 6)
    turned = far_listing(
        [c * a + s * b, sign * (c * b - s * a)], "Eprincipal: Linear, Tau = 30.0 deg"
    )
    assert error(read(turned)) < 1e-5
    hands = np.array([a - sign * 1j * b, a + sign * 1j * b]) / np.sqrt(2)
    with pytest.warns(pyfar.PyfarWarning, match="sign of X-pol is assumed"):
        far = read(far_listing(hands, f"Eprincipal: {'LHCP' if sign > 0 else 'RHCP'}"))
    assert error(far) < 1e-5


def test_nsi_gain_and_normalisation(read):
    peak = np.abs(FAR[0]).max()
    level = 20 * np.log10(peak)
    header = (
        f"Gain = {{}}  Max far-field (global) = {level:.6f}  dB, Max far-field (plot) = {level:.6f}"
        "  dB\r\nNormalization: Peak (Global), Network offset = 0.000  dB"
    )
    assert error(read(far_listing(FAR * FOLD / peak, header.format("None")))) < 1e-5
    far = read(far_listing(FAR * FOLD / peak, header.format("20.0  dBi")))
    assert far.accepted_power == 1
    assert error(far, 10 * UNIT_GAIN / peak) < 1e-5


def test_nsi_one_block_is_one_polarization(read):
    with pytest.warns(pyfar.TruncationWarning, match="e_phi is taken as zero"):
        far = read(far_listing((FAR * FOLD)[:1]))
    assert residual(far.samples.values[0], FAR[0]) < 1e-6


def test_nsi_listings_in_a_row_are_a_sweep(read):
    sweep = read(far_listing() + far_listing(megahertz=400), sweep=True)
    assert sweep.frequencies.tolist() == [C0, 400e6]


def test_nsi_sphere_with_its_radius_and_antenna(read):
    blocks = dict(zip(("Pol-1", "Pol-2"), near(THETA, PHI), strict=True))
    header = "   Measurement radius: 400.0  cm\r\n   MRE: 1.200  m\r\n   Probe model: None"
    text = listing("Theta (deg)  Phi (deg)", THETA, PHI, blocks, header)
    scan = read(text)
    assert (scan.radius, scan.antenna_radius, scan.probe) == (4, 1.2, None)
    assert error(scan) < 1e-4
    with pytest.warns(pyfar.PyfarWarning, match="overrules"):
        assert read(text, radius=3).radius == 3


def test_nsi_plane_in_inches_with_its_probe(read):
    x, y = np.arange(-3.0, 4), np.arange(5.0)
    field = np.exp(1j * x[:, None] + 0.1 * y)
    header = "Aut Width/Height: 2.0  in, 1.0  in\r\nProbe-to-AUT spacing: 4.0  in\r\nProbe model: "

    def text(probe="OEWG WR90: 8.2-12.4 GHz", field=field, pol="0.0  deg"):
        return listing("X (inches)  Y (inches)", x, y, {"Pol-1": field}, header + probe, 1e4, pol)

    scan = read(text())
    assert np.allclose(scan.x, 0.0254 * x)
    assert residual(scan.ex, field) < 1e-6
    assert scan.ey is None
    turned = read(text("None\r\n   Probe-1: Lin-90(Ey), Probe-2:Lin-0(Ex)"))
    assert (turned.ex, residual(turned.ey, field) < 1e-6) == (None, True)
    assert (scan.z, scan.antenna_size, scan.probe) == (0.1016, (0.0508, 0.0254), "WR90")
    assert read(text(), distance="4in").z == 0.1016
    with pytest.warns(pyfar.PyfarWarning, match="overrules the file's probe spacing"):
        assert read(text(), distance=0.2).z == 0.2
    with pytest.warns(pyfar.PyfarWarning, match="no built-in model"):
        assert read(text("Cosine")).probe is None
    for angle in (90, -90):
        both = read(text(), text(field=2j * field, pol=f"{angle}.0  deg"))
        assert residual(both.ey, 2j * field * np.sign(angle)) < 1e-6


def test_nsi_cylinder_about_y(read):
    azimuth, y = np.arange(0, 360, 30.0), np.arange(4.0)
    field = np.exp(1j * np.radians(azimuth)[:, None] + y)
    blocks, header = {"Pol-1": field, "Pol-2": 2 * field}, "Measurement radius: 2.0  m"
    with pytest.warns(pyfar.PyfarWarning, match="y axis"):
        scan = read(listing("Azimuth (deg)  Y (meters)", azimuth, y, blocks, header))
    assert scan.radius == 2
    assert residual(np.array([scan.e_phi, scan.e_z / 2]), field) < 1e-6


def trx(axes, layers, properties=()):
    """`layers` are by name, with one dimension an axis."""
    lines = ["TRXV5", len(axes), 2 * len(layers), 1, len(properties), *properties]
    for name, values in axes.items():
        kind = "LIST " + " ".join(map(str, values)) if name == "Frequency" else "LIN"
        lines += [name, f"7\t{len(values)}\t{values[0]}\t{values[-1]}\t{kind}"]
    for name in layers:
        lines += [f"{name} Real part", 13, f"{name} Imaginary part", 14]
    lines += ["Axial ratio", "12 0xC0000002 0 1"]
    parts = [part.ravel() for field in layers.values() for part in (field.real, field.imag)]
    lines += [" ".join(f"{value:.9e}" for value in row) for row in np.transpose(parts)]
    return "".join(f"{line}\r\r\n" for line in lines)


def satenv(columns, fixed=f"Frequency={C0 / 1e6}(MHz)\n"):
    rows = np.reshape(np.broadcast_arrays(*columns.values()), (len(columns), -1)).T
    lines = ["\t".join(columns), *("\t".join(f"{value:.9e}" for value in row) for row in rows)]
    return f"2\n{fixed}\n" + "\n".join(lines) + "\n"


ANGLES = {"Phi": np.radians(PHI)[:, None], "Theta": np.radians(THETA)}


def satenv_pattern(sign=-1, **more):
    a, b = (FAR * FOLD / UNIT_GAIN).swapaxes(1, 2)
    fields = {"E(Phi). Real part": b.real, "E(Phi). Imaginary part": b.imag}
    fields |= {"E(Theta) . Amp dB": 20 * np.log10(abs(a)), "E(Theta) . Phase": np.angle(sign * a)}
    return satenv(ANGLES | fields | more)


def trx_scan():
    v, h = near(THETA[1:-1], PHI).swapaxes(1, 2)[..., None] * [2, 1, 3]
    axes = {"Azimuth": np.radians(PHI), "Elevation": np.radians(THETA[1:-1])}
    axes["Frequency"] = [2e8, C0, 9e8]
    return trx(axes, {"Polar H": h, "Polar V": v}, ["double ArchRadius=4"])


@pytest.mark.parametrize("sign", [1, -1])
def test_satenv_pattern_keeps_its_gain_with_either_sign_of_e_theta(read, sign):
    far = read(satenv_pattern(sign))
    assert far.accepted_power == 1
    assert error(far) < 1e-5


def test_satenv_gain_column_scales_the_field_or_is_warned_of(read):
    gain = 20 * np.log10(np.linalg.norm(FAR, axis=0).T / UNIT_GAIN)
    assert error(read(satenv_pattern(**{"Gain . dB": gain + 20})), 10) < 1e-5
    with pytest.warns(pyfar.PyfarWarning, match="gain contradicts the field"):
        read(satenv_pattern(**{"Gain . dB": gain[::-1]}))


def test_trx_scan_with_a_list_of_frequencies_as_its_last_axis(read):
    sweep = read(trx_scan(), sweep=True)
    assert sweep.frequencies.tolist() == [2e8, C0, 9e8]
    assert sweep[1].radius == 4
    assert error(sweep[1]) < 1e-4


def test_a_trx_pattern_may_have_its_frequency_in_its_name(tmp_path):
    a, b = (FAR * FOLD).swapaxes(1, 2)
    text = trx(
        {"Phi": np.radians(PHI), "Theta": np.radians(THETA)}, {"E(Phi).": b, "E(Theta).": -a}
    )
    for name in ("horn_2450.trx", "horn.trx"):
        (tmp_path / name).write_text(text)
    with pytest.warns(pyfar.PyfarWarning, match="in its name"):
        assert pyfar.read(tmp_path / "horn_2450.trx").frequency == 2.45e9
    assert error(pyfar.read(tmp_path / "horn_2450.trx", C0), UNIT_GAIN) < 1e-5
    with pytest.raises(pyfar.FileError, match="give frequency"):
        pyfar.read(tmp_path / "horn.trx")


def test_satenv_scan_by_probe_number(read):
    v, h = near(THETA[1:-1], PHI).swapaxes(1, 2) / np.sqrt(2)
    columns = {"Azimuth": ANGLES["Phi"], "Frequency": C0, "Probe": np.arange(1, 36)}
    for number, field in ((1, v + h), (2, v - h)):
        columns |= {f"Polar {number} Real Part": field.real}
        columns |= {f"Polar {number} Imaginary Part": field.imag}
    text = satenv(columns, "")
    with pytest.raises(pyfar.FileError, match="give radius"):
        read(text)
    assert error(read(text, radius=4)) < 1e-4
    assert read(text, radius=4, grid="theta=-85:85:35").theta[0] == pytest.approx(np.radians(-85))


@pytest.mark.parametrize("make", [far_listing, satenv_pattern, trx_scan])
def test_damage_is_refused_with_its_line(read, make):
    lines = make().replace("\r", "").splitlines(keepends=True)
    with pytest.raises(pyfar.FileError, match="cut short"):
        read("".join(lines[:-3]), frequency=C0)
    for bad in ("1.0x3", "nan"):
        cells = lines[99].split()
        broken = [*lines[:99], " ".join([*cells[:2], bad, *cells[3:]]) + "\n", *lines[100:]]
        with pytest.raises(pyfar.FileError, match="column 3") as caught:
            read("".join(broken), frequency=C0)
        assert caught.value.line == 100
    with pytest.raises(pyfar.FileError):
        read("".join(lines[:99] + lines[100:]), frequency=C0)
    with pytest.raises(pyfar.FileError, match=r"cut short|ends before"):
        read("".join(lines[:4]), frequency=C0)


@pytest.mark.parametrize("make", [far_listing, satenv_pattern, trx_scan])
@pytest.mark.parametrize(
    ("separator", "mark", "encoding"),
    [(";", ",", "utf-16"), (",", ".", "utf-8-sig"), ("\t", ",", "cp1252"), (" ", ".", "utf-8")],
)
def test_other_separators_decimal_marks_and_encodings(tmp_path, make, separator, mark, encoding):
    text = re.sub(r"(?<=\d)\.(?=\d)", mark, make())
    text = re.sub(r"\t| {2,}|(?<=\d) (?=[-\d])", separator, re.sub(r"(?m)^ +", "", text))
    (tmp_path / "saved.dat").write_bytes(
        text.replace("\r", "").replace("\n", "\r").encode(encoding)
    )
    assert error(pyfar.read(tmp_path / "saved.dat", C0)) < 1e-4
