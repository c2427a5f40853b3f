"""From a file's rows to a far field."""

import math
from typing import Any, NamedTuple

import numpy as np

from pyfar._types import ComplexArray, FilePath, IntArray, RealArray
from pyfar.errors import FileError, PyfarError
from pyfar.geometry.rigid import direction_vector
from pyfar.io.columns.grids import Irregular, SampleColumns, find_grid
from pyfar.io.extents import without_empty_half
from pyfar.io.hints import Hints
from pyfar.medium import VACUUM
from pyfar.patterns.far_field import FarField

# Axes are printed to six digits or so.
_SKEW = 1e-3


class Placement(NamedTuple):
    """A file's own coordinates: their `origin` in metres, and their `axes` as columns (3, 3)."""

    origin: RealArray
    axes: RealArray

    @classmethod
    def of(cls, origin: Any, x_axis: Any, y_axis: Any) -> "Placement":
        """From two perpendicular vectors of any length."""
        x, y = direction_vector("an axis", x_axis), direction_vector("an axis", y_axis)
        if abs(x @ y) > _SKEW:
            raise PyfarError("the axes of its coordinate system are not perpendicular")
        y = direction_vector("an axis", y - (x @ y) * x)
        return cls(np.array(origin, dtype=float), np.stack([x, y, np.cross(x, y)], axis=1))

    @property
    def is_turned(self) -> bool:
        """Whether the axes differ from the global ones."""
        return bool(np.abs(self.axes - np.eye(3)).max() > 1e-12)

    def place(self, far: FarField) -> FarField:
        """A pattern in these coordinates, as one in the global ones."""
        far = far.rotated(self.axes) if self.is_turned else far
        return far.with_origin(-self.origin) if self.origin.any() else far


GLOBAL = Placement(np.zeros(3), np.eye(3))


def far_field(
    first: RealArray,
    second: RealArray,
    components: ComplexArray,
    frequency: float,
    hints: Hints,
    **options: Any,
) -> FarField:
    """`FarField.from_samples`, with the hint of the time convention applied."""
    values = components.conj() if hints.time_convention == "-iwt" else components
    by_theta = options.get("grid", "theta_phi") == "theta_phi"
    samples = without_empty_half(first, second, values) if by_theta else (first, second, *values)
    return FarField.from_samples(*samples, frequency=frequency, **options)


def on_grid(
    path: FilePath,
    coordinates: dict[str, RealArray],
    components: ComplexArray,
    lines: IntArray,
    counts: tuple[int, int] | None = None,
) -> tuple[RealArray, RealArray, ComplexArray]:
    """Two axes and the components on them, from rows in any order that must fill a grid.

    `coordinates` are named as in `SampleColumns`; `counts` are the lengths that a header announced.
    """
    samples = SampleColumns(path, coordinates, {str(i): c for i, c in enumerate(components)}, lines)
    for name in coordinates.keys() & {"theta", "phi"}:
        if (far_out := np.abs(coordinates[name]) > 4 * math.pi).any():
            row = int(np.argmax(far_out))
            raise samples.error(f"{samples.place([name], row)} is over two turns", row)
    try:
        grid = find_grid(samples, [*coordinates], even=False)
    except FileError as error:
        # Its advice is about scans.
        raise FileError(path, error.cause.template.partition(";")[0], error.line) from None
    if isinstance(grid, Irregular):
        raise samples.error(grid.cause, _odd_row(coordinates) if grid.row is None else grid.row)
    first, second = grid.axes
    shape = len(first), len(second)
    filled = math.prod(shape) if grid.rows is None else len(np.unique(grid.rows))
    if shape != (counts or shape) or filled < math.prod(shape):
        wanted = " x ".join(map(str, counts or shape))
        raise samples.error(f"the rows do not fill a {wanted} grid", _odd_row(coordinates))
    return first, second, np.stack([grid.arrange(component) for component in components])


def field_of_gain(gain: RealArray, power: float) -> RealArray:
    """|F| in peak volts, from a gain as a ratio and the watts that it refers to."""
    return np.sqrt(gain * power * VACUUM.impedance / (2 * math.pi))


def _odd_row(coordinates: dict[str, RealArray]) -> int:
    """The first row of the line of a grid that is emptiest, next to the others of its axis."""
    shares = []
    for column in coordinates.values():
        _, places, counts = np.unique(column, return_inverse=True, return_counts=True)
        shares.append(counts[places] / counts.max())
    return int(np.argmin(np.minimum(*shares)))
