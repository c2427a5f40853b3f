"""The files that commands write."""

import os
from pathlib import Path

from pyfar._files import identity, note_output
from pyfar.errors import FileError

PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def require_picture(path: Path) -> None:
    """Refuse a name that no picture format goes by."""
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise FileError(path, f"cannot write: a picture must end in {', '.join(PICTURE_SUFFIXES)}")


def refuse_overwriting(source: Path | list[Path], *outputs: Path | None) -> None:
    """Stop a command before it replaces an input, or one of its outputs by another.

    Any further file that the job comes to read is refused as an output when it is opened.
    """
    sources = source if isinstance(source, list) else [source]
    taken = {identity(each): "the input" if len(sources) == 1 else "an input" for each in sources}
    for output in filter(None, outputs):
        if (key := identity(output)) in taken:
            raise FileError(output, f"cannot write: it would replace {taken[key]}")
        if not os.path.isdir(os.path.dirname(os.path.realpath(output))):
            raise FileError(output, "cannot write: its folder does not exist")
        taken[key] = "another output"
        note_output(output)
