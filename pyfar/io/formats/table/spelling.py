"""What kind of line a table has: a remark, a row, a list of frequencies, a polarization's label."""

import re
from functools import partial
from itertools import groupby, pairwise
from typing import TypeAlias

from pyfar._units import UNITS
from pyfar.io.columns.titles import Column
from pyfar.io.hints import LOWEST_BARE_FREQUENCY
from pyfar.io.text.cells import is_number, split_cells, to_number

SEPARATORS = (";", "\t", ",", "|", " ")
# A spreadsheet's #DIV/0!, #N/A or #### in the first cell starts no comment.
COMMENT = re.compile(r'[\s",;]*(?!#(?:[A-Z/0]{3,6}[!?]|N/A|#+"?[,;\t]"?[-+.\d]))(?:#|%|!|//)+')
NO_CONTENT = re.compile(r'[\s",;|=_+`-]*')

FirstRow: TypeAlias = tuple[int, str, list[Column | None]]
"""The index of a line, its separator, and each cell's column (`None` is skipped)."""

# The start of a line shows what kind it is, so a very long one takes no longer to judge.
_START = 4000
_FREQUENCIES = re.compile(
    r'[\s",;#%!/]*freq(uenc(?:y|ies)|s)?[ _]?(list|points|values)?[\s_/(\[]*([kmgt]?hz)?[)\]]?'
    r'["\s]*[:=,;\t ](.*)',
    re.IGNORECASE,
)
_POLARIZATIONS = {
    word: name
    for name, words in {
        "first": "0",
        "second": "90",
        "theta": "theta etheta",
        "phi": "phi ephi",
        "x": "x ex",
        "y": "y ey",
        "horizontal": "horizontal hor h",
        "vertical": "vertical vert v",
        "co": "co p main",
        "cross": "cross cx",
        "right": "rhcp right",
        "left": "lhcp left",
        "total": "total",
    }.items()
    for word in words.split()
}
_WORD = f"({'|'.join(_POLARIZATIONS)})"
_LABEL = re.compile(
    rf"(?:aut |probe )?(?:pol\w*|component) (?:e )?{_WORD}(?: 0+)?(?: deg\w*)?(?: pol\w*)?"
    rf"|(?:pol\w* )?{_WORD} ?pol(?:ar\w*)?(?: .*)?"
    r"|(?:e ?)?(theta|phi|ex|ey|horizontal|vertical|[rl]hcp|total)(?: freq\w*(?: \w+)?)?"
)


def is_remark(line: str) -> bool:
    """Whether a line is a comment, a rule, or blank."""
    return bool(COMMENT.match(line) or NO_CONTENT.fullmatch(line))


def numbers_in(line: str, separator: str) -> int:
    """How many cells at the start of a line are numbers."""
    return sum(map(is_number, split_cells(line[:_START], separator)))


def row_cells(line: str, separator: str) -> list[str]:
    """The cells of a line, less a comment after them."""
    return split_cells(line.partition(" #")[0], separator)


def separators_in(line: str) -> list[str]:
    """Those that a line could be using."""
    return [separator for separator in SEPARATORS if separator == " " or separator in line]


def likeliest_separator(line: str) -> str:
    """The one that finds the most numbers in a line."""
    return max(separators_in(line), key=partial(numbers_in, line))


def looks_like_a_row(line: str) -> bool:
    """Whether a line holds two numbers or more, and is no remark or list of frequencies."""
    if is_remark(line) or numbers_in(line, likeliest_separator(line)) < 2:
        return False
    return frequencies_in(line) is None


def uncommented(line: str) -> str:
    """A line without the mark that makes it a comment. A lone # is the title of a row number."""
    if (comment := COMMENT.match(line)) and not re.match(r'"?#"?\s*[,;\t]', line):
        return '"' * (comment[0].count('"') % 2) + line[comment.end() :]
    return line


def frequencies_in(line: str) -> tuple[float, ...] | None:
    """In Hz, those of ``Frequencies: 9, 10, 11 GHz``. Each may repeat, once a column."""
    if (match := _FREQUENCIES.fullmatch(line)) is None:
        return None
    text = match[4].lower()
    if ";" in text or "\t" in text or ", " in text:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    cells = re.findall(r'[^\s,;"\[\]()]+', re.sub(r"(?<=\d)(?=[kmgt]?hz)", " ", text))
    while cells and to_number(cells[0]) is None:
        del cells[0]
    values, waiting = [], list[float]()
    for cell in [*cells, (match[3] or "").lower()]:
        if (number := to_number(cell)) is not None:
            waiting.append(number)
        elif cell in UNITS["frequency"] or not cell:
            values += [each * UNITS["frequency"].get(cell, 1.0) for each in waiting]
            waiting = []
        else:
            return None
    found = tuple(float(f"{value:.15g}") for value, _ in groupby(values))
    # "Frequency: 10,5 GHz" is one number.
    is_list = len(values) > 2 or match[2] or match[1] in ("s", "uencies") or text.count("hz") > 1
    is_list = is_list or re.search(r"\d(?:[;\t]|, )", text)
    rises = len(found) > 1 and all(a < b for a, b in pairwise(found))
    return found if is_list and rises and LOWEST_BARE_FREQUENCY <= found[0] < 1e150 else None


def polarization_in(line: str) -> str | None:
    """The polarization that a line such as ``Polarization: Theta`` or ``Co-pol`` labels."""
    match = _LABEL.fullmatch(" ".join(re.findall(r"[^\W_]+", line[:_START].lower())))
    return match and _POLARIZATIONS[match[1] or match[2] or match[3]]
