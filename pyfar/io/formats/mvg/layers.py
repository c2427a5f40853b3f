"""From the axes and layers of an MVG file to a scan or a far field."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pyfar._types import ComplexArray, FilePath, IntArray, RealArray
from pyfar.errors import FileError
from pyfar.io.columns.grids import SampleColumns
from pyfar.io.columns.items import assemble
from pyfar.io.columns.patterns import far_field, field_of_gain, on_grid
from pyfar.io.columns.stated_gain import check_rows
from pyfar.io.hints import Hints
from pyfar.io.sweep import Item
from pyfar.io.text.blocks import LARGEST_DB
from pyfar.io.theta_sign import FOLDED_WITH_POLE, SIGNED, is_mirrored, make_signed
from pyfar.patterns.result import warn_of_one_polarization

AXES = {
    "frequency": "frequency",
    **dict.fromkeys(("phi", "azimuth"), "phi"),
    **dict.fromkeys(("theta", "elevation"), "theta"),
    **dict.fromkeys(("r", "radius"), "radius"),
    "probe": "probe",
}
"""Our name for each axis."""

_QUANTITIES = {
    "etheta": "e_theta",
    "ephi": "e_phi",
    **{f"polar{name}": name for name in ("v", "h", "1", "2", "rc", "lc")},
    **dict.fromkeys(("gain", "etotal", "realizedgain"), "total"),
}
_PARTS = {
    "re": "real(?:part)?",
    "im": "imag(?:inary)?(?:part)?",
    "phase": "phase(?:rad)?",
    "degrees": "phasedeg",
    "db": "(?:amp|amplitude|magnitude)?dbi?",
    "linear": "(?:amp|amplitude|magnitude)?lin(?:ear)?|magnitude",
}
# A scan's layers are the probe's ports. Those that are numbered lie at 45 degrees to the others.
_PORTS = {"v", "h", "1", "2"}
_HALF = math.sqrt(0.5)

Layer = tuple[str, str]
"""A quantity and its part, such as ``("e_phi", "re")``."""


def layer_named(title: str) -> Layer | None:
    """What a title such as ``E(Phi). Real part`` names, if it is of use."""
    word = re.sub(r"[\W_]", "", title.lower())
    for start, quantity in _QUANTITIES.items():
        for part, pattern in _PARTS.items():
            if re.fullmatch(f"{start}(?:{pattern})", word):
                return ("gain" if start == "gain" and part == "linear" else quantity), part
    return None


class Block(NamedTuple):
    """The rows of one frequency: their `places` by our names of the axes, and their `layers`."""

    path: FilePath
    places: dict[str, RealArray]
    layers: Mapping[Layer, RealArray]
    lines: IntArray

    def field(self, quantity: str) -> ComplexArray | None:
        """A quantity's complex values, or its magnitudes if it has no phase."""
        parts = {part: values for (name, part), values in self.layers.items() if name == quantity}
        if {"re", "im"} <= parts.keys():
            return parts["re"] + 1j * parts["im"]
        if "db" in parts and (high := parts["db"] > LARGEST_DB).any():
            raise FileError(
                self.path, "the level is too high to be in dB", int(self.lines[high][0])
            )
        level = 10 ** (parts["db"] / 20) if "db" in parts else parts.get("linear")
        if level is None and parts:
            name = {"e_theta": "E(Theta)", "e_phi": "E(Phi)"}.get(
                quantity, f"Polar {quantity.upper()}"
            )
            cause = f"{name} needs a real and an imaginary part, or an amplitude"
            raise FileError(self.path, cause)
        phase = parts.get("phase", np.radians(parts.get("degrees", 0.0)))
        return None if level is None else level * np.exp(1j * phase)

    def has_phase(self, *quantities: str) -> bool:
        """Whether each of these quantities that is there has a phase."""
        phased = {name for name, part in self.layers if part in ("im", "phase", "degrees")}
        return {name for name, _ in self.layers} & {*quantities} <= phased


def item_of(block: Block, frequency: float, hints: Hints, arch_radius: float | None = None) -> Item:
    """A scan if the layers are a probe's ports or have a radius; otherwise a pattern."""
    quantities = {name for name, _ in block.layers}
    if not {"theta", "phi"} <= block.places.keys():
        raise FileError(block.path, "it needs the axes Phi and Theta, or Azimuth and Elevation")
    from_ports = bool(quantities & _PORTS) and not quantities & {"e_theta", "e_phi"}
    near = from_ports or "radius" in block.places
    names = ("e_theta", "e_phi")
    if from_ports:
        names = ("v", "h") if quantities & {"v", "h"} else ("1", "2")
    pair, has_phase = [block.field(name) for name in names], block.has_phase(*names)
    if names == ("1", "2"):
        if pair[0] is None or pair[1] is None or not has_phase:
            raise FileError(block.path, "Polar 1 and Polar 2 are needed both, with their phases")
        pair = [_HALF * (pair[0] + pair[1]), _HALF * (pair[0] - pair[1])]
    near = near if hints.kind is None else hints.kind != "far-field"
    if all(field is None for field in pair):
        return _levels(block, frequency, hints)
    given = np.array([np.zeros(len(block.lines), complex) if f is None else f for f in pair])
    angles = {name: block.places[name] for name in ("theta", "phi")}
    theta, phi, values = on_grid(block.path, angles, given, block.lines)
    details: dict[str, Any] = {}
    if has_phase:
        usual = SIGNED if from_ports else FOLDED_WITH_POLE
        signed, details = make_signed(block.path, theta, phi, [*values], hints.theta_sign, usual)
        values = np.array(signed)
        # SatEnv's E(Theta) points toward the pole, where other programs' points away from it.
        mirrored = is_mirrored(theta, phi, *values) if all(f is not None for f in pair) else None
        if mirrored or (mirrored is None and not from_ports):
            values[0] *= -1
            details["e_theta_sign"] = f"reversed ({'found at the pole' if mirrored else 'assumed'})"
    present = {
        n: v for n, v, f in zip(("e_theta", "e_phi"), values, pair, strict=True) if f is not None
    }
    if near:
        radius = block.places["radius"][0] if "radius" in block.places else arch_radius
        scan = _scan(block.path, theta, phi, radius, present, has_phase, frequency, hints)
        return replace(scan, details=details)
    for name in {"e_theta", "e_phi"} - present.keys():
        warn_of_one_polarization(name)
    scale = _gain_scale(block, given) if len(present) == 2 else 1.0
    return _pattern(
        theta, phi, values * scale, frequency, hints, has_phase=has_phase, details=details
    )


def _scan(
    path: FilePath,
    theta: RealArray,
    phi: RealArray,
    radius: float | None,
    fields: dict[str, ComplexArray],
    has_phase: bool,
    frequency: float,
    hints: Hints,
) -> Item:
    if radius is None and hints.radius is None:
        raise FileError(
            path,
            "it does not store the arch's radius: give `radius=0.45m` for a StarLab, or your own",
        )
    meshes = np.meshgrid(theta, phi, indexing="ij")
    reals = {"theta": meshes[0].ravel(), "phi": meshes[1].ravel()}
    if radius is not None:
        # It is stored in single precision.
        reals["radius"] = np.full(meshes[0].size, float(f"{radius:.7g}"))
    columns = SampleColumns(path, reals, {n: f.ravel() for n, f in fields.items()}, None, has_phase)
    return assemble(columns, frequency, replace(hints, theta_sign=None))


def _pattern(
    theta: RealArray,
    phi: RealArray,
    values: ComplexArray,
    frequency: float,
    hints: Hints,
    **more: Any,
) -> Item:
    """The pattern whose gain is the square of `values`."""
    power = hints.power or 1.0
    volts = values * field_of_gain(np.ones(()), power)
    return far_field(theta, phi, volts, frequency, hints, accepted_power=power, **more)


def _total(block: Block) -> RealArray | None:
    """The root of the gain that a layer states."""
    if ("gain", "linear") in block.layers:
        return np.sqrt(np.abs(block.layers["gain", "linear"]))
    total = block.field("total")
    return None if total is None else np.abs(total)


def _gain_scale(block: Block, fields: ComplexArray) -> float:
    """What makes the squared field the gain that a layer states, which it mostly is already."""
    stated, own = _total(block), np.linalg.norm(fields, axis=0)
    if stated is None or not own.any() or not stated.any():
        return 1.0
    scale = float(stated.max() / own.max())
    agrees = check_rows(block.path, stated**2, (scale * own) ** 2, block.lines, "gain")
    return scale if agrees and abs(scale - 1) > 2e-3 else 1.0


def _levels(block: Block, frequency: float, hints: Hints) -> Item:
    """The pattern of a file that has no linear components: circular levels, or the total gain."""
    right, left = block.field("rc"), block.field("lc")
    basis = "circular"
    if right is None or left is None:
        if (total := _total(block)) is None:
            raise FileError(
                block.path,
                "no layer holds a field: export the real and imaginary E(Theta) and E(Phi)",
            )
        basis, right, left = "spherical", total.astype(complex), np.zeros(len(total), complex)
        warn_of_one_polarization("e_phi")
    angles = {name: block.places[name] for name in ("theta", "phi")}
    theta, phi, values = on_grid(block.path, angles, np.array([right, left]), block.lines)
    return _pattern(theta, phi, values, frequency, hints, basis=basis, has_phase=False)
