"""A scan from Touchstone files and a list of positions: a file a position, or a polarization."""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from pyfar._messages import literal
from pyfar._types import FilePath, RealArray
from pyfar.errors import FileError, PyfarError, warn_of_file
from pyfar.io.columns.grids import SampleColumns
from pyfar.io.columns.items import assemble
from pyfar.io.columns.titles import FIELDS, hinted_columns
from pyfar.io.formats.touchstone.positions import Positions, is_touchstone, read_positions
from pyfar.io.formats.touchstone.sweeps import Sweeps, read_sweeps
from pyfar.io.hints import Hints
from pyfar.io.registry import suffix_of
from pyfar.io.sweep import Contents, Item
from pyfar.io.text.cells import quoted
from pyfar.progress import report

_LIST_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".pos")
# The words of a file's name that tell the first polarization of a surface, and the second.
_POLARIZATIONS = (
    {"x", "ex", "polx", "h", "hpol", "polh", "horizontal", "theta", "etheta"},
    {"y", "ey", "poly", "v", "vpol", "polv", "vertical", "phi", "ephi"},
)


def read(path: FilePath, hints: Hints) -> Contents:
    """The scan of a folder; or the one that a file holds, or is one position of."""
    path = Path(path)
    folder = path if path.is_dir() else path.parent
    listed = hinted_list(path, hints.positions) if hints.positions else _list_in(folder, path)
    positions = read_positions(listed, hints)
    series = _series(path, folder, positions, hints)
    count = len(positions.lines)
    sweeps = [_joined(files, count, listed, hints) for files in series]
    _require_same_frequencies(series[-1][0], sweeps[-1], series[0][0], sweeps[0])
    names = _components(path, series, positions.reals, hints)

    def load(index: int, frequency: float) -> Item:
        fields = {name: each.values[:, index] for name, each in zip(names, sweeps, strict=True)}
        samples = SampleColumns(listed, positions.reals, fields, positions.lines)
        return assemble(samples, frequency, hints)

    return Contents(sweeps[0].frequencies.tolist(), load)


def hinted_list(path: Path, positions: str) -> Path:
    """The file that the hint `positions` names: as it is given, or else in the scan's folder."""
    beside = (path if path.is_dir() else path.parent) / positions
    return beside if beside.exists() and not Path(positions).exists() else Path(positions)


def files_beside(path: Path) -> list[Path]:
    """What may belong to the same scan as a Touchstone file; nothing, for any other file."""
    beside = path.parent.iterdir() if is_touchstone(path.name) else ()
    return sorted(f for f in beside if is_touchstone(f.name) or suffix_of(f) in _LIST_SUFFIXES)


def _list_in(folder: Path, path: Path) -> Path:
    texts = sorted(f for f in folder.iterdir() if suffix_of(f) in _LIST_SUFFIXES and f != path)
    likely = [file for file in texts if re.search("pos|coord|point", file.name.lower())] or texts
    if len(likely) != 1:
        held = f"it could be any of {len(likely)} files" if likely else "none lies beside the files"
        raise PyfarError(
            f"a scan in Touchstone files needs its list of positions, and {held}: give `positions`"
        )
    return likely[0]


def _words(file: Path) -> list[str]:
    """The runs of digits and of letters in a file's name, less its suffix."""
    stem = file.name.lower().removesuffix(".gz").rpartition(".")[0]
    return re.findall(r"\d+|[^\W\d_]+", stem)


def _series(path: Path, folder: Path, positions: Positions, hints: Hints) -> list[list[Path]]:
    """The files of each polarization, in the order of the positions."""
    files = [file for file in folder.iterdir() if is_touchstone(file.name) and file.is_file()]
    if positions.names:
        by_name = {file.name: file for file in files}
        names = [re.split(r"[/\\]", name)[-1] for name in positions.names]
        if missing := [name for name in names if name not in by_name]:
            raise PyfarError(f"the positions name {quoted(missing[0])}, which is not in the folder")
        return [[by_name[name] for name in names]]
    count = len(positions.lines)
    if path != folder and len(read_sweeps(path, hints.s_parameter).values) > 1:
        return [[path]]
    if not files:
        raise PyfarError("found no Touchstone files, such as p1.s2p")
    files.sort(key=lambda file: [w.zfill(30) if w.isdigit() else w for w in _words(file)])
    series = _halves(files) if len(files) in (2, 2 * count) and len(files) != count else [files]
    if len(series[0]) not in (1, count):
        raise PyfarError(f"there are {len(files):,} Touchstone files for {count:,} positions")
    words = [_words(file) for file in series[0]]
    varying = [column for column in zip(*words, strict=False) if len(set(column)) > 1]
    if len(words) > 1 and (len(varying) != 1 or not all(map(str.isdigit, varying[0]))):
        first, second = (literal(file.name) for file in series[0][:2])
        cause = (
            f"no one number orders the files, so they are matched to the positions as {first}, "
            f"{second} and so on; add a column of their names to the list of positions"
        )
        warn_of_file(path, cause, "file_order")
    return series


def _halves(files: list[Path]) -> list[list[Path]]:
    """Two polarizations, by a word of the names that has two values, each in half of them."""
    for column in zip(*map(_words, files), strict=False):
        counts = Counter(column)
        if [*counts.values()] == [len(files) // 2] * 2:
            return [[f for f, w in zip(files, column, strict=True) if w == k] for k in counts]
    if len(files) == 2:
        return [files[:1], files[1:]]
    raise PyfarError(
        "there are two files a position, but no word of their names tells the polarizations apart"
    )


def _joined(files: list[Path], count: int, listed: Path, hints: Hints) -> Sweeps:
    """One sweep for each of `count` positions."""
    parts: list[Sweeps] = []
    for done, file in enumerate(files, 1):
        parts.append(read_sweeps(file, hints.s_parameter))
        _require_same_frequencies(file, parts[-1], files[0], parts[0])
        if (held := len(parts[-1].values)) * len(files) != count:
            wanted = f"{literal(listed.name)} lists {count:,} positions for {len(files):,} file(s)"
            raise FileError(file, f"it holds {held:,} sweep(s), but {wanted}")
        report("reading", done, len(files))
    values = np.concatenate([part.values for part in parts])
    if not values.any():
        name = hints.s_parameter or "the transmission"
        raise FileError(files[0], f"{name} is zero throughout: choose another `s_parameter`")
    return Sweeps(parts[0].frequencies, values)


def _require_same_frequencies(path: Path, own: Sweeps, first: Path, theirs: Sweeps) -> None:
    a, b = own.frequencies, theirs.frequencies
    if a.shape != b.shape or not np.allclose(a, b, rtol=1e-6, atol=0):
        raise FileError(path, f"its frequencies differ from those of {literal(first.name)}")


def _components(
    path: Path, series: list[list[Path]], reals: dict[str, RealArray], hints: Hints
) -> list[str]:
    """The component that each series measured, as `SampleColumns` names it."""
    hinted = [c.quantity for c in hinted_columns(hints)[-1] if c and c.quantity in FIELDS]
    if hinted and not len(hinted) == len(set(hinted)) == len(series):
        raise PyfarError(f"`columns` must end in {len(series)} component(s), one a polarization")
    if "pol" in reals and len(series) > 1:
        raise PyfarError("the positions have a column pol, so each must have just one sweep")
    if hinted or "pol" in reals:
        return hinted or ["value"]
    pair = ["ex", "ey"] if "x" in reals else ["e_theta", "e_phi"]
    pair = ["e_phi", "ez"] if pair[0] != "ex" and "theta" not in reals else pair
    told = [_polarization_of(files, pair) for files in series]
    if None not in told and len(set(told)) == len(told):
        return [pair[index or 0] for index in told]
    names = pair[: len(series)]
    taken = ", and ".join(
        f"{literal(files[0].name)} as {name}" for files, name in zip(series, names, strict=True)
    )
    example = ",".join([*reals, *pair[::-1][: len(series)]])
    cause = f"nothing tells the probe's polarization, so pyfar takes {taken}; end `columns` with"
    warn_of_file(path, f"{cause} the components to state it, as in {example}", "basis_assumed")
    return names


def _polarization_of(files: list[Path], pair: list[str]) -> int | None:
    """0 or 1, if the words that all the names share tell which of the `pair` was measured."""
    shared = set.intersection(*(set(_words(file)) for file in files))
    if len(files) > 1 and re.search(r"(?i)x[-_]?\d.*y[-_]?\d|theta.*phi", files[0].name):
        # These letters label coordinates.
        shared -= {"x", "y", "theta", "phi"}
    first, second = _POLARIZATIONS
    if pair[0] == "e_phi":
        first, second = {"phi", "ephi"}, {"z", "ez"}
    elif pair[0] == "e_theta":
        first, second = {"theta", "etheta"}, {"phi", "ephi"}
    turns = {int(m[1]) for f in files if (m := re.search(r"(?i)pol[-_]?(\d+)", f.name))}
    found = [bool(shared & first) or turns == {0}, bool(shared & second) or turns == {90}]
    return found.index(True) if sum(found) == 1 else None
