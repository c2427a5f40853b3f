"""``pyfar convert``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pyfar.cli.console import show
from pyfar.cli.flags import HINTS, OUTPUT, Also
from pyfar.cli.options import with_flags
from pyfar.cli.outputs import refuse_overwriting
from pyfar.io import read_sweep, write


@with_flags(hints=HINTS, layout=OUTPUT)
def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help="The file to read.")],
    target: Annotated[
        Path, typer.Argument(metavar="OUT", help="The file to write; its suffix is the format.")
    ],
    also: Also = None,
    *,
    hints: dict[str, Any],
    layout: dict[str, Any],
) -> None:
    """Write a file's contents in another format."""
    files = [source, *(also or ())]
    refuse_overwriting(files, target)
    write(target, read_sweep(files, **hints), **layout)
    show([("wrote", str(target))])
