"""A look at the pictures in an HTML report."""

import base64
import io
import re
from pathlib import Path
from xml.etree import ElementTree

from matplotlib.image import imread


def drawings(path):
    """Each graph of a report by its title, as the root of its SVG; of equal titles, the last."""
    return {each.get("aria-label"): each for each in _drawings(Path(path).read_text("utf-8"))}


def _drawings(page):
    return map(ElementTree.fromstring, re.findall(r"<svg class=.*</svg>(?=\n|</div>)", page))


def count_pictures(path):
    """How many pictures a report holds. Each must lie in the page and be drawn on."""
    page = Path(path).read_text(encoding="utf-8")
    images = re.findall(r'(src|href)="data:image/png;base64,([^"]+)"', page)
    assert len(images) == page.count("src=") + page.count("href=")
    for attribute, text in images:
        pixels = imread(io.BytesIO(base64.b64decode(text)))
        assert attribute == "href" or pixels[..., :3].std() > 0.05
    for drawing in _drawings(page):
        lines = [each.get("d") for each in drawing.iter("path")]
        assert not any("nan" in line or "inf" in line for line in lines)
        curves = drawing.findall(".//svg/path[@stroke-width]")
        polar = drawing.find(".//circle") is not None
        # A grid is one path.
        assert len(curves) > 1 or drawing.find(".//image") is not None or polar
    return page.count("<figure>")
