"""Absolute levels: what turns |F|^2 into EIRP, gain or directivity, where the pattern knows it."""

import math
from dataclasses import dataclass

from pyfar._checks import flag, positive
from pyfar._messages import Message
from pyfar.patterns.base import Pattern

UNITS = {"eirp": "dBm", "realized_gain": "dBi", "gain": "dBi", "directivity": "dBi"}
"""The absolute quantities, each with its unit."""

NAMES = {"eirp": "EIRP", "realized_gain": "realized gain"} | {n: n for n in ("gain", "directivity")}

UNKNOWN = {
    "eirp": Message(
        "the absolute level is not known: it needs the gain, or `calibrated=True` if the field "
        "is in true volts"
    ),
    "realized_gain": Message("the realized gain is not known"),
    "gain": Message("the gain is not known"),
    "directivity": Message("the directivity is not known"),
}
"""Why a pattern may lack each."""


@dataclass(frozen=True)
class Drive:
    """What is known of the power behind a pattern; `further_figures` describes the two fields."""

    transmit_power: float | None = None
    calibrated: bool = False

    def __post_init__(self) -> None:
        flag("calibrated", self.calibrated)
        if self.transmit_power is not None:
            positive("`transmit_power`", self.transmit_power)

    def input_power(self, far: Pattern) -> float | None:
        """The watts at the port that an EIRP is for, if the pattern has a gain."""
        own = far.incident_power or far.accepted_power
        return own and (self.transmit_power or own)

    def watts(self, far: Pattern) -> float | None:
        """True watts for each watt in the pattern's field; `None` if that is not known."""
        if own := far.incident_power or far.accepted_power:
            return (self.transmit_power or own) / own
        return 1.0 if (self.calibrated or far.calibrated) and self.transmit_power is None else None

    def lack(self, quantity: str) -> Message:
        """Why a pattern has no such quantity."""
        if quantity == "eirp" and self.transmit_power is not None:
            return Message("`transmit_power` gives an EIRP only where the gain is known")
        return UNKNOWN[quantity]

    def scale(self, far: Pattern, quantity: str, radiated: float | None = None) -> float | None:
        """The factor from |F|^2 to a ratio, or to milliwatts. A directivity needs `radiated`."""
        watts = self.watts(far)
        reference = {
            "eirp": watts and 1e-3 / watts,
            "realized_gain": far.incident_power,
            "gain": far.accepted_power,
            "directivity": radiated,
        }[quantity]
        return 2 * math.pi / (far.medium.impedance * reference) if reference else None
