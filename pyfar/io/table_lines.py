"""What one line of a table looks like, before its layout is known."""

import re
from functools import partial
from typing import TypeAlias

from pyfar.io.cells import split_cells, to_number
from pyfar.io.titles import Column

SEPARATORS = (";", "\t", ",", "|", " ")
# A spreadsheet's #DIV/0!, #N/A or #### in the first cell starts no comment.
COMMENT = re.compile(r'[\s",;]*(?!#(?:[A-Z/0]{3,6}[!?]|N/A|#+"?[,;\t]"?[-+.\d]))(?:#|%|!|//)+')
NO_CONTENT = re.compile(r'[\s",;|=_+`-]*')

FirstRow: TypeAlias = tuple[int, str, list[Column | None]]
"""The index of a line, its separator, and each cell's column (`None` is skipped)."""


def is_remark(line: str) -> bool:
    """Whether a line is a comment, a rule, or blank."""
    return bool(COMMENT.match(line) or NO_CONTENT.fullmatch(line))


def numbers_in(line: str, separator: str) -> int:
    """How many cells of a line are numbers."""
    return sum(to_number(cell) is not None for cell in split_cells(line, separator))


def row_cells(line: str, separator: str) -> list[str]:
    """The cells of a line, less a comment after them."""
    return split_cells(line.partition(" #")[0], separator)


def separators_in(line: str) -> list[str]:
    """Those that a line could be using."""
    return [separator for separator in SEPARATORS if separator == " " or separator in line]


def likeliest_separator(line: str) -> str:
    """The one that finds the most numbers in a line."""
    return max(separators_in(line), key=partial(numbers_in, line))
