"""A look at the pictures in an HTML report."""

import base64
import io
import re
from pathlib import Path

from matplotlib.image import imread


def count_pictures(path):
    """How many pictures a report holds. Each must lie in the page and be drawn on."""
    page = Path(path).read_text(encoding="utf-8")
    pictures = re.findall(r'src="data:image/png;base64,([^"]+)"', page)
    assert len(pictures) == page.count("src=")
    for text in pictures:
        assert imread(io.BytesIO(base64.b64decode(text)))[..., :3].std() > 0.05
    return len(pictures)
