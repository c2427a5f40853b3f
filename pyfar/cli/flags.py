"""The groups of flags that several commands share."""

import cmath
from typing import Any

from pyfar._checks import finite
from pyfar._units import parse_quantity
from pyfar.cli.options import Flag, Group
from pyfar.errors import PyfarError
from pyfar.io.hints import Hints, as_flag


def length(text: str) -> float:
    """Metres, from text such as ``50mm``."""
    return parse_quantity(text, "length")


def _lengths(text: str) -> float | tuple[float, ...]:
    return tuple(map(length, text.split(","))) if "," in text else length(text)


def _balance(text: str) -> complex:
    level, _, phase = text.lower().partition(",")
    decibels = finite("its level", float(level.strip().removesuffix("db")))
    if abs(decibels) > 100:
        raise PyfarError(f"{decibels:g} dB is no balance between two working channels")
    return cmath.rect(10 ** (decibels / 20), parse_quantity(phase or "0", "angle"))


def _gain(text: str) -> float | str:
    return text if text == "pattern" else float(text.lower().removesuffix("dbi"))


def _with_one_probe(settings: dict[str, Any]) -> dict[str, Any]:
    """Make the three flags of a probe's ports into the one keyword of `pyfar.transform`."""
    for name in ("second_port", "balance", "probe_gain_dbi"):
        if name in settings and "probe" not in settings:
            raise PyfarError(f"{as_flag(name)} describes a probe: give --probe too")
    if settings.keys() & {"second_port", "balance"}:
        from pyfar.scans.probes.probe import Probe

        settings["probe"] = Probe(
            pattern=settings["probe"],
            second=settings.pop("second_port", None),
            balance=settings.pop("balance", 1),
        )
    return settings


def _write_options(given: dict[str, Any]) -> dict[str, Any]:
    if given.pop("no_preview", False):
        given["preview"] = False
    return {name.removeprefix("output_"): value for name, value in given.items()}


NUMERICS = (
    Flag("eps", "ERROR", "The numerical error, relative to the peak. By default 1e-8.", float),
    Flag("threads", "COUNT", "Threads to use. By default, one a core.", int),
)

HINTS = Group("What the input does not say", tuple(Flag(*hint) for hint in Hints.describe()))
"""The hints of `pyfar.read`."""

SETTINGS = Group(
    "How to transform",
    (
        Flag(
            "probe",
            "FILE|MODEL",
            "Correct for this probe: its pattern file, or an open waveguide such as WR90, "
            "22.86x10.16mm or circular:20mm.",
        ),
        Flag(
            "second_port",
            "FILE|MODEL",
            "The probe's second port, polarized along its own x. By default the first, turned.",
        ),
        Flag(
            "balance",
            "DB[,ANGLE]",
            "The level and phase of the probe's second channel against its first.",
            _balance,
        ),
        Flag(
            "probe_gain_dbi",
            "DBI|pattern",
            "Give the antenna's gain, from a scan of S21 and the probe's gain: one number, or that "
            "of its pattern at each frequency.",
            _gain,
        ),
        Flag(
            "antenna_size",
            "LENGTH[,LENGTH]",
            "The antenna's width (planar: or widths along x and y; cylindrical: its height), "
            "which gives the valid angle.",
            _lengths,
        ),
        Flag(
            "antenna_radius",
            "LENGTH",
            "The radius of a sphere or cylinder about the origin that holds the antenna.",
            length,
        ),
        Flag("degree", "N", "The highest degree of a spherical expansion.", int),
        Flag("order", "M", "The highest order of a spherical or cylindrical expansion.", int),
        Flag("equivalence", "FIELDS", "The fields of a surface to radiate: eh, e or h."),
        Flag(
            "taper", "SHARE", "Taper this share of the way to a planar scan's edges, 0 to 1.", float
        ),
        Flag("method", "NAME", "Overrule the choice of method for currents or scattered samples."),
        *NUMERICS,
    ),
    _with_one_probe,
)
"""The keywords of `pyfar.transform`."""

NATIVE = Group(
    "How to write",
    (
        Flag("step", "ANGLE", "The angular step of a pattern."),
        Flag("theta", "START:STOP:COUNT", "The theta values of a pattern."),
        Flag("phi", "START:STOP:COUNT", "The phi values of a pattern."),
        Flag("no_preview", "", "For .h5: store no samples of a pattern for other readers."),
    ),
    _write_options,
)
"""The options of `pyfar.write` that a batch takes."""

OUTPUT = NATIVE._replace(
    flags=(
        *NATIVE.flags,
        Flag("digits", "COUNT", "The significant digits of a text file.", int),
        Flag("comment", "TEXT", "A remark to put in the file."),
        Flag(
            "output_basis", "BASIS", "For .cut and .grd: spherical (default), ludwig3 or circular."
        ),
        Flag("output_degree", "N", "For .sph: the highest degree.", int),
        Flag("output_order", "M", "For .sph: the highest order.", int),
        Flag("name", "TEXT", "For MSI: the antenna's name."),
        Flag("boresight", "AXIS", "For MSI: the axis that the beam lies along, x (default) or z."),
        Flag("output_azimuth_sense", "SENSE", "For MSI: clockwise (default) or anticlockwise."),
        Flag("output_format", "FORMAT", "The format, where the suffix does not tell."),
    )
)
"""The options of `pyfar.write`."""
