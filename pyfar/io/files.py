"""Reading and writing a file of any format."""

import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pyfar._checks import integer
from pyfar._files import note_input
from pyfar._messages import literal
from pyfar._types import FilePath
from pyfar.errors import FileError, PyfarError, collecting, warn_of_file, with_path, with_warnings
from pyfar.io.hints import Hints
from pyfar.io.registry import GRID, format_to_read, format_to_write, implementation
from pyfar.io.sweep import Item, LazySweep, Opened, Sweep, choose, listing


def read(
    path: FilePath | Sequence[FilePath], frequency: float | str | None = None, **hints: Any
) -> Item:
    """The scan, surface field, currents, far field or expansion in a file, at one frequency.

    Parameters
    ----------
    path
        The file. Its format is recognised by content and suffix. A list of files is joined as one
        measurement: two polarizations, a file a frequency, or two hemispheres.
    frequency
        In Hz, or text such as ``"10GHz"``. It chooses the file's frequency within 0.1 %, or
        gives one that the file does not store. ``"nearest:10GHz"`` chooses the nearest. A file
        with several needs it.
    **hints
        What the file does not say, in SI units or as text with units: `columns`,
        `length_unit`, `radius`, `distance`, `frequencies` and so on. Each is also a flag, and
        ``pyfar info --help`` lists them.
    """
    sweep = read_sweep(path, frequency=frequency, **hints)
    if len(sweep) > 1:
        frequencies = sweep.frequencies.tolist()
        held, advice = f"frequencies ({listing(frequencies)})", "choose one with `frequency`, or "
        if len(set(frequencies)) == 1:
            named = (
                "request" in format_to_read(sweep.path, sweep.format).hints
                and "request" not in hints
            )
            held = f"items at {listing(frequencies[:1])}"
            advice = "choose one with the `request` hint, or " * named
            if "request" in hints and sweep.format in ("ffe", "efe"):
                advice = "give `request` as CONFIGURATION/REQUEST, or "
        raise FileError(sweep.path, f"it holds {len(sweep)} {held}: {advice}use read_sweep")
    return sweep[0]


def read_sweep(path: FilePath | Sequence[FilePath], **hints: Any) -> Sweep:
    """Every frequency of a file or a list of files, as a sequence that builds one item at a time.

    The hints are those of `read`. With `frequency`, the sequence holds just that one. Each item
    keeps in its `warnings` what the reader warned of.
    """
    paths: list[Any] = [*path] if isinstance(path, list | tuple) else [path]
    if not paths:
        raise PyfarError("the list of files is empty")
    for each in paths:
        _check_path(each)
    given = Hints.parse(**hints)
    if len(paths) > 1:
        from pyfar.io.joining.sweeps import joined_sweep

        return joined_sweep(paths, given, _open)
    file = _open(paths[0], given)
    with with_path(file.path):
        blocks = choose(file.contents.frequencies, given)
    return LazySweep(file.path, file.format, blocks, file.contents.load)


def _open(path: FilePath, given: Hints) -> Opened:
    with with_path(path), collecting(pass_on=True) as issued:
        note_input(path)
        format = format_to_read(path, given.format)
        for name in given.given():
            if name not in ("frequency", "frequencies", "format", *format.hints):
                cause = f"the hint `{name}` does not apply to a {format.name} file"
                warn_of_file(path, cause, "unused_hint")
        contents = implementation(format).read(path, given)

    def load(index: int, frequency: float) -> Item:
        with collecting(pass_on=True) as own:
            item = contents.load(index, frequency)
        return with_warnings(item, [*issued, *own])

    return Opened(path, format.name, contents._replace(load=load))


def write(
    path: FilePath, items: Item | Iterable[Item], *, format: str | None = None, **options: Any
) -> None:
    """Write one item, or a sweep of them taken one at a time. The file appears whole or not at all.

    Parameters
    ----------
    path
        Its suffix gives the format. A further ``.gz`` compresses a text format.
    items
        A scan, surface field, currents, far field or expansion, or any iterable of them.
    format
        The name of a format, to overrule the suffix.
    **options
        What the format takes. A far field is written on the grid `theta` by `phi` (radians, or
        ``"START:STOP:COUNT"`` in degrees), or at a `step`. By default that is the grid it came
        on, or else a step of at most one degree that resolves it. Tables and GRASP's files also
        take a `level`, such as ``"gain"``, and a `basis`; tables and ``.cut`` files take `cuts`,
        such as ``"principal"``.
    """
    _check_path(path)
    chosen = format_to_write(path, format)
    options = {name: value for name, value in options.items() if value is not None}
    for name in options:
        if name not in (known := chosen.options or ()):
            # No backticks: the command spells some of these otherwise, as in --output-degree.
            takes = f"; it takes {', '.join(known)}" if known else ""
            raise PyfarError(f"{literal(name)} does not apply to a {chosen.name} file{takes}")
    # An item may take long to make, so these are checked first.
    if "digits" in options and integer("`digits`", options["digits"], 1) > 17:
        raise PyfarError(f"`digits` must be at most 17, which is exact, not {options['digits']}")
    if grid := {name: options[name] for name in GRID if name in options}:
        from pyfar.io.pattern_writing import checked_layout

        checked_layout(**grid)
    implementation(chosen).write(path, _each(items), **options)


def _each(items: Item | Iterable[Item]) -> Iterator[Item]:
    empty = True
    for item in items if isinstance(items, Iterable) else [items]:
        if not hasattr(item, "frequency"):
            raise PyfarError(
                f"cannot write a {type(item).__name__}: give a scan, a surface field, currents, "
                "a far field or an expansion"
            )
        empty = False
        yield item
        # The next item is made without this one in memory.
        del item
    if empty:
        raise PyfarError("there is nothing to write: the sweep is empty")


def _check_path(path: object) -> None:
    if not isinstance(path, str | os.PathLike):
        raise PyfarError(f"path must be the name of a file, not a {type(path).__name__}")
