"""``pyfar info``."""

import re
import shlex
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Any

import typer

from pyfar._messages import as_flag
from pyfar._version import __version__
from pyfar.cli.console import show
from pyfar.cli.flags import HINTS, Also
from pyfar.cli.options import with_flags
from pyfar.errors import FileError, PyfarError, collecting
from pyfar.io import read_sweep
from pyfar.io.hints import Hints
from pyfar.io.registry import format_to_read, implementation
from pyfar.io.sweep import listing
from pyfar.io.text.cells import printable
from pyfar.job.record import JOB, is_report, native_settings, recorded_job
from pyfar.kernels import active_backend, available_backends, thread_count
from pyfar.plot.contents import Rows, contents, kind_of

_MOST_TRIES = 4
# The hints that a file can lack, each with a value that shows its form.
_EXAMPLES = {
    "frequency": "10GHz",
    "frequencies": "START:STOP:COUNT",
    "length_unit": "mm",
    "angle_unit": "deg",
    "radius": "1m",
    "columns": "",
    "variables": "x=NAME,y=NAME,ex=NAME",
    "grid": "y=STEP,x=STEP",
    "decimal": "comma",
    "basis": "ludwig3",
}


@with_flags(hints=HINTS)
def info(
    file: Annotated[Path | None, typer.Argument(help="The file to describe.")] = None,
    also: Also = None,
    job: Annotated[
        bool, typer.Option("--job", help="Print just the job of a report or native file, as TOML.")
    ] = False,
    *,
    hints: dict[str, Any],
) -> None:
    """Describe a file or, with no file, the kernels in use."""
    if file is None:
        if given := [*hints, *["also"] * bool(also), *["job"] * job]:
            raise PyfarError(f"{as_flag(given[0])} describes a file: name one")
        backend = active_backend()
        show(
            [
                ("pyfar", __version__),
                ("backend", backend.name),
                ("simd", backend.simd or "chosen by Numba"),
                ("threads", str(thread_count())),
                ("available", ", ".join(map(str, available_backends()))),
            ]
        )
        return
    if job or (not hints and is_report(file)):
        if (text := recorded_job(file)) is None:
            raise FileError(file, "only a report or a native file records its job")
        typer.echo("\n".join(map(printable, text.splitlines())))
        return
    try:
        sweep = read_sweep([file, *(also or ())], **hints)
        item, frequencies = sweep[0], sweep.frequencies.tolist()
    except FileError as error:
        # What stopped the reader may stop the description, and is reported once.
        with suppress(PyfarError, OSError):
            show([] if also else [*_unread(file, hints, error)])
        raise
    rows = [*(("file", str(each)) for each in (file, *(also or ()))), ("format", sweep.format)]
    if sweep.format == "native" and not also:
        rows += _provenance(file)
    rows.append(("frequencies", f"{len(sweep)}: {listing(frequencies)}"))
    if len(sweep) > 1:
        rows.append(("described below", f"the first, at {listing(frequencies[:1])}"))
    show([*rows, ("kind", kind_of(item)), *contents(item)])


def _provenance(file: Path) -> Rows:
    """How a native file was made. Its job, where it has one, says all that its settings do."""
    from pyfar.io.formats.native.files import provenance

    found, job = provenance(file), native_settings(file).get(JOB)
    yield from (row for row in found.items() if job is None or row[0] != "settings")
    if job is not None:
        yield from zip_longest([JOB], str(job).splitlines(), fillvalue="")


def _unread(file: Path, hints: dict[str, Any], error: FileError) -> Rows:
    """What can be seen of a file that was refused, and the command to try next."""
    parsed = Hints.parse(**hints)
    format = format_to_read(file, parsed.format)
    describe = getattr(implementation(format), "describe", None)
    seen, guess = describe(file, parsed) if describe else ([], {})
    yield "file", str(file)
    if describe is None or format.signature or guess or error.cause.parameters:
        yield "likely format", format.name
    yield from seen
    wanted: dict[str, str] = {}
    # A guess is tried before it is printed, which shows what else will be asked for.
    for _ in range(_MOST_TRIES):
        named = dict(re.findall(r"`(\w+)(?:=([^`]+))?`", error.cause.template)[::-1])
        asked = [n for n in error.cause.parameters if n in _EXAMPLES and n not in hints | wanted]
        if {"columns", "variables"} & {*asked} and guess and not named.get("columns"):
            added = {name: value for name, value in guess.items() if name not in hints | wanted}
        else:
            added = {
                name: named.get(name) or _EXAMPLES[name]
                for name in asked
                if name != "columns" or named[name]
            }
        if "frequencies" in added and not guess:
            added["frequencies"] = _example_frequencies(file, hints | wanted)
        wanted |= added
        try:
            with collecting():
                if not added or read_sweep(file, **hints | wanted)[0]:
                    break
        except FileError as later:
            error = later
        except PyfarError:
            # A value that only the user can fill in stops the trial.
            stored = "freq" in " ".join([*wanted, *hints, *(text for _, text in seen)]).lower()
            wanted |= {} if stored else {"frequency": _EXAMPLES["frequency"]}
            break
    if wanted:
        flags = [word for name, v in (hints | wanted).items() for word in (as_flag(name), str(v))]
        yield "try", shlex.join(["pyfar", "info", str(file), *flags])
        yield "", f"with your own values for {', '.join(map(as_flag, wanted))}: these are guesses"


def _example_frequencies(file: Path, hints: dict[str, Any]) -> str:
    """As many frequencies as the file has blocks, if they can be counted."""
    with suppress(PyfarError), collecting():
        parsed = Hints.parse(**hints)
        found = implementation(format_to_read(file, parsed.format)).read(file, parsed)
        if (count := len(found.frequencies)) > 1:
            return f"9GHz:11GHz:{count}"
    return _EXAMPLES["frequencies"]
