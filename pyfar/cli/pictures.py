"""The picture files that commands write."""

from pathlib import Path

from pyfar.errors import FileError

PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def require_picture(path: Path) -> None:
    """Refuse a name that no picture format goes by."""
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise FileError(path, f"cannot write: a picture must end in {', '.join(PICTURE_SUFFIXES)}")
