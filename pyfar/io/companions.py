"""The other files that reading one file may open."""

from pathlib import Path

from pyfar.io.formats.feko import near
from pyfar.io.formats.hfss import calculator
from pyfar.io.formats.touchstone.reader import files_beside, hinted_list
from pyfar.io.hints import Hints


def companions_of(path: Path) -> list[Path]:
    """The file of H beside one of E, or the rest of a scan in Touchstone files."""
    partners = near.partner_of(path), calculator.partner_of(path)
    return [*filter(None, partners), *files_beside(path)]


def hinted_files(path: Path, hints: Hints) -> list[Path]:
    """The files that the hints name, as far as they exist."""
    listed = [hinted_list(path, hints.positions)] if hints.positions else []
    return [file for file in listed if file.is_file()]
