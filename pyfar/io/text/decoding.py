"""From a file's bytes to UTF-8, a block at a time: gzip, byte-order marks and code pages."""

import codecs
import gzip
import os
import re
import stat
import zlib
from collections.abc import Generator, Iterator

from pyfar._files import note_input
from pyfar._types import FilePath
from pyfar.errors import FileError

MOST_EXPANSION = 200
"""How many times its size a gzip file may unpack to, once it is past 16 MB."""

ANY_EXPANSION = 1 << 24
_FIRST_BLOCK = 1 << 16
_BLOCK = 1 << 22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and spreadsheets put in place of plain characters.
_TYPOGRAPHY = {
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",
    "\N{INFINITY}": "inf",
}


def first_bytes(path: FilePath) -> bytes:
    """The start of a file, for recognising it: unpacked, with text as UTF-8 and LF line ends."""
    blocks = utf8_blocks(path, tidy=False)
    try:
        start = next(blocks, b"").removeprefix(codecs.BOM_UTF8)
    finally:
        blocks.close()
    return start if b"\0" in start else re.sub(rb"\r\n?", b"\n", start)


def decode_line(line: bytes) -> str:
    """A line of `utf8_blocks` as text."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        # Numbers are the same in every code page; this one has the usual degree and micro signs.
        return line.decode("cp1252", "replace")


def utf8_blocks(path: FilePath, tidy: bool = True) -> Generator[bytes, None, None]:
    """The text in pieces; if `tidy`, with plain signs and blanks. Code pages pass unchanged."""
    decoder, held = None, b""
    for index, block in enumerate(_unpacked_blocks(path)):
        if index == 0 and (encoding := _wide_encoding(block)):
            decoder = codecs.getincrementaldecoder(encoding)("replace")
        if decoder is not None:
            block = decoder.decode(block).encode()
        block, held = held + block, b""
        if tidy and not block.isascii():
            # A character may straddle two blocks.
            whole = len(block) - min(len(block) - len(block.rstrip(bytes(range(128, 256)))), 64)
            block, held = plain_text(block[:whole]), block[whole:]
        yield block
    yield plain_text(held)


def plain_text(block: bytes) -> bytes:
    """UTF-8 with plain signs and blanks in place of a typesetter's."""
    for fancy, plain in _TYPOGRAPHY.items():
        block = block.replace(fancy.encode(), plain.encode())
    # A no-break space in a Windows code page.
    return re.sub(rb"\xa0(?<![\x80-\xff]\xa0)", b" ", block)


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero in every other byte.
    even, odd = start[0:400:2], start[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and 0 not in letters:
            return encoding
    return None


def _unpacked_blocks(path: FilePath) -> Iterator[bytes]:
    status = os.stat(path)
    if not stat.S_ISREG(status.st_mode):
        raise FileError(path, "cannot read: it is not a regular file")
    note_input(path)
    with open(path, "rb") as raw:
        packed = raw.peek(2).startswith(b"\x1f\x8b")
        stream = gzip.GzipFile(fileobj=raw) if packed else raw
        size, total = _FIRST_BLOCK, 0
        try:
            while block := stream.read(size):
                size, total = min(8 * size, _BLOCK), total + len(block)
                if packed and total > max(ANY_EXPANSION, MOST_EXPANSION * raw.tell()):
                    raise FileError(
                        path, f"it unpacks to over {MOST_EXPANSION} times its size; unpack it first"
                    )
                yield block
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise FileError(path, f"the gzip data are damaged or cut short ({error})") from error
