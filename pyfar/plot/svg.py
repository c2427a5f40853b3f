"""A `Graph` as SVG within a page.

Reports draw their curves and maps here because matplotlib takes longer to import, and a fifth of
a second a panel to draw, than the whole transform of a small scan. The words also stay words, which
can be searched for and are sharp in print.
"""

import base64
import io
import math
from collections.abc import Iterator, Sequence

import numpy as np

from pyfar._types import BoolArray, RealArray
from pyfar.plot import page
from pyfar.plot.graph import (
    COLOURS,
    FAINT,
    NOT_VALID,
    Axis,
    Curve,
    Graph,
    Polar,
    Raster,
    runs,
    ticks_of,
)

_WIDTH, _HEIGHT = 600, 410
# The room to the left of a frame, below it and above it, and the height of a line of text.
_LEFT, _BELOW, _ABOVE, _LINE = 66, 48, 50, 20
# The width of a letter, taken generously, as the reader's font is not known.
_LETTER = 8.0
_MOST_POINTS = 2000
_HATCH = 8
_INK, _GRID, _VEIL, _UNKNOWN = "#1c2128", "#dfe3e8", "#a8adb3", "#e0e0e0"
# matplotlib's colour maps at even steps, between which they are nearly straight.
_SCALES = {
    "viridis": "440154 472d7b 3b528b 2c728e 21918c 28ae80 5ec962 addc30 fde725",
    "magma": "000004 1d1147 51127c 832681 b73779 e75263 fc8961 fec488 fcfdbf",
    "twilight": "e2d9e2 b3c6ce 7ba1c2 6276ba 5e43a5 4e186f 2f1436 581647 8e2c50 b25652 c6896c "
    "d4bcac e2d9e2",
}
# Each starts at its place.
_MARKERS = {
    ".": "m-1.2 0a1.2 1.2 0 1 0 2.4 0a1.2 1.2 0 1 0-2.4 0",
    "o": "m-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0",
    "|": "m0-6v12",
    "+": "m-6 0h12m-6-6v12",
    "v": "m0-1l-4-8h8z",
}


def picture(graphs: Sequence[Graph], caption: str, height: int = _HEIGHT) -> str:
    """Graphs two abreast, over one caption. An odd cut at the end gets the whole width."""
    if not graphs:
        return ""
    wide = len(graphs) % 2 and not (graphs[-1].raster or graphs[-1].polar)
    widths = [_WIDTH] * (len(graphs) - 1) + [2 * _WIDTH if wide else _WIDTH]
    drawn = "\n".join(drawing(*each, height) for each in zip(graphs, widths, strict=True))
    return (
        f'<figure><div class="graphs">{drawn}</div>{page.element("figcaption", caption)}</figure>'
    )


def drawing(graph: Graph, width: int = _WIDTH, height: int = _HEIGHT) -> str:
    """One graph as an element that scales with the page. Its legend is over the frame."""
    legend, top = _legend(graph, width)
    # A long legend makes the drawing taller, and the frame no smaller.
    height, room = height + round(top) - _ABOVE, float(height - _ABOVE - _BELOW)
    body = (
        _polar(graph, graph.polar, width, top, room)
        if graph.polar
        else _framed(graph, width, top, room)
    )
    kind, name = "wide" if width > _WIDTH else "half", page.text(graph.title or graph.y.label)
    return (
        f'<svg class="{kind}" viewBox="0 0 {width} {height}" role="img" aria-label="{name}" '
        f'font-size="14" fill="{_INK}" text-anchor="middle" stroke-linejoin="round">'
        + _text(width / 2, 16, graph.title, 'font-size="16" font-weight="600"')
        + "".join([*legend, *body])
        + "</svg>"
    )


def _legend(graph: Graph, width: int) -> tuple[list[str], float]:
    """Rows of samples and names, and the height at which they end."""
    entries = []
    for curve in graph.curves:
        line = np.array([0.0, 22.0] if curve.marker == "|" else [0.0, 11.0, 22.0])
        x = line if curve.width else np.array([11.0])
        sample = _curve(curve, x, 0 * x + 5 * (curve.marker == "v"))
        entries += [(sample, curve.name)] * bool(curve.name)
    if graph.band is not None:
        entries.append((_area("M0-6h22v12h-22z"), graph.band.name))
    if graph.invalid or (graph.raster is not None and graph.raster.invalid is not None):
        entries.append((_path("M0 6l12-12m-6 12l12-12m-6 12l12-12", "#70757a", 1), NOT_VALID))
    rows: list[list[tuple[float, str, str]]] = [[]]
    ends = [0.0]
    for sample, name in entries:
        length = 40 + _LETTER * len(name)
        if rows[-1] and ends[-1] + length > width:
            rows.append([])
            ends.append(0.0)
        rows[-1].append((ends[-1], sample, name))
        ends[-1] += length
    parts = [
        f'<g transform="translate({(width - end) / 2 + x:.0f} {35 + _LINE * index})">'
        + sample
        + _text(27, 0, name, 'text-anchor="start"')
        + "</g>"
        for index, (row, end) in enumerate(zip(rows, ends, strict=True))
        for x, sample, name in row
    ]
    return parts, _ABOVE + _LINE * (len(rows) - 1)


def _framed(graph: Graph, full: int, top: float, height: float) -> Iterator[str]:
    raster = graph.raster
    room = full - _LEFT - (24 if raster is None else 96)
    width = float(room)
    if raster is not None and raster.true_shape:
        ratio = abs((graph.x.stop - graph.x.start) / (graph.y.stop - graph.y.start))
        width, height = min(width, height * ratio), min(height, width / ratio)

    def place(x: RealArray, y: RealArray) -> tuple[RealArray, RealArray]:
        return width * _share(graph.x, x), height * (1 - _share(graph.y, y))

    x_ticks = ticks_of(graph.x, max(2, round(width / 62)))
    y_ticks = ticks_of(graph.y, max(2, round(height / 42)))
    across, down = place(x_ticks, y_ticks)
    yield f'<g transform="translate({_LEFT + (room - width) / 2:.1f} {top})">'
    # An inner svg clips what is drawn in it.
    yield f'<svg width="{width:.1f}" height="{height:.1f}">'
    if raster is None:
        lines = [f"M{x:.1f} 0v{height}" for x in across] + [f"M0 {y:.1f}h{width}" for y in down]
        yield _path("".join(lines), _GRID, 1)
    else:
        yield from _raster(raster, width, height)
    for stretch in graph.invalid:
        left, right = width * _share(graph.x, np.array(stretch))
        starts = np.arange(0, right - left + height, _HATCH)
        slants = _path("".join(f"M{x:.0f} 0l{-height} {height}" for x in starts), _VEIL, 0.8)
        yield f'<svg x="{left:.1f}" width="{right - left:.1f}" height="{height}">{slants}</svg>'
    if (band := graph.band) is not None:
        for run in runs(np.isfinite(band.low + band.high)):
            x, y = band.x[run], np.r_[band.low[run], band.high[run][::-1]]
            yield _area(_line(*place(np.r_[x, x[::-1]], y)))
    yield from (_curve(curve, *place(curve.x, curve.y)) for curve in graph.curves)
    marks = [f"M{x:.1f} {height:.1f}v4" for x in across] + [f"M0 {y:.1f}h-4" for y in down]
    yield "</svg>" + _path(f"M0 0h{width:.1f}v{height:.1f}H0z{''.join(marks)}", _INK, 1)
    for x, name in zip(across, _numbers(x_ticks), strict=True):
        yield _text(x, height + 15, name)
    names = _numbers(y_ticks)
    for y, name in zip(down, names, strict=True):
        yield _text(-7, y, name, 'text-anchor="end"')
    yield _text(width / 2, height + 35, graph.x.label)
    yield _upright(
        -min(24 + _LETTER * max(map(len, names), default=0), _LEFT - 9), height, graph.y.label
    )
    if raster is not None:
        yield from _colour_bar(raster, width + 12, height)
    yield "</g>"


def _polar(graph: Graph, polar: Polar, full: int, top: float, height: float) -> Iterator[str]:
    radius = height / 2 - 8

    def at(angles: RealArray, radii: RealArray | float) -> tuple[RealArray, RealArray]:
        turn = np.radians(polar.zero + polar.sense * angles)
        return radii * np.cos(turn), -radii * np.sin(turn)

    def spokes(angles: RealArray) -> str:
        return "".join(f"M0 0L{x:.1f} {y:.1f}" for x, y in zip(*at(angles, radius), strict=True))

    angles, levels = np.arange(-150.0, 181, 30), ticks_of(graph.y, 6)
    levels = levels[_share(graph.y, levels) > 0.1]
    radii = radius * _share(graph.y, levels)
    yield f'<g transform="translate({full / 2} {top + radius + 18})">'
    yield _path(spokes(angles), _GRID, 1)
    yield from (f'<circle r="{each:.1f}" fill="none" stroke="{_GRID}"/>' for each in radii)
    yield from (_path(spokes(np.arange(*each, 2.0)), _VEIL, 0.6) for each in graph.invalid)
    yield f'<circle r="{radius}" fill="none" stroke="{_INK}"/>'
    for curve in graph.curves:
        yield _curve(curve, *at(curve.x, radius * np.clip(_share(graph.y, curve.y), 0, 1)))
    for x, y, name in zip(*at(angles, radius), _numbers(angles), strict=True):
        yield _text(x * (1 + 24 / radius), y * (1 + 12 / radius), f"{name}°")
    halo = 'font-size="12" stroke="#fff" stroke-width="3" paint-order="stroke"'
    for x, y, name in zip(*at(np.array(polar.spoke), radii), _numbers(levels), strict=True):
        yield _text(x, y, name, halo)
    yield _text(0, radius + 34, f"{graph.y.label} against {graph.x.label}") + "</g>"


def _raster(raster: Raster, width: float, height: float) -> Iterator[str]:
    shares = np.clip(_share(raster.scale, raster.values[::-1]), 0, 1)
    indices = np.where(np.isnan(shares), 255, np.rint(254 * shares))
    # A coarse scan shows its samples, and not a blur between them.
    coarse = ' image-rendering="pixelated"' * (max(shares.shape) < 200)
    yield _image(indices, _palette(raster.colours), 0, width, height, coarse)
    if raster.invalid is not None:
        veil = _veil(raster.invalid[::-1], math.ceil(width), math.ceil(height))
        yield _image(
            veil, bytes([0, 0, 0, 0, 255, 255, 255, 110, 40, 40, 40, 190]), 0, width, height
        )


def _veil(invalid: BoolArray, width: int, height: int) -> RealArray:
    """Pixels that are 0 where valid, and elsewhere 1, with 2 on the hatching and the edge."""
    rows, columns = np.arange(height)[:, None], np.arange(width)
    veiled = invalid[rows * len(invalid) // height, columns * invalid.shape[1] // width]
    edge = np.diff(veiled, axis=0, prepend=veiled[:1]) | np.diff(veiled, prepend=veiled[:, :1])
    return np.where(edge, 2.0, veiled * (1 + ((rows + columns) % _HATCH == 0)))


def _colour_bar(raster: Raster, left: float, height: float) -> Iterator[str]:
    ticks = ticks_of(raster.scale, 6 if raster.scale.ticks != "degrees" else 4)
    down = height * (1 - _share(raster.scale, ticks))
    yield _image(np.arange(254.0, -1, -1)[:, None], _palette(raster.colours), left, 14, height)
    marks = "".join(f"M{left + 14:.1f} {y:.1f}h4" for y in down)
    yield _path(f"M{left:.1f} 0h14v{height:.1f}h-14z{marks}", _INK, 1)
    for y, name in zip(down, _numbers(ticks), strict=True):
        yield _text(left + 21, y, name, 'text-anchor="start"')
    yield _upright(left + 72, height, raster.scale.label)


def _palette(name: str) -> bytes:
    """Red, green, blue and opacity of 255 steps of a scale, and then of what is not known."""
    anchors = np.array([list(bytes.fromhex(f"{each}ff")) for each in _SCALES[name].split()])
    places = np.linspace(0, len(anchors) - 1, 255)
    steps = [np.interp(places, np.arange(len(anchors)), channel) for channel in anchors.T]
    return np.rint(steps).T.astype(np.uint8).tobytes() + bytes.fromhex(f"{_UNKNOWN[1:]}ff")


def _image(
    indices: RealArray, palette: bytes, left: float, width: float, height: float, style: str = ""
) -> str:
    from PIL import Image

    image, stream = Image.fromarray(indices.astype(np.uint8)), io.BytesIO()
    image.putpalette(palette, "RGBA")
    image.save(stream, "PNG")
    return (
        f'<image x="{left:.1f}" width="{width:.1f}" height="{height:.1f}"{style} '
        f'preserveAspectRatio="none" href="data:image/png;base64,'
        f'{base64.b64encode(stream.getvalue()).decode()}"/>'
    )


def _curve(curve: Curve, x: RealArray, y: RealArray) -> str:
    """A curve, or its sample in the legend, at these places on the page."""
    style = ' stroke-dasharray="6 3"' * curve.dashed + f' opacity="{FAINT}"' * curve.faint
    known, drawn = np.isfinite(x + y), ""
    if curve.width and known.any():
        line = "".join(_line(x[run], y[run]) for run in runs(known))
        drawn = _path(line, curve.colour, 1.35 * curve.width, style)
    if curve.marker and known.any():
        places = zip(x[known], y[known], strict=True)
        marks = "".join(f"M{a:.1f} {b:.1f}{_MARKERS[curve.marker]}" for a, b in places)
        drawn += _path(marks, curve.colour, 1.6, fill=curve.colour * (curve.marker in ".v"))
    return drawn


def _line(x: RealArray, y: RealArray) -> str:
    """Path data through points. A long line keeps every turning point, and some of the rest."""
    kept = np.arange(len(x)) % math.ceil(len(x) / _MOST_POINTS) == 0
    for each in (x, y):
        kept[1:-1] |= np.diff(np.sign(np.diff(each))) != 0
    kept[-1] = True
    return "M" + " ".join(f"{a:.1f},{b:.1f}" for a, b in np.c_[x, y][kept].tolist())


def _path(data: str, colour: str, width: float, style: str = "", fill: str = "") -> str:
    paint = f'fill="{fill or "none"}" stroke="{colour}" stroke-width="{width:.3g}"'
    return f'<path d="{data}" {paint}{style}/>'


def _area(data: str) -> str:
    return f'<path d="{data}" fill="{COLOURS[1]}" opacity="0.4"/>'


def _text(x: float, y: float, words: str, style: str = "") -> str:
    """Words whose middle is at the height `y`."""
    start = f'text x="{x:.1f}" y="{y + 5:.1f}" {style}'.rstrip()
    return f"<{start}>{page.text(words)}</text>" if words else ""


def _upright(x: float, height: float, words: str) -> str:
    return _text(-height / 2, x, words, 'transform="rotate(-90)"')


def _share(axis: Axis, values: RealArray) -> RealArray:
    return np.asarray((values - axis.start) / (axis.stop - axis.start))


def _numbers(ticks: RealArray) -> list[str]:
    """Ticks with the decimals that their step needs."""
    step = ticks[1] - ticks[0] if len(ticks) > 1 else 1.0
    decimals = max(0, math.ceil(-math.log10(step) - 1e-6))
    return [f"{tick:z.{decimals}f}".replace("-", "\N{MINUS SIGN}") for tick in ticks]
