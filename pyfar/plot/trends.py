"""A sweep's figures against frequency."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from pyfar._types import RealArray
from pyfar.plot import canvas
from pyfar.plot.graph import COLOURS, Axis, Curve, Graph

Rows = Sequence[Mapping[str, Any]]
"""What `Summary.as_dict` gives, for each frequency."""

# What a panel of a sweep shows, its unit, and its curves' keys and names.
_TRENDS = (
    (
        "level",
        "dBi",
        {
            "directivity_dbi": "directivity",
            "gain_dbi": "gain",
            "realized_gain_dbi": "realized gain",
        },
    ),
    ("half-power width", "deg", {"hpbw_h_deg": "h", "hpbw_v_deg": "v"}),
    ("sidelobe", "dB", {"sidelobe_db": ""}),
    ("cross-polar level", "dB", {"cross_polar_db": ""}),
    ("peak", "deg", {"peak_az_deg": "Az", "peak_el_deg": "El"}),
)
_AT_HORIZON = {
    "half-power width": {"hpbw_azimuth_deg": "azimuth", "hpbw_elevation_deg": "elevation"},
    "peak": {"peak_azimuth_deg": "azimuth", "peak_elevation_deg": "elevation"},
}


def trend_graphs(sweeps: Mapping[str, Rows]) -> list[Graph]:
    """A graph of each figure that exists, with a line for each sweep. The first names them."""
    every = [row for rows in sweeps.values() for row in rows]
    frequencies = np.array([row["frequency_hz"] for row in every])
    scale, unit = (1e9, "GHz") if frequencies.max(initial=0) >= 1e9 else (1e6, "MHz")
    graphs: list[Graph] = []
    for label, keys in trend_keys(every, one_line=len(sweeps) > 1):
        curves: list[Curve] = []
        for sweep, rows in sweeps.items():
            for key, name in keys.items():
                pairs = [(row["frequency_hz"] / scale, row.get(key)) for row in rows]
                x, y = np.array(sorted(pairs, key=lambda p: p[0]), dtype=float).reshape(-1, 2).T
                if key == "peak_azimuth_deg":
                    y = _about_mean(y)
                named = 1 < len(sweeps) <= len(COLOURS) and not graphs
                name = canvas.shortened(sweep) if named else name * (len(keys) > 1)
                curves.append(Curve(x, y, name, COLOURS[len(curves) % len(COLOURS)], marker="."))
        levels = np.concatenate([curve.y for curve in curves])
        across = _axis(f"frequency ({unit})", frequencies / scale, 1e-6)
        # A figure that hardly changes should look so.
        least = 0.2 if "(dB" in label else 0.02 * float(np.nanmax(np.abs(levels))) + 0.01
        graphs.append(
            Graph(
                label[0].upper() + label[1 : label.rindex(" (")],
                across,
                _axis(label, levels, least),
                curves,
            )
        )
    return graphs


def _axis(label: str, values: RealArray, least: float) -> Axis:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = max(0.04 * (high - low), (least - (high - low)) / 2) if high > low else max(least, 0.1)
    return Axis(label, low - margin, high + margin)


def _about_mean(degrees: RealArray) -> RealArray:
    """Angles on one turn round their mean, so that a beam at 180 degrees does not seem to jump."""
    mean = np.angle(np.nansum(np.exp(1j * np.radians(degrees))), deg=True)
    return np.asarray(degrees - 360 * np.round((degrees - mean) / 360))


def trend_keys(rows: Rows, *, one_line: bool = False) -> list[tuple[str, dict[str, str]]]:
    """For each panel of a sweep: its axis's label, and the names of its curves by their keys.

    Figures that no row has are left out. With `one_line`, each figure has a panel of its own.
    """
    beams = [row for row in rows if row["peak_theta_deg"] is not None]
    horizon = 2 * sum(row.get("peak_elevation_deg") is not None for row in beams) > len(beams)
    partly = any(row.get("directivity_partial") for row in beams)
    trends = []
    for subject, unit, keys in _TRENDS:
        keys = dict(_AT_HORIZON.get(subject, keys) if horizon else keys)
        if partly and "directivity_dbi" in keys:
            keys["directivity_dbi"] = "directivity, partial"
        keys = {k: name for k, name in keys.items() if any(r.get(k) is not None for r in rows)}
        if one_line or len(keys) == 1 or subject == "peak":
            lead, joint = subject * (unit != "dBi"), " " if subject == "peak" else ", "
            trends += [
                (f"{joint.join(filter(None, (lead, name)))} ({unit})", {key: name})
                for key, name in keys.items()
            ]
        elif keys:
            trends.append((f"{subject} ({unit})", keys))
    return trends
