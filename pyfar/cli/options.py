"""Groups of flags that several commands share."""

import cmath
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from pyfar._checks import finite
from pyfar._units import parse_quantity
from pyfar.errors import FileError, PyfarError
from pyfar.io.hints import Hints, flag

Command = Callable[..., int | None]


class Flag(NamedTuple):
    """One flag, named as its Python keyword; `parse` turns its text into that keyword's value."""

    name: str
    kind: str
    help: str
    parse: Callable[[str], object] = str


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


THREADS = Flag("threads", "COUNT", "Threads to use. By default, one a core.", int)

HINTS = tuple(Flag(*hint) for hint in Hints.describe())
"""What describes the input: the hints of `pyfar.read`."""

SETTINGS = (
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
    Flag("taper", "SHARE", "Taper this share of the way to a planar scan's edges, 0 to 1.", float),
    Flag("method", "NAME", "Overrule the choice of method for currents or scattered samples."),
    Flag("eps", "ERROR", "The numerical error, relative to the peak. By default 1e-8.", float),
    THREADS,
)
"""How to transform: the keywords of `pyfar.transform`."""

GRID = (
    Flag("step", "ANGLE", "The angular step of a pattern that is written."),
    Flag("theta", "START:STOP:COUNT", "The theta values of a pattern that is written."),
    Flag("phi", "START:STOP:COUNT", "The phi values of a pattern that is written."),
)
"""Where a pattern is sampled."""

OUTPUT = (
    *GRID,
    Flag("digits", "COUNT", "The significant digits of a text file that is written.", int),
    Flag("comment", "TEXT", "A remark to put in the file that is written."),
    Flag("output_basis", "BASIS", "For .cut and .grd: spherical (default), ludwig3 or circular."),
    Flag("output_degree", "N", "For .sph: the highest degree to write.", int),
    Flag("boresight", "AXIS", "For MSI: the axis that the beam lies along, x (default) or z."),
    Flag("output_azimuth_sense", "SENSE", "For MSI: clockwise (default) or anticlockwise."),
    Flag("output_format", "FORMAT", "The format to write, where the suffix does not tell."),
)
"""How to write: the options of `pyfar.write`."""


def with_flags(**groups: tuple[Flag, ...]) -> Callable[[Command], Command]:
    """Replace each named parameter of a command by a group of flags.

    The command receives there a dictionary of the flags that were given, parsed.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**given: Any) -> int | None:
            for group, flags in groups.items():
                texts = [(entry, given.pop(entry.name)) for entry in flags]
                given[group] = {f.name: _parse(f, text) for f, text in texts if text is not None}
                _join_probe(given[group])
            return command(**given)

        parameters = [
            parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
            for parameter in inspect.signature(command).parameters.values()
            if parameter.name not in groups
        ]
        parameters += [_parameter(entry) for flags in groups.values() for entry in flags]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate


def write_options(layout: dict[str, Any]) -> dict[str, Any]:
    """The keywords of `pyfar.write` for the flags of `OUTPUT`."""
    return {name.removeprefix("output_"): value for name, value in layout.items()}


def refuse_overwriting(source: Path, *outputs: Path | None) -> None:
    """Stop a command before it replaces its own input, or one of its outputs by another."""
    taken = {source.resolve(): "the input"}
    for output in filter(None, outputs):
        if output.resolve() in taken:
            raise FileError(output, f"cannot write: it would replace {taken[output.resolve()]}")
        if not output.resolve().parent.is_dir():
            raise FileError(output, "cannot write: its folder does not exist")
        taken[output.resolve()] = "another output"


def _join_probe(settings: dict[str, Any]) -> None:
    """Make the probe's three flags into the one keyword of `pyfar.transform`."""
    if settings.keys() & {"second_port", "balance"}:
        if "probe" not in settings:
            raise PyfarError("--second-port and --balance describe a probe: give --probe too")
        from pyfar.scans.probes import Probe

        settings["probe"] = Probe(
            pattern=settings["probe"],
            second=settings.pop("second_port", None),
            balance=settings.pop("balance", 1),
        )


def _parameter(entry: Flag) -> inspect.Parameter:
    option = typer.Option(flag(entry.name), metavar=entry.kind, help=entry.help)
    return inspect.Parameter(
        entry.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[str | None, option],
    )


def _parse(entry: Flag, text: str) -> object:
    try:
        return entry.parse(text)
    except PyfarError as error:
        raise PyfarError(f"{flag(entry.name)}: {error}") from None
    except ValueError:
        wanted = "a whole number" if entry.parse is int else "a number"
        raise PyfarError(f"{flag(entry.name)} must be {wanted}, not {text!r}") from None
