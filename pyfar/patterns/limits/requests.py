"""What a job asks of each pattern beyond its summary: the further figures, and the limits."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from pyfar._checks import flag
from pyfar._messages import Message
from pyfar.patterns.analysis.further import FurtherFigures, beyond_summary, checked_half_angle
from pyfar.patterns.analysis.levels import Drive
from pyfar.patterns.analysis.summary import Summary
from pyfar.patterns.base import Pattern

if TYPE_CHECKING:
    from pyfar.patterns.limits.spec import Spec
    from pyfar.patterns.limits.verdicts import Compliance


@dataclass(frozen=True)
class Requests:
    """Whether the `further` figures are wanted, how to find them, and any specification."""

    further: bool = False
    spec: "Spec | None" = None
    half_angle: float | None = None
    drive: Drive = field(default_factory=Drive)

    @classmethod
    def of(
        cls,
        further_figures: bool = False,
        limits: object = None,
        beam_half_angle: float | None = None,
        transmit_power: float | None = None,
        calibrated: bool = False,
    ) -> "Requests":
        """From a job's keywords. Whatever concerns a further figure asks for them."""
        spec = None
        if limits is not None:
            from pyfar.patterns.limits.spec import checked_spec

            spec = checked_spec(limits)
        half_angle, drive = checked_half_angle(beam_half_angle), Drive(transmit_power, calibrated)
        implied = half_angle is not None or drive != Drive() or bool(spec and spec.needs_further)
        return cls(flag("further_figures", further_figures) or implied, spec, half_angle, drive)

    def answered(self, far: Pattern, summary: Summary) -> "Answers":
        """What was asked, of a pattern with this summary."""
        further = None
        if self.further:
            further = beyond_summary(far, summary, self.half_angle, self.drive)
        if self.spec is None:
            return Answers(self, further)
        from pyfar.patterns.limits.verdicts import judged

        return Answers(self, further, judged(far, self.spec, summary, further, self.drive))


@dataclass(frozen=True)
class Answers:
    """The `further` figures and the `compliance` of one pattern, as far as they were `asked`."""

    asked: Requests = field(default_factory=Requests)
    further: FurtherFigures | None = None
    compliance: "Compliance | None" = None

    def as_dict(self) -> dict[str, Any]:
        """Plain values to add to those of the summary. The verdicts are under ``limits``."""
        found = {} if self.further is None else self.further.as_dict()
        return found if self.compliance is None else found | {"limits": self.compliance.as_dict()}

    def as_templates(self) -> dict[str, Any]:
        """`as_dict` for storing: its texts are templates, which a front end spells later."""
        found = self.as_dict()
        if self.further is not None:
            found["reasons"] = {k: Message(why).template for k, why in self.further.reasons.items()}
        if self.compliance is not None:
            stored = found["limits"]["verdicts"]
            for plain, verdict in zip(stored, self.compliance.verdicts, strict=True):
                plain["note"] = verdict.note and Message(verdict.note).template
        return found
