"""The frequencies of one file, and the choice among them."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias, overload

import numpy as np
from numpy.typing import ArrayLike

from pyfar._shown import Shown
from pyfar._types import FilePath, RealArray
from pyfar._units import SAME_FREQUENCY, format_frequency
from pyfar.errors import PyfarError, with_path
from pyfar.io.hints import Hints, Nearest

Item: TypeAlias = Any
"""A scan, a surface field, currents, a far field or an expansion: the file decides which."""

NO_FREQUENCY = "it does not store its frequency: give `frequency`, such as 10GHz"
GIVE_FREQUENCIES = "give `frequencies` as START:STOP:COUNT"

_MOST_LISTED = 40


class Contents(NamedTuple):
    """What a format's reader found: one block for each entry of `frequencies`.

    An entry is in Hz, or `None` where the file does not store it. ``load(index, frequency)``
    builds a block's item; it may be called at any time, in any order, and keeps nothing.
    `probe_angle` is where the probe's rotator stood, in radians, if a file of one polarization
    says so. It tells how two such files belong together.
    """

    frequencies: Sequence[float | None]
    load: Callable[[int, float], Item]
    probe_angle: float | None = None


class Opened(NamedTuple):
    """A file that has been read. Its `contents` load items that carry the reader's warnings."""

    path: FilePath
    format: str
    contents: Contents


class Description(NamedTuple):
    """What a format's ``describe(path, hints)`` sees in a file that could not be read.

    `seen` holds labelled lines for a person, and `guess` likely values of hints.
    """

    seen: list[tuple[str, str]]
    guess: dict[str, str]


class Sweep(Sequence[Item], Shown):
    """What `read_sweep` gives: a file's items, one a frequency, each built when asked for.

    Attributes
    ----------
    path
        The file; the first, of several that were joined.
    format
        The name of its format.
    frequencies
        In Hz, shape (n,), in the file's order.
    """

    path: FilePath
    format: str
    frequencies: RealArray

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> "Sweep": ...
    @abstractmethod
    def __getitem__(self, index: int | slice) -> Item: ...

    def __len__(self) -> int:
        return len(self.frequencies)

    def __iter__(self) -> Iterator[Item]:
        return (self[index] for index in range(len(self)))

    def to_xarray(
        self,
        theta: ArrayLike | None = None,
        phi: ArrayLike | None = None,
        *,
        basis: str = "spherical",
        reference: float = 0.0,
    ) -> Any:
        """Every item, in memory, as one `xarray.Dataset`; see `pyfar.to_xarray`."""
        from pyfar.io.xarray import to_xarray

        return to_xarray(self, theta, phi, basis=basis, reference=reference)

    def __repr__(self) -> str:
        return f"<Sweep of {self.path} ({self.format}): {listing(self.frequencies.tolist())}>"


class LazySweep(Sweep):
    """The sweep whose items are ``load(*block)`` for each of `blocks`."""

    def __init__(
        self,
        path: FilePath,
        format: str,
        blocks: Sequence[tuple[int, float]],
        load: Callable[[int, float], Item],
    ) -> None:
        self.path = path
        self.format = format
        self.frequencies = np.array([frequency for _, frequency in blocks], dtype=float)
        self.frequencies.flags.writeable = False
        self._blocks = blocks
        self._load = load

    def __getitem__(self, index: int | slice) -> Item:
        if isinstance(index, slice):
            return LazySweep(self.path, self.format, self._blocks[index], self._load)
        with with_path(self.path):
            return self._load(*self._blocks[index])


def choose(
    stored: Sequence[float | None], hints: Hints, *, advise: bool = True
) -> list[tuple[int, float]]:
    """The index and frequency of each block that the hints ask for.

    With `advise`, the error for a frequency that is not there says how to ask for the nearest.
    """
    known = [frequency for frequency in stored if frequency is not None]
    if not stored:
        raise PyfarError("it holds no data")
    if hints.frequencies is not None:
        if len(hints.frequencies) != len(stored):
            raise PyfarError(
                f"the `frequencies` hint gives {len(hints.frequencies)}, "
                f"but the file holds {len(stored)}"
            )
        for own, given in zip(stored, hints.frequencies, strict=True):
            if own is not None and abs(own - given) > SAME_FREQUENCY * own:
                raise PyfarError(
                    f"the `frequencies` hint gives {format_frequency(given)} "
                    f"where the file says {format_frequency(own)}"
                )
        known = [own or given for own, given in zip(stored, hints.frequencies, strict=True)]
    elif len(known) < len(stored):
        if len(stored) > 1:
            raise PyfarError(
                f"it holds {len(stored)} blocks but not their frequencies: {GIVE_FREQUENCIES}"
            )
        if hints.frequency is None or isinstance(hints.frequency, Nearest):
            raise PyfarError(NO_FREQUENCY)
        known = [hints.frequency]
    if hints.frequency is None:
        return list(enumerate(known))
    offsets = np.abs(np.array(known) - hints.frequency)
    if offsets.min() > SAME_FREQUENCY * hints.frequency and not isinstance(
        hints.frequency, Nearest
    ):
        wanted = format_frequency(hints.frequency)
        advice = f"; `frequency=nearest:{wanted.replace(' ', '')}` takes the nearest" * advise
        raise PyfarError(
            f"no frequency is within 0.1 % of {wanted}; it holds {listing(known)}{advice}"
        )
    nearest = known[int(np.argmin(offsets))]
    return [(index, frequency) for index, frequency in enumerate(known) if frequency == nearest]


def listing(frequencies: Sequence[float]) -> str:
    """Frequencies for a message; the middle of a long list is left out."""
    if len(frequencies) > _MOST_LISTED:
        return f"{listing(frequencies[:5])}, ..., {listing(frequencies[-2:])}"
    return ", ".join(map(format_frequency, frequencies))
