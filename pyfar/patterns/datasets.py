"""A pattern as an xarray dataset."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import real_axis
from pyfar.errors import PyfarError
from pyfar.patterns.base import Pattern
from pyfar.patterns.grids import covering_grid, own_grid

COMPONENTS = {
    "spherical": ("e_theta", "e_phi"),
    "ludwig3": ("e_h", "e_v"),
    "circular": ("e_right", "e_left"),
    "az_el": ("e_az", "e_el"),
    "el_az": ("e_alpha", "e_epsilon"),
    "ludwig1": ("ex", "ey", "ez"),
}
"""What the components of each basis are called, in datasets and in tables."""


def load_xarray() -> Any:
    """The xarray module, which is an extra."""
    try:
        import xarray
    except ImportError:
        raise PyfarError("to_xarray needs xarray: pip install 'pyfar-em[xarray]'") from None
    return xarray


def pattern_dataset(
    far: Pattern, theta: ArrayLike | None, phi: ArrayLike | None, basis: str, reference: float
) -> Any:
    """What `FarField.to_xarray` returns."""
    xarray = load_xarray()
    if theta is None or phi is None:
        usual = own_grid(far) or covering_grid(far)
        theta, phi = usual[0] if theta is None else theta, usual[1] if phi is None else phi
    down = real_axis("theta", theta)
    around = real_axis("phi", phi)
    values = far(down[:, None], around, basis, reference)
    names, grid = COMPONENTS["circular" if basis == "helical" else basis], ("theta", "phi")
    variables: dict[str, Any] = {
        name: (grid, part if far.has_phase else np.abs(part), {"units": "V"})
        for name, part in zip(names, values, strict=True)
    }
    valid = np.broadcast_to(far.valid.contains(down[:, None], around), values[0].shape)
    variables["valid"] = grid, valid.copy()
    for name in ("accepted_power", "incident_power"):
        if getattr(far, name) is not None:
            variables[name] = (), getattr(far, name), {"units": "W"}
    coordinates = {
        "theta": ("theta", down, {"units": "rad"}),
        "phi": ("phi", around, {"units": "rad"}),
        "frequency": ((), far.frequency, {"units": "Hz"}),
    }
    notes = {"basis": basis, "reference": float(reference), "warnings": "\n".join(far.warnings)}
    return xarray.Dataset(variables, coordinates, {**far.medium.__getstate__(), **notes})
