"""``pyfar convert``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from pyfar.cli.console import show
from pyfar.cli.flags import HINTS, OUTPUT
from pyfar.cli.options import with_flags
from pyfar.cli.outputs import refuse_overwriting
from pyfar.io import read_sweep, write


@with_flags(hints=HINTS, layout=OUTPUT)
def convert(
    source: Annotated[Path, typer.Argument(metavar="IN", help="The file to read.")],
    target: Annotated[
        Path, typer.Argument(metavar="OUT", help="The file to write; its suffix is the format.")
    ],
    *,
    hints: dict[str, Any],
    layout: dict[str, Any],
) -> None:
    """Write a file's contents in another format."""
    refuse_overwriting(source, target)
    write(target, read_sweep(source, **hints), **layout)
    show([("wrote", str(target))])
