"""Numbers and text on their way into a page: small, and inert. `page.js` undoes the packing."""

import base64
import html
import json
import struct
import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pyfar.io.text.cells import printable

# What stands for NaN among the whole numbers.
_GAP = -(2**30)


@dataclass(frozen=True)
class Rounded:
    """A row or a table of numbers, which a page needs only to so many decimal `places`."""

    values: ArrayLike
    places: int


def packed(content: object) -> str:
    """What JSON can hold, and `Rounded` arrays, as compressed text.

    The bytes are the length of the JSON, the JSON, and each different array once. An array is
    stored as its steps from one number to the next, lowest bytes first, which compress well.
    """
    arrays: dict[bytes, int] = {}

    def place(item: Rounded) -> dict[str, object]:
        scaled = np.asarray(item.values, dtype=float) * 10.0**item.places
        whole = np.where(np.isfinite(scaled), np.clip(scaled, _GAP + 1, -_GAP - 1), _GAP).round()
        steps = np.asarray(np.diff(whole.ravel(), prepend=0), dtype=np.int64)
        # Small steps of either sign become small positive numbers.
        folded = ((steps << 1) ^ (steps >> 63)).astype("<u4")
        stored = folded.view(np.uint8).reshape(-1, 4).T.tobytes()
        start = arrays.setdefault(stored, sum(map(len, arrays)))
        return {"packedAt": start, "shape": scaled.shape, "places": item.places}

    head = json.dumps(content, default=place, allow_nan=False, separators=(",", ":")).encode()
    data = b"".join([struct.pack("<I", len(head)), head, *arrays])
    return base64.b64encode(zlib.compress(data)).decode()


def script_json(content: object) -> str:
    """JSON in which no text can end the script element that holds it."""
    text = json.dumps(content, allow_nan=False, separators=(",", ":"))
    return text.translate({ord(c): f"\\u{ord(c):04x}" for c in "<>&"})


def plain(text: object) -> str:
    """A text that plotly shows as it is, and not as tags, a template or a formula."""
    escaped = html.escape(printable(str(text)), quote=False)
    return escaped.translate({ord(c): f"&#{ord(c)};" for c in "%$"})
