"""pyfar's own HDF5 files, as docs/native-format.md describes them."""

import json
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import h5py

from pyfar._checks import flag, positive, real_array
from pyfar._files import replacing
from pyfar._interrupts import uninterrupted
from pyfar._types import FilePath
from pyfar._version import __version__
from pyfar.errors import PyfarError, with_path
from pyfar.geometry.regions import WHOLE_SPHERE
from pyfar.io.formats.native.records import load, load_array, member, store, store_array, text_of
from pyfar.io.formats.native.storage import NewFile, new_file
from pyfar.io.formats.native.tags import FORMAT_VERSION
from pyfar.io.hints import Hints
from pyfar.io.pattern_writing import checked_layout, pattern_grid
from pyfar.io.sweep import Contents, Item
from pyfar.patterns.far_field import FarField
from pyfar.patterns.grids import own_grid

_CONVENTION = "SI units, radians, peak amplitudes, exp(+jwt); a far field is r exp(jkr) E"
_DAMAGE = (OSError, RuntimeError, LookupError, TypeError, ValueError, AttributeError, OverflowError)


def read(path: FilePath, hints: Hints) -> Contents:
    """The frequencies of a native file. Each item is read when it is asked for."""
    path = os.path.abspath(path)
    with _opened(path) as file:
        frequencies = real_array("frequencies", load_array(member(file, "frequencies")), (None,))

    def load_item(index: int, frequency: float) -> Item:
        with _opened(path) as file:
            item = load(member(file, "items"), str(index), int(file.attrs["format_version"]))
        if getattr(item, "frequency", None) != frequency:
            raise PyfarError(f"item {index} is not at its listed frequency: the file has changed")
        return item

    return Contents([positive("frequency", value) for value in frequencies], load_item)


def provenance(path: FilePath) -> dict[str, str]:
    """What a file says of how it was made."""
    with with_path(path), _opened(path) as file:
        names = ("format_version", "pyfar_version", "settings", "comment")
        texts = {name: text_of(file.attrs.get(name, "")) for name in names}
    return {name: text for name, text in texts.items() if text not in ("", "{}")}


def write(
    path: FilePath,
    items: Iterator[Item],
    *,
    theta: Any = None,
    phi: Any = None,
    step: Any = None,
    preview: bool = True,
    settings: Mapping[str, Any] | None = None,
    comment: str | None = None,
) -> None:
    """Write items whole, with the `settings` that made them.

    With `preview`, each far field is also sampled for readers other than pyfar: on the grid
    given, else on its own, else at one degree.
    """
    layout, preview = checked_layout(theta, phi, step), flag("preview", preview)
    with _created(path, settings, comment) as new:
        frequencies: list[float] = []
        for item in items:
            name = str(len(frequencies))
            with new.writing() as file:
                store(file.require_group("items"), name, item)
            if preview and isinstance(item, FarField):
                _store_preview(new, name, item, *layout)
            frequencies.append(item.frequency)
            del item
        _store_frequencies(new, frequencies)


def join(path: FilePath, parts: Sequence[FilePath], settings: Mapping[str, Any]) -> None:
    """Copy native files of one item each into one sweep, without building the items."""
    with _created(path, settings, None) as new:
        frequencies = []
        for index, part in enumerate(parts):
            with new.writing() as file, _opened(part) as source:
                frequencies.append(source["frequencies"][0])
                for name in sorted({"items", "patterns"} & set(source)):
                    source.copy(f"{name}/0", file.require_group(name), str(index))
        _store_frequencies(new, frequencies)


def _store_frequencies(new: NewFile, frequencies: list[float]) -> None:
    with new.writing() as file:
        store_array(file, "frequencies", real_array("frequencies", frequencies), "Hz")


@contextmanager
def _created(
    path: FilePath, settings: Mapping[str, Any] | None, comment: str | None
) -> Iterator[NewFile]:
    if os.fspath(path).lower().endswith(".gz"):
        raise PyfarError("a native file cannot be gzipped: it is read one frequency at a time")
    try:
        record = json.dumps(dict(settings or {}), default=_plain)
    except (TypeError, ValueError) as error:
        raise PyfarError(f"settings must be a mapping with names for keys ({error})") from None
    with replacing(path) as scratch, new_file(scratch) as new:
        header = {
            "format": "pyfar",
            "format_version": FORMAT_VERSION,
            "pyfar_version": __version__,
            "convention": _CONVENTION,
            "settings": record,
            "comment": comment or "",
        }
        with new.writing() as file:
            for name, value in header.items():
                store(file, name, value)
        yield new


def _plain(value: Any) -> object:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _store_preview(new: NewFile, name: str, far: FarField, theta: Any, phi: Any, step: Any) -> None:
    if step is None and (theta is None or phi is None) and own_grid(far) is None:
        step = math.radians(1)
    try:
        theta, phi = pattern_grid(far, theta, phi, step)
    except PyfarError:
        # Cuts may miss every grid, which must not keep the pattern itself from the file.
        theta, phi = pattern_grid(replace(far, extent=WHOLE_SPHERE), theta, phi, step)
    e_theta, e_phi = far(theta[:, None], phi)

    def store_in(group: Any) -> None:
        store_array(group, "theta", theta, "rad")
        store_array(group, "phi", phi, "rad")
        store_array(group, "e_theta", e_theta, "V")
        store_array(group, "e_phi", e_phi, "V")

    # h5py runs a callback as it frees the group, so that too must happen within the block.
    with new.writing() as file:
        store_in(file.require_group("patterns").create_group(name))


@contextmanager
def _opened(path: FilePath) -> Iterator[Any]:
    """The open file, of a version that we know. HDF5's own errors become ours."""
    try:
        # Through a stream there is no lock, and so no clash with the caller's own use of h5py.
        # h5py would drop an interrupt that came in one of its callbacks.
        with uninterrupted(), open(path, "rb") as stream, h5py.File(stream, "r") as file:
            if text_of(file.attrs.get("format")) != "pyfar":
                advice = "; for openEMS's dumps, name their folder" * ("Mesh" in file)
                raise PyfarError(f"it is an HDF5 file, but not one that pyfar wrote{advice}")
            version = int(file.attrs["format_version"])
            if version > FORMAT_VERSION:
                raise PyfarError(
                    f"it has format version {version}, from pyfar "
                    f"{text_of(file.attrs.get('pyfar_version'))}, but this pyfar ({__version__}) "
                    f"reads up to version {FORMAT_VERSION}: upgrade pyfar"
                )
            yield file
    except PyfarError:
        raise
    except _DAMAGE as error:
        if isinstance(error, OSError) and error.errno:
            raise
        cause = " ".join(str(error).split())
        raise PyfarError(f"it is damaged or cut short ({cause})") from error
