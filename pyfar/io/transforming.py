"""`transform` for the command line and for batch jobs, where inputs and probes are files."""

from collections.abc import Mapping
from typing import Any

from pyfar._types import FilePath
from pyfar.io.probe_files import resolve_probe
from pyfar.io.sweep import Item, blaming
from pyfar.patterns.far_field import FarField
from pyfar.scans.transform import transform


def transform_item(path: FilePath, item: Item, settings: Mapping[str, Any]) -> FarField:
    """The far field of an item of the file at `path`, which any error then names."""
    with blaming(path):
        probe = resolve_probe(settings.get("probe"), item.frequency)
        return transform(item, **{**settings, "probe": probe})
