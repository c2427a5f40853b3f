"""An array's elements: where they are, how they are turned, and what each radiates."""

import os
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pyfar._checks import real_array
from pyfar._messages import literal
from pyfar._types import IntArray, RealArray
from pyfar._units import SAME_FREQUENCY, format_frequency
from pyfar.errors import AccuracyWarning, PyfarError, collecting, warn
from pyfar.geometry.rigid import rotation_matrix
from pyfar.kernels.sums.far import far_moments
from pyfar.medium import Medium
from pyfar.patterns.far_field import FarField
from pyfar.patterns.models.base import degree_for
from pyfar.radiation.currents import Currents
from pyfar.radiation.summation.pattern import CurrentPattern
from pyfar.scans.probes.compact import Dipoles, compact
from pyfar.scans.probes.dipoles import on_a_sphere
from pyfar.scans.probes.modes import ProbeModes
from pyfar.scans.probes.probe import resolve_probe
from pyfar.scans.probes.response import ProbeResponse
from pyfar.scans.probes.waveguides import WaveguideProbe, is_model_name, named_model
from pyfar.scans.transform import far_field_of
from pyfar.waves.spherical.coefficients import degree_power, resized
from pyfar.waves.spherical.spectrum import degree_holding

MOST_ELEMENTS = 10_000
"""The error bars take memory as the square of the count, and time as its cube."""

_SIMPLE = re.compile(r"(dipole):([xyz])|(slot|huygens):([xy])", re.IGNORECASE)
# A few dipoles stand in for an element toward so many samples, with this rms error.
_VIEWS, _COMPACT_EPS = 160, 1e-4
# Where every element differs, looking for fewer dipoles than this takes longer than it saves.
_WORTH_COMPACTING = 48
# The share of an element's power that may lie outside its own size.
_TAIL = 1e-2
_MOST_RADIANS = 1e7


class Elements(NamedTuple):
    """Element i is ``patterns[kinds[i]]``, turned by ``turns[i]`` and moved to ``positions[i]``."""

    positions: RealArray
    patterns: list[FarField]
    kinds: IntArray
    turns: RealArray | None

    @property
    def alike(self) -> bool:
        """Whether they differ in their positions alone."""
        return len(self.patterns) == 1 and self.turns is None

    def dipoles(self, samples: RealArray) -> list[Dipoles]:
        """For each, dipoles about its position that have its field at the `samples` (m, 3)."""
        k, rng, found = self.patterns[0].wavenumber, np.random.default_rng(0), []
        for kind, pattern in enumerate(self.patterns):
            some = rng.choice(np.flatnonzero(self.kinds == kind), _VIEWS)
            views = k * (rng.choice(samples, _VIEWS) - self.positions[some])
            if self.turns is not None:
                views = np.einsum("ix,ixa->ia", views, self.turns[some])
            dipoles = _dipoles_of(pattern, views)
            if len(self.patterns) == 1 or len(dipoles.points) > _WORTH_COMPACTING:
                dipoles = compact(dipoles, views, _COMPACT_EPS)[0]
            found.append(dipoles)
        if self.turns is None:
            return [found[kind] for kind in self.kinds]
        return [
            _turned(found[kind], turn) for kind, turn in zip(self.kinds, self.turns, strict=True)
        ]


def checked_elements(
    positions: Any, element: Any, orientations: Any, frequency: float, medium: Medium
) -> Elements:
    """A caller's array, at the frequency of the measurement."""
    places = real_array("positions", positions)
    if places.ndim != 2 or places.shape[1] not in (2, 3) or not len(places):
        raise PyfarError(f"positions must have shape (n, 3) or (n, 2), not {places.shape}")
    count = len(places)
    if count > MOST_ELEMENTS:
        raise PyfarError(f"an array may have {MOST_ELEMENTS} elements at most, not {count}")
    if np.abs(places).max() > _MOST_RADIANS / medium.wavenumber(frequency):
        raise PyfarError("positions lie over a million wavelengths out: check their unit")
    element = element.tolist() if isinstance(element, np.ndarray) else element
    given = list(element) if isinstance(element, list | tuple) else [element]
    if len(given) not in (1, count):
        raise PyfarError(
            f"give one `element`, or one for each of the {count} positions, not {len(given)}"
        )
    keys = [each if isinstance(each, str) else id(each) for each in given]
    distinct = dict(zip(keys, given, strict=True))
    numbers = {key: number for number, key in enumerate(distinct)}
    with collecting():
        patterns = [_pattern(each, frequency, medium) for each in distinct.values()]
    for notice in {each.code: each for far in patterns for each in far.warnings}.values():
        said = notice._about("element")
        warn(said.template, AccuracyWarning, said.code)
    return Elements(
        np.pad(places, ((0, 0), (0, 3 - places.shape[1]))),
        patterns,
        np.broadcast_to([numbers[key] for key in keys], count),
        None if orientations is None else _checked_turns(orientations, count),
    )


def _checked_turns(orientations: Any, count: int) -> RealArray:
    given = orientations.as_matrix() if hasattr(orientations, "as_matrix") else orientations
    matrices = real_array("orientations", given)
    if matrices.shape not in ((3, 3), (count, 3, 3)):
        raise PyfarError(f"orientations must be one rotation or {count}, each a 3 x 3 matrix")
    turns = [rotation_matrix(each) for each in matrices.reshape(-1, 3, 3)]
    return np.broadcast_to(turns, (count, 3, 3))


def _pattern(element: Any, frequency: float, medium: Medium) -> FarField:
    if isinstance(element, str | os.PathLike):
        element = _named(element, frequency, medium)
    if isinstance(element, WaveguideProbe):
        element = element.currents(frequency, medium)
    if not isinstance(element, FarField) and not hasattr(element, "far_field"):
        advice = "choose one frequency of it" if isinstance(element, Sequence) else "give a pattern"
        raise PyfarError(f"`element` cannot be a {type(element).__name__}: {advice}")
    far = far_field_of(element)
    if abs(far.frequency - frequency) > SAME_FREQUENCY * frequency:
        raise PyfarError(
            f"the element is given at {format_frequency(far.frequency)}, but the array was "
            f"measured at {format_frequency(frequency)}"
        )
    if far.medium != medium:
        raise PyfarError("the element and the measurement are in different media")
    if not far.has_phase:
        raise PyfarError("the element's pattern has no phase, and the excitations need it")
    return far


def _named(name: Any, frequency: float, medium: Medium) -> object:
    if os.path.exists(name):
        return resolve_probe(name, frequency)
    if match := _SIMPLE.fullmatch(str(name).strip()):
        kind, axis = (part.lower() for part in match.groups() if part)
        along = np.eye(3)[None, "xyz".index(axis)]
        # Each gives 1 V of far field on its boresight, polarized along the axis.
        moment = 4j * np.pi / medium.wavenumber(frequency) / (2 if kind == "huygens" else 1)
        return Currents(
            points=np.zeros((1, 3)),
            electric=np.asarray((kind != "slot") * moment / medium.impedance * along),
            magnetic=np.asarray((kind != "dipole") * moment * np.cross([0, 0, 1], along)),
            frequency=frequency,
            medium=medium,
        )
    if is_model_name(str(name)):
        return named_model(str(name))
    raise PyfarError(
        f"the element {literal(repr(str(name)))} is neither a file nor a built-in one, such as "
        "huygens:x, slot:y, dipole:z or WR90"
    )


def _dipoles_of(far: FarField, views: RealArray) -> Dipoles:
    """Dipoles that have this pattern, with lengths in radians and M over the impedance.

    They leave out the waves that are errors of the pattern, and would grow toward the `views`.
    """
    k, impedance = far.wavenumber, far.medium.impedance
    if isinstance(far.model, CurrentPattern):
        units = far_moments(np.ones((1, 3), complex), np.full((1, 3), impedance + 0j), k, impedance)
        return Dipoles(far.model.points, far.model.moments / units)
    centre = far.model.offset
    try:
        with collecting():
            centred = far.with_origin(centre / k) if centre.any() else far
            response = ProbeResponse(centred, far.frequency, far.medium)
            modes = ProbeModes(response)
    except PyfarError as error:
        raise PyfarError(error.template.replace("the probe", "the element")) from None
    nearest = float(np.linalg.norm(views - centre, axis=1).min())
    waves = modes.usable(modes.axis(nearest, 0), 0, 100 * _COMPACT_EPS)
    body = degree_holding(degree_power(waves[0]), _TAIL)
    degree = min(degree_for(body, _TAIL), waves.shape[2] - 1)
    sensor = on_a_sphere(response, np.stack([resized(port, degree) for port in waves]))
    moments = np.hstack([sensor.electric[0], sensor.magnetic[0] / impedance])
    facing_down = Dipoles(k * sensor.points, moments)
    # A probe comes turned about x, to look back at the antenna.
    upright = _turned(facing_down, np.diag([1.0, -1.0, -1.0]))
    return upright._replace(points=upright.points + centre)


def _turned(dipoles: Dipoles, turn: RealArray) -> Dipoles:
    moments = dipoles.moments.reshape(-1, 3) @ turn.T
    return Dipoles(dipoles.points @ turn.T, moments.reshape(-1, 6))
