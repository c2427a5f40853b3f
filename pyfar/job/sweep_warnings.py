"""The warnings of a sweep, gathered so that each kind is said once."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from pyfar._messages import spelled
from pyfar._units import format_frequency


def gathered(frequencies: Sequence[float], warnings: Sequence[Iterable[object]]) -> Iterator[str]:
    """One line for each kind among the `warnings` of each frequency, saying where it holds.

    A kind is a code. The words, whose numbers may differ, are those of its first frequency.
    """
    kinds: dict[tuple[str, int], dict[int, str]] = {}
    for index, own in enumerate(warnings):
        seen: Counter[str] = Counter()
        # One frequency may give a code twice, as for two unused hints.
        for text, code in {spelled(w): getattr(w, "code", "other") for w in own}.items():
            kind = text if code == "other" else code
            kinds.setdefault((kind, seen[kind]), {})[index] = text
            seen[kind] += 1
    for texts in kinds.values():
        first = min(texts)
        where = f"at all {len(texts)} frequencies"
        if len(texts) < len(frequencies):
            where = f"at {_runs(frequencies, list(texts))}"
            where += f" ({len(texts)} of {len(frequencies)} frequencies)" * (len(texts) > 1)
        if len(set(texts.values())) > 1:
            where += f"; for example at {format_frequency(frequencies[first])}"
        yield f"{where}: {texts[first]}"


def _runs(frequencies: Sequence[float], indices: list[int]) -> str:
    """Those frequencies, with neighbours in the sweep told as a span."""
    starts = [index for index in indices if index - 1 not in indices]
    stops = [index for index in indices if index + 1 not in indices]
    return ", ".join(
        " to ".join(format_frequency(frequencies[end]) for end in dict.fromkeys(ends))
        for ends in zip(starts, stops, strict=True)
    )
