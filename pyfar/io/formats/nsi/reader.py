"""From an NSI2000 listing to a scan or a far field, with what its header states."""

import itertools
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from pyfar._messages import literal
from pyfar._types import ComplexArray, FilePath, RealArray
from pyfar.errors import PyfarError, warn_of_file
from pyfar.geometry.polarization import to_spherical
from pyfar.io.columns.grids import SampleColumns
from pyfar.io.columns.items import assemble
from pyfar.io.columns.patterns import far_field, field_of_gain, on_grid
from pyfar.io.formats.nsi.header import Header
from pyfar.io.formats.nsi.listing import Listing, read_listings
from pyfar.io.hints import Hints
from pyfar.io.sweep import Contents, Item, listing
from pyfar.io.text.blocks import LARGEST_DB, open_blocks
from pyfar.io.text.cells import quoted
from pyfar.io.theta_sign import FOLDED_WITH_POLE, is_mirrored, make_signed
from pyfar.patterns.result import warn_of_one_polarization

# Each grid by its coordinates, in our order, with the basis that NSI2000 gives it by default.
_GRIDS = {
    ("theta", "phi"): ("theta_phi", "spherical"),
    ("azimuth", "elevation"): ("az_el", "az_el"),
    ("kx", "ky"): ("direction_cosines", "ludwig3"),
}
_BASES = {"l2eth": "spherical", "l2az": "az_el", "l2el": "el_az", "l3": "ludwig3"}
_COMPONENTS = {
    "spherical": ("e_theta", "e_phi"),
    "az_el": ("e_az", "e_el"),
    "el_az": ("e_alpha", "e_epsilon"),
    "ludwig3": ("e_h", "e_v"),
    "ludwig1": ("ex", "ey"),
}


def read(path: FilePath, hints: Hints) -> Contents:
    """Read one listing, or several that follow one another."""
    with open_blocks(path) as file:
        listings = read_listings(file)
    frequencies = [_frequency(each.header, hints) for each in listings]

    def load(index: int, frequency: float) -> Item:
        chosen = listings[index]
        if hints.kind is not None and (hints.kind == "far-field") != chosen.titles.far:
            held = "far" if chosen.titles.far else "near"
            raise chosen.header.error(f"it lists a {held} field, so `kind={hints.kind}` cannot be")
        return (_pattern if chosen.titles.far else _scan)(chosen, frequency, hints)

    return Contents(frequencies, load, listings[0].header.probe_angle())


def _frequency(header: Header, hints: Hints) -> float | None:
    stated = header.frequencies()
    if len(stated) > 1 and hints.frequency is None and hints.frequencies is None:
        raise header.error(
            f"its beams are at {listing(stated)}, and it does not say which of them it lists: "
            "give `frequency`"
        )
    return stated[0] if len(stated) == 1 else None


def _unnormalised(header: Header, fields: dict[int, ComplexArray]) -> dict[int, ComplexArray]:
    """The receiver's own levels, which compare between files and frequencies."""
    peak = header.word(r"normalization: peak \((global|plot)\)")
    level = peak and _peak_level(header, peak)
    return {slot: field * 10 ** ((level or 0) / 20) for slot, field in fields.items()}


def _peak_level(header: Header, which: str) -> float | None:
    return _level(header, rf"max (?:far|near)-field \({which}\) = (N)")


def _level(header: Header, pattern: str) -> float | None:
    level = header.number(pattern)
    if level is not None and abs(level) > LARGEST_DB:
        raise header.error(f"the header's {level:g} is no level in dB")
    return level


def _scan(chosen: Listing, frequency: float, hints: Hints) -> Item:
    path, header = chosen.path, chosen.header
    places, fields, lines = chosen.columns()
    fields, size = _unnormalised(header, fields), header.lengths("aut width/height", 2)
    stated: dict[str, Any] = {"probe": _probe(chosen)}
    radius = header.length("measurement radius")
    if places.keys() == {"x", "y"}:
        names, stated["antenna_size"] = ("ex", "ey"), size and tuple(size)
        places["z"], hints = (
            np.full(len(lines), _spacing(chosen, hints)),
            replace(hints, distance=None),
        )
    else:
        places, names = _round_an_axis(chosen, places, fields)
        radius = radius or header.length("probe-to-aut spacing")
        places |= {} if radius is None else {"radius": np.full(len(lines), radius)}
        stated["antenna_size"] = size[1] if size and "z" in places else None
        stated["antenna_radius"] = header.length("mre")
    if header.find(r"probe-1: [^\s(]* \((?:ey|eph)\w*\)") and names[0] in ("ex", "e_theta"):
        # As in "Probe-1: Lin-90(Ey)".
        names = names[::-1]
    named = {names[slot]: field for slot, field in fields.items()}
    scan = assemble(
        SampleColumns(path, places, named, lines, chosen.titles.has_phase), frequency, hints
    )
    return replace(scan, **stated)


def _round_an_axis(
    chosen: Listing, places: dict[str, RealArray], fields: dict[int, ComplexArray]
) -> tuple[dict[str, RealArray], tuple[str, str]]:
    """The coordinates and the components of a sphere or a cylinder. A field may change sign."""
    if places.keys() == {"theta", "phi"}:
        return places, ("e_theta", "e_phi")
    turn = places.get("azimuth", places.get("phi"))
    if turn is None or not places.keys() & {"y", "z", "elevation"}:
        raise chosen.header.error(
            f"a near field over {' and '.join(map(quoted, places))} is not read: only one on a "
            "plane (X, Y), a cylinder (Azimuth, Y) or a sphere (Theta, Phi or Azimuth, Elevation)"
        )
    if "z" not in places:
        cause = "the scan turns about NSI's y axis, which is z here; azimuth 0 is along x"
        warn_of_file(chosen.path, cause, "local_coordinates")
    if "elevation" not in places:
        return {"phi": turn, "z": places["y" if "y" in places else "z"]}, ("e_phi", "ez")
    if 1 in fields:
        fields[1] = -fields[1]
    return {"theta": math.pi / 2 - places["elevation"], "phi": turn}, ("e_phi", "e_theta")


def _spacing(chosen: Listing, hints: Hints) -> float:
    """From the antenna to the plane."""
    stated = chosen.header.length("probe-to-aut spacing")
    if stated is None or hints.distance is None:
        return hints.distance or stated or 0.0
    # The header rounds it to a millimetre.
    if abs(hints.distance - stated) > 1e-3:
        cause = f"the `distance` hint overrules the file's probe spacing of {stated:g} m"
        warn_of_file(chosen.path, cause, "hint_overrules")
    return hints.distance


def _probe(chosen: Listing) -> str | None:
    """The built-in model of the probe that a near field was taken with."""
    from pyfar.scans.probes.waveguides import named_model

    found = chosen.header.find("^probe model: (.+)")
    if found is None or (name := found[0][1].strip()).lower() == "none":
        return None
    if match := re.search(r"(?i)oewg.*?\bwr[- ]?(\d{1,4})\b", name):
        try:
            named_model(model := f"WR{match[1]}")
        except PyfarError:
            pass
        else:
            return model
    cause = f"its probe, {literal(name)}, is no built-in model: give `probe` to correct for it"
    warn_of_file(chosen.path, cause, "probe_unknown")
    return None


def _pattern(chosen: Listing, frequency: float, hints: Hints) -> Item:
    path, header, has_phase = chosen.path, chosen.header, chosen.titles.has_phase
    places, fields, lines = chosen.columns()
    axes = next((names for names in _GRIDS if set(names) == places.keys()), None)
    if axes is None:
        raise header.error(
            f"a far field over {' and '.join(map(quoted, places))} is not read: only one over "
            "Theta and Phi, Azimuth and Elevation, or Kx and Ky"
        )
    grid, basis = _GRIDS[axes]
    if header.find("coordinate system: el/az"):
        grid, basis = "alpha_epsilon", "el_az"
    basis = _basis(header, basis)
    fields, options = _calibrated(chosen, _unnormalised(header, fields), hints)
    pair = np.array([fields.get(slot, np.zeros(len(lines), complex)) for slot in (0, 1)])
    named = ("x", "y") if grid == "direction_cosines" else ("theta", "phi")
    first, second, pair = on_grid(
        path, dict(zip(named, (places[name] for name in axes), strict=True)), pair, lines
    )
    if hints.time_convention == "-iwt":
        pair = pair.conj()
    details: dict[str, Any] = {}
    own_basis = (grid, basis) == ("theta_phi", "spherical")
    if own_basis and has_phase:
        signed, details = make_signed(
            path, first, second, [*pair], hints.theta_sign, FOLDED_WITH_POLE
        )
        pair = np.array(signed)
    if (grid, basis) == ("az_el", "az_el") and has_phase and len(fields) == 2:
        _resolve_poles(first, second, pair)
    sense, tau = header.word("eprincipal: ([a-z]+)"), header.number("tau = (N)") or 0.0
    plain = sense not in ("rhcp", "lhcp") and tau % 360 == 0
    if len(fields) == 1:
        absent = 1 - next(iter(fields))
        warn_of_one_polarization(
            _COMPONENTS[basis][absent] if plain else ("P-pol", "X-pol")[absent]
        )
    if not has_phase and sense in ("rhcp", "lhcp"):
        basis, pair = "circular", pair[:: 1 if sense == "rhcp" else -1]
    elif not has_phase and tau % 90:
        raise header.error(f"levels at Tau = {tau:g} degrees need their phase")
    elif not plain:
        readings = [_linear(pair * [[[1]], [[sign]]], sense, tau) for sign in (1, -1)]
        mirrored = [is_mirrored(first, second, *each) if own_basis else None for each in readings]
        pair = readings[mirrored[1] is False and mirrored[0] is not False]
        if len(fields) == 2 and has_phase and mirrored.count(False) != 1:
            cause = (
                "the sign of X-pol is assumed, which sets the tilt and the hand of the "
                "polarization; a listing with Eprincipal Linear and Tau = 0 leaves no doubt"
            )
            warn_of_file(path, cause, "basis_assumed")
    options |= {"grid": grid, "basis": basis, "has_phase": has_phase, "details": details}
    return far_field(first, second, pair, frequency, Hints(), **options)


def _resolve_poles(azimuth: RealArray, elevation: RealArray, pair: ComplexArray) -> None:
    """At an elevation of 90 degrees, make the components turn with the azimuth, as ours do.

    NSI2000 repeats one pair of values there, along x and z in an order and with signs that it does
    not state. Those that best continue the next row are taken. `pair` is changed in place.
    """
    for pole, beside in ((0, 1), (-1, -2)) if min(pair.shape) > 1 else ():
        row = pair[:, :, pole]
        if abs(math.cos(elevation[pole])) > 1e-6 or not np.allclose(row, row[:, :1], 0.02, 0):
            continue
        cosine, sine = np.cos(azimuth), np.sin(azimuth) * np.sign(elevation[pole])
        choices = [
            np.array([a * cosine + b * sine, b * cosine - a * sine])
            for signs in itertools.product((1, -1), repeat=2)
            for a, b in (row[:, 0] * signs, row[::-1, 0] * signs)
        ]
        misses = [np.linalg.norm(each - pair[:, :, beside]) for each in choices]
        pair[:, :, pole] = choices[np.argmin(misses)]


def _basis(header: Header, default: str) -> str:
    stated = header.word(r"\bpolarization: (l\d [a-z]*|\S+)")
    basis = default
    if stated is not None:
        known = [
            name for start, name in _BASES.items() if stated.replace(" ", "").startswith(start)
        ]
        if not known:
            raise header.error(
                f"the polarization {quoted(stated)} is not read: list it as L2 Eth-Eph, L2 Az/El, "
                "L2 El/Az or L3"
            )
        basis = known[0]
    # With no probe model, NSI2000 lists a plane's Cartesian components under the title of Az/El.
    bare_plane = (
        header.find("measurement type: nf planar") and header.word(r"^probe model: (\S+)") == "none"
    )
    return "ludwig1" if bare_plane and basis == "az_el" else basis


def _linear(pair: ComplexArray, sense: str | None, tau: float) -> ComplexArray:
    """The linear components, from a principal one that is circular or turned by `tau` degrees."""
    if sense in ("rhcp", "lhcp"):
        hands = tuple(pair[:: 1 if sense == "rhcp" else -1])
        return np.array(to_spherical("helical", hands, np.zeros(()), np.zeros(())))
    cosine, sine = math.cos(math.radians(tau)), math.sin(math.radians(tau))
    return np.tensordot(np.round([[cosine, -sine], [sine, cosine]], 15), pair, 1)


def _calibrated(
    chosen: Listing, fields: dict[int, ComplexArray], hints: Hints
) -> tuple[dict[int, ComplexArray], dict[str, Any]]:
    """The fields, and the powers that the header's gain and directivity refer to.

    With a gain, the fields are in volts. Both figures are those of the whole pattern's peak, which
    may lie above the highest row.
    """
    header, powers = chosen.header, {}
    gain, directivity = (_level(header, f"^{name} = (N)") for name in ("gain", "directivity"))
    overall, shown = (_peak_level(header, which) for which in ("global", "plot"))
    peak = float(np.abs(fields[min(fields)]).max()) or 1.0
    if overall is not None and header.word(r"normalization: (\w+)") in ("none", "peak"):
        peak = 10 ** (overall / 20)
    elif overall is not None and shown is not None:
        peak *= 10 ** ((overall - shown) / 20)
    if gain is not None:
        powers["accepted_power"] = power = hints.power or 1.0
        volts = float(field_of_gain(np.array(10 ** (gain / 10)), power))
        fields, peak = {slot: field * (volts / peak) for slot, field in fields.items()}, volts
    elif hints.power is not None:
        warn_of_file(chosen.path, "`power` does not apply, as it states no gain", "unused_hint")
    if directivity is not None:
        at_one_watt = float(field_of_gain(np.array(10 ** (directivity / 10)), 1.0))
        powers["total_power"] = (peak / at_one_watt) ** 2
    return fields, powers
