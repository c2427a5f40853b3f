"""``pyfar phaseless``."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pyfar.cli.config import Config
from pyfar.cli.console import show
from pyfar.cli.flags import FIGURES, HINTS, LOOK, OUTPUT
from pyfar.cli.options import Group, with_flags
from pyfar.cli.outcomes import AsJson, Delivery, OutputFile, ReportFile
from pyfar.cli.several import common_frequencies, left_out
from pyfar.errors import FileError, PyfarError
from pyfar.job import Job, Outcome
from pyfar.scans.base import GridScan
from pyfar.scans.options import OPTIONS, Option, length

if TYPE_CHECKING:
    from pyfar.patterns.far_field import FarField


def _lengths(text: str) -> list[float]:
    return [length(each) for each in text.split(",")]


# Each flag that lists one length for each file, and the hint that it gives them.
_HINTED = {"distances": "distance", "radii": "radius"}
_PLACES = Group(
    "Options",
    (
        Option(
            "distances", "LENGTH,...", "Each plane's --distance, in the files' order.", _lengths
        ),
        Option("radii", "LENGTH,...", "Each sphere's --radius, in the files' order.", _lengths),
    ),
)
_SETTINGS = Group(
    "How to transform",
    (
        OPTIONS["antenna_size"]._replace(help="The antenna's width, or widths along x and y."),
        OPTIONS["antenna_radius"]._replace(
            help="In place of the size: the radius of the aperture, or of a sphere about the "
            "origin that holds the antenna."
        ),
        *(OPTIONS[name] for name in ("probe", "second_port", "balance", "rotate", "threads")),
    ),
)


class _Surfaces:
    """The scans of one frequency, as a source that a job can transform."""

    def __init__(self, scans: Sequence[GridScan]) -> None:
        self._scans = scans

    def far_field(self, eps: float, **options: Any) -> "FarField":
        from pyfar.scans.phaseless.transform import transform_phaseless

        return transform_phaseless(self._scans, **options)


@with_flags(
    places=_PLACES, hints=HINTS, settings=_SETTINGS, asked=FIGURES, layout=OUTPUT, look=LOOK
)
def phaseless(
    scans: Annotated[
        list[Path],
        typer.Argument(help="Two or more planes, or spheres. Each polarization may have its file."),
    ],
    output: OutputFile = None,
    as_json: AsJson = False,
    report: ReportFile = None,
    config: Config = None,
    *,
    places: dict[str, Any],
    hints: dict[str, Any],
    settings: dict[str, Any],
    asked: dict[str, Any],
    layout: dict[str, Any],
    look: dict[str, Any],
) -> int:
    """Find the far field from magnitudes alone."""
    job = Job.of(**hints, **settings, **asked)
    delivery = Delivery([*scans, *job.files()], output, report, as_json, layout, look)
    sweeps = [
        replace(job, hints={**job.hints, **own}).read(path)
        for path, own in zip(scans, _own_hints(places, hints, len(scans)), strict=True)
    ]
    matched = common_frequencies(sweeps)

    def outcome_at(index: int) -> Outcome:
        grids = []
        for path, sweep, place in zip(scans, sweeps, matched[index], strict=True):
            if not isinstance(item := sweep[place], GridScan):
                cause = "the phase is found from planar or spherical scans on regular grids"
                raise FileError(path, f"{cause}, and this is a {type(item).__name__}")
            grids.append(item)
        far = job.far_field(_Surfaces(grids))
        summary = far.summary()
        return Outcome(grids[0], far, summary, answers=job.requests.answered(far, summary))

    status = delivery.deliver(
        [float(sweeps[0].frequencies[each[0]]) for each in matched],
        outcome_at,
        job.record(", ".join(path.name for path in scans)) | places,
    )
    if not as_json:
        show(left_out(sweeps, len(matched)))
    return status


def _own_hints(places: dict[str, Any], shared: dict[str, Any], count: int) -> list[dict[str, Any]]:
    """For each file, the hints that are for it alone."""
    for name, lengths in places.items():
        if _HINTED[name] in shared:
            raise PyfarError(f"give `{name}` or `{_HINTED[name]}`, not both")
        if len(lengths) != count:
            raise PyfarError(f"`{name}` needs one length for each of the {count} files")
    return [{_HINTED[name]: own[i] for name, own in places.items()} for i in range(count)]
