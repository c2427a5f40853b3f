"""Wildcards in the names of files, which Windows' shells leave to the program."""

import glob
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any


def expanded(arguments: Sequence[str], parameters: Iterable[Any]) -> list[str]:
    """A command's arguments, with each input that has ``*`` or ``?`` replaced by its matches.

    A flag that may be repeated to name more files is repeated. Other flags keep their text.
    """
    flags = {
        name: each
        for each in parameters
        if each.param_type_name == "option" and not each.is_flag
        for name in each.opts
    }
    result: list[str] = []
    words = iter(arguments)
    for word in words:
        name, joined, value = word.partition("=")
        if name not in flags:
            result += [word] if word.startswith("-") else _matches(word)
            continue
        values = [value] if joined else [*islice(words, 1)]
        if flags[name].multiple and flags[name].metavar == "FILE" and values:
            result += [part for file in _matches(values[0]) for part in (name, file)]
        else:
            result += [name, *values]
    return result


def _matches(pattern: str) -> list[str]:
    """One that matches nothing stays, to be reported as missing. Brackets are plain letters."""
    if "*" not in pattern and "?" not in pattern:
        return [pattern]
    return sorted(glob.glob(pattern.replace("[", "[[]"))) or [pattern]
