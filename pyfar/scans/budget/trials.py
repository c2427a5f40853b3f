"""Transforms a scan again with its samples disturbed, and all else held."""

import math
import zlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from pyfar._types import ComplexArray
from pyfar.patterns.analysis.power import radiated_power
from pyfar.patterns.far_field import FarField
from pyfar.radiation.summation.pattern import CurrentPattern
from pyfar.scans.base import Scan
from pyfar.scans.budget.change import Change, disposable
from pyfar.scans.budget.stated import Stated
from pyfar.scans.options import RANGE_OPTIONS
from pyfar.waves.spherical.coefficients import limits
from pyfar.waves.spherical.expansion import ModeSum

Transform = Callable[[Scan, Mapping[str, Any]], FarField]
"""A job's transform of a scan, with these options."""

# The draws of each random term; and of a fit or a large scan, where each costs more.
_DRAWS, _FEWER_DRAWS, _FEWEST_DRAWS, _LARGE = 32, 16, 4, 40_000

_EVERYWHERE = np.arccos(np.linspace(-0.95, 0.95, 20))[:, None], np.arange(20) * math.pi / 10


class Trials:
    """A scan, its pattern `far`, and the means to see what an error in the samples would do.

    Attributes
    ----------
    fields
        The components on a first axis, with any of H times the impedance.
    electric
        Those of E.
    is_sparse
        Whether the fit has more unknowns than samples, and so searches afresh in each trial.
    draws
        How many times a random term is drawn.
    """

    def __init__(
        self,
        scan: Scan,
        far: FarField,
        transform: Transform,
        options: Mapping[str, Any],
        stated: Stated,
    ) -> None:
        self.scan, self.far, self.stated = scan, far, stated
        self.options, self._transform = dict(options), transform
        self.wavelength = scan.medium.wavelength(scan.frequency)
        magnetic = scan._schema.magnetic
        self._units = {n: scan.medium.impedance if n in magnetic else 1.0 for n in scan.components}
        self.fields = self.fields_of(scan)
        self.electric = self.fields[: sum(name not in magnetic for name in self._units)]
        self.is_fit = scan._schema.kind == "scattered"
        self.power, self.is_sparse = radiated_power(far), False
        self._hold_degree()
        costly = self.is_fit or self.fields[0].size > _LARGE
        usual = _FEWEST_DRAWS if self.is_sparse else _FEWER_DRAWS if costly else _DRAWS
        self.draws = stated.trials or usual

    def _hold_degree(self) -> None:
        """Noise that is added must not change how many modes are kept."""
        if self.scan._schema.kind not in ("spherical", "scattered"):
            return
        later = ["probe_gain_dbi", *(option.name for option in RANGE_OPTIONS)]
        plain = {name: None for name in later if self.options.get(name) is not None}
        far = self.transform(self.scan, **plain) if plain else self.far
        model, samples = far.model, self.fields.size if self.is_fit else math.inf
        if isinstance(model, CurrentPattern):
            self.is_sparse = 4 * len(model.points) > samples
        elif isinstance(model, ModeSum) and self.options.get("degree") is None:
            degree = limits(model.expansion.coefficients)[0]
            # Part of a sphere needs only its share of the waves.
            waves = 2 * degree * (degree + 2) * np.mean(far.valid.contains(*_EVERYWHERE))
            self.is_sparse = bool(waves > samples or self.options.get("method") == "sparse")
            if not self.is_sparse:
                self.options["degree"] = degree

    def option(self, name: str) -> Any:
        """An option of the transform, or else what the scan states for it."""
        given = self.options.get(name)
        return getattr(self.scan, name) if given is None else given

    def generator(self, term: str) -> np.random.Generator:
        """Each term has its own stream, so that stating one leaves the others as they were."""
        return np.random.default_rng([self.stated.seed, zlib.crc32(term.encode())])

    def fields_of(self, scan: Scan) -> ComplexArray:
        """The `fields` of a scan on the same grid."""
        return np.stack([scan.components[name] * unit for name, unit in self._units.items()])

    def transform(self, scan: Scan, **options: Any) -> FarField:
        """The pattern of a scan, with the job's options unless they are given here."""
        return self._transform(scan, self.options | options)

    def disturbed(self, error: ComplexArray) -> FarField:
        """The pattern with an error added to the `fields`."""
        pairs = zip(self._units.items(), self.fields + error, strict=True)
        fields = {name: field / unit for (name, unit), field in pairs}
        return self.transform(self.scan.with_components(**fields))

    def change(self, far: FarField, weight: float = 1.0, *, any_phase: bool = False) -> Change:
        """The way from the measured pattern to another, times a weight."""
        power = radiated_power(disposable(far)) / self.power - 1
        return Change(far, self.far, weight, weight * power, any_phase)

    def drawn(self, errors: Iterable[ComplexArray]) -> list[Change]:
        """The changes for `draws` random errors of the fields."""
        return [self.change(self.disturbed(error), 1 / math.sqrt(self.draws)) for error in errors]
