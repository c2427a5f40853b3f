"""What GRASP's cuts and grids share: their scale, their components and their near fields."""

import math
import re
from typing import Any, NamedTuple

import numpy as np

from pyfar._checks import choice
from pyfar._types import ComplexArray, FilePath, IntArray, RealArray
from pyfar.errors import PyfarError
from pyfar.geometry.polarization import from_spherical, to_spherical
from pyfar.io.columns.grids import SampleColumns
from pyfar.io.columns.items import assemble
from pyfar.io.columns.titles import POWERS
from pyfar.io.hints import Hints
from pyfar.io.pattern_levels import reference_power
from pyfar.io.sweep import Item
from pyfar.io.text.blocks import NUMBER, BlockFile
from pyfar.io.text.cells import to_number
from pyfar.medium import VACUUM
from pyfar.patterns.far_field import FarField
from pyfar.patterns.interpolation.patches import about_pole

SCALE = math.sqrt(2 * VACUUM.impedance)
"""Peak volts for one unit of a far field, whose square is in watts a steradian."""

BASES = {1: "spherical", 2: "circular", 3: "ludwig3"}
"""By ICOMP."""

_LEVEL = re.compile(rf"Squared field = ({'|'.join(POWERS)}) for ({NUMBER}) W")


class Level(NamedTuple):
    """What a file's squared field is: the intensity, or a ratio of `POWERS` for some `watts`."""

    name: str = "field"
    watts: float = 4 * math.pi

    @classmethod
    def of(cls, far: FarField, name: str) -> "Level":
        """That of a writer's `level`, which `checked_level` has passed."""
        return cls(name, reference_power(far, name)) if name in POWERS else cls()

    @classmethod
    def stated(cls, line: str) -> list["Level"]:
        """Those that a line of free text gives, if `text` wrote it."""
        found = [(name, to_number(watts) or 0.0) for name, watts in _LEVEL.findall(line)]
        return [cls(name, watts) for name, watts in found if 0 < watts < 1e100]

    @property
    def text(self) -> str:
        """Words for a file's free text."""
        return f"Squared field = {self.name} for {self.watts:.14E} W"

    @property
    def scale(self) -> float:
        """Peak volts for one unit of the file."""
        return SCALE * math.sqrt(self.watts / (4 * math.pi))

    @property
    def powers(self) -> dict[str, Any]:
        """What the level tells a pattern of its powers."""
        return {POWERS[self.name]: self.watts} if self.name in POWERS else {}


def checked_level(name: str) -> str:
    """A writer's `level`."""
    return choice("`level`", name, ("field", *POWERS))


def basis_of(file: BlockFile, code: float) -> str:
    """The basis that ICOMP, on the line just read, names."""
    if code in BASES:
        return BASES[int(code)]
    if code in range(4, 10):
        cause = "holds ratios, ellipse axes or power, not the field"
    elif code in range(-9, 0):
        cause = "refers to another coordinate system, which the file does not store"
    else:
        cause = "is no polarization code"
    raise file.error(f"ICOMP {code:g} {cause}; export with ICOMP 1, 2 or 3")


def code_of(basis: str) -> int:
    """ICOMP for a writer's `basis`."""
    codes = {name: code for code, name in BASES.items()}
    return codes[choice("basis", basis, codes)]


def component_count(file: BlockFile, count: float) -> int:
    """NCOMP, from the line just read."""
    if count not in (2, 3):
        raise file.error(f"NCOMP must be 2 or 3, not {count:g}")
    return int(count)


def is_near(radial: bool, hints: Hints) -> bool:
    """Whether samples by direction are a near field, given whether any has a radial component."""
    if hints.kind is not None:
        return hints.kind != "far-field"
    return radial or hints.radius is not None


def mended_pole(values: ComplexArray, phi: RealArray) -> ComplexArray:
    """Spherical components (2, n) at theta = 0, each along the vectors of its own phi.

    GRASP gives some or all of them along the vectors of phi = 0 instead.
    """
    nearest = int(np.argmax(np.cos(phi)))
    sample, pole = values[:, [nearest]], np.zeros(())

    def misfit(at_zero: ComplexArray) -> float:
        own = about_pole(at_zero, pole, phi)
        errors = (np.abs(values - expected).sum(axis=0) for expected in (own, at_zero))
        return float(np.minimum(*errors).sum())

    # Unless it lies at phi = 0, the sample itself may be along either pair.
    turned = about_pole(sample, pole, -phi[[nearest]])
    return about_pole(min(turned, sample, key=misfit), pole, phi)


class NearRows(NamedTuple):
    """The rows of a near field, on these `lines`. Unless `regular`, they can fill no grid."""

    path: FilePath
    lines: IntArray
    frequency: float
    hints: Hints
    regular: bool

    def on_sphere(self, theta: RealArray, phi: RealArray, values: ComplexArray) -> Item:
        """The scan of stored spherical components (2, n)."""
        if self.hints.radius is None:
            raise PyfarError(
                "it holds a near field, but not its distance: give `radius` for a sphere "
                "(or `kind=far-field` to take it as a pattern)"
            )
        return self._scan({"theta": theta, "phi": phi}, ("e_theta", "e_phi"), values)

    def on_plane(
        self, x: RealArray, y: RealArray, azimuth: RealArray, basis: str, values: ComplexArray
    ) -> Item:
        """The scan of stored components at x and y in the file's unit.

        On a plane the spherical basis stands for the radial and azimuthal vectors at `azimuth`.
        """
        if (unit := self.hints.length_unit) is None:
            raise PyfarError("it does not store its plane's unit: give `length_unit`, such as mm")
        axis = np.zeros(())
        polar = to_spherical(basis, (values[0], values[1]), axis, azimuth)
        vector = np.stack([*from_spherical("ludwig3", *polar, axis, azimuth), *values[2:]])
        return self._scan({"x": x * unit, "y": y * unit}, ("ex", "ey", "ez"), vector)

    def _scan(self, reals: dict[str, RealArray], names: tuple[str, ...], values: Any) -> Item:
        volts_a_metre = values * (SCALE * VACUUM.wavenumber(self.frequency))
        fields = dict(zip(names, volts_a_metre, strict=False))
        samples = SampleColumns(self.path, reals, fields, self.lines)
        return assemble(samples, self.frequency, self.hints, None if self.regular else "scattered")
