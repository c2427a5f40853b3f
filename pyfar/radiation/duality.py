"""The exchange of electric and magnetic quantities that leaves Maxwell's equations alike."""

from dataclasses import replace
from typing import TypeVar

from pyfar._types import ComplexArray
from pyfar.errors import PyfarError
from pyfar.radiation.currents import Currents
from pyfar.radiation.surface_field import SurfaceField

Source = TypeVar("Source", Currents, SurfaceField)
Pair = tuple[ComplexArray | None, ComplexArray | None]


def dual(source: Source) -> Source:
    """The source, in the same medium, whose E is Z H and whose H is -E/Z of the one given."""
    if not isinstance(source, Currents | SurfaceField):
        raise PyfarError(f"give Currents or a SurfaceField, not a {type(source).__name__}")

    def exchange(electric: ComplexArray | None, magnetic: ComplexArray | None, z: float) -> Pair:
        return (
            None if magnetic is None else z * magnetic,
            None if electric is None else -electric / z,
        )

    impedance = source.medium.impedance
    if isinstance(source, SurfaceField):
        e, h = exchange(source.e, source.h, impedance)
        return replace(source, e=e, h=h)
    electric, magnetic = exchange(source.electric, source.magnetic, 1 / impedance)
    return replace(source, electric=electric, magnetic=magnetic)
