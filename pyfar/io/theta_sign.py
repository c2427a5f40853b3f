"""The sign of spherical components at theta <= 0, found from the continuity of the field.

pyfar's components are signed: they lie along the unit vectors at the angles as given, and so run
smoothly through a pole. Many ranges write folded ones, along the unit vectors of the same direction
with theta from 0 to 180 degrees, which are the opposite. Some reverse the row theta = 0 as well.

Each reading is scored by how rough it leaves the field where its rows meet the others: through the
poles, and round the azimuth, where the negative half of a cut continues a positive one.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pyfar._types import BoolArray, ComplexArray, FilePath, IntArray, RealArray
from pyfar.errors import warn_of_file

Field = TypeVar("Field", bound=ComplexArray | None)

# Samples on each side of a joint. Differences of this order are small for any field that has more
# than about three samples to a cycle.
_REACH = 4
# Enough azimuths to tell; more would only cost time.
_MOST_CUTS = 72
# Ratios of roughness. Beyond the last, one joint must not outvote another.
_DOUBTFUL, _CLEAR, _CERTAIN = 2.0, 6.0, 1e3
# White noise has a roughness of 1 against its power. Above this, continuity tells nothing.
_SMOOTH = 0.15
_SAME_ANGLE = 1e-4


class ThetaSign(NamedTuple):
    """Whether a file reverses its components at `negative` theta, and in the `pole` row."""

    negative: bool = False
    pole: bool = False

    def factors(self, theta: RealArray) -> RealArray:
        """The 1 or -1 that makes each row signed. Theta beyond 180 degrees counts as negative."""
        reversed_ = (_negative(theta) & self.negative) | ((abs(theta) < _SAME_ANGLE) & self.pole)
        return np.where(reversed_, -1.0, 1.0)

    def __str__(self) -> str:
        if self.negative:
            return f"folded at theta {'<=' if self.pole else '<'} 0"
        return "reversed at theta = 0 alone" if self.pole else "signed"


SIGNED, FOLDED_WITH_POLE = ThetaSign(), ThetaSign(True, True)
_READINGS = (SIGNED, ThetaSign(True, False), FOLDED_WITH_POLE, ThetaSign(False, True))
# After `folded`, continuity still decides the pole's own row.
_HINTED = {"signed": _READINGS[:1], "folded": _READINGS[1:3], "pole": _READINGS[3:]}


def make_signed(
    path: FilePath,
    theta: RealArray,
    phi: RealArray,
    fields: Sequence[Field],
    hint: str | None = None,
    usual: ThetaSign = SIGNED,
) -> tuple[list[Field], dict[str, str]]:
    """Spherical components with pyfar's sign, and the `details` that say what was found.

    `fields` have shape (len(theta), len(phi)), on rising axes. The first two, E_theta and E_phi,
    decide, and any others follow them. `hint` is the `theta_sign` hint, and `usual` the format's
    habit, which holds unless the field clearly says otherwise.
    """
    given = [field for field in fields[:2] if field is not None]
    has_negative = bool(_negative(theta).any())
    if not has_negative and not (abs(theta) < _SAME_ANGLE).any():
        return list(fields), {}
    scores = _scores(theta, phi, given)
    best = min(_READINGS, key=lambda reading: (scores[reading], reading != usual))
    allowed = _HINTED.get(hint or "", _READINGS)
    found = usual if usual in allowed else allowed[0]
    rival = min(allowed, key=scores.__getitem__)
    if scores[found] > _CLEAR * scores[rival]:
        found = rival
    # Say nothing of rows that the file does not have.
    found, best = (ThetaSign(each.negative and has_negative, each.pole) for each in (found, best))
    if hint is not None and scores[found] > _CLEAR * scores[best]:
        cause = f"`theta_sign={hint}` was followed, but the field is continuous if it is {best}"
        warn_of_file(path, cause, "hint_overrules")
    elif hint is None and scores[found] > _DOUBTFUL * scores[best]:
        word = "folded" if best.negative else "pole" if best.pole else "signed"
        cause = (
            f"its components are taken as {found}, but are somewhat smoother if {best}; "
            f"give `theta_sign={word}` if that is how they were written"
        )
        warn_of_file(path, cause, "theta_sign")
    if found == SIGNED and not has_negative:
        return list(fields), {}
    others = (scores[each] for each in _READINGS if each.negative != found.negative)
    clear = found != SIGNED if not has_negative else min(others) > _CLEAR * scores[found]
    how = "as hinted" if hint else "found from continuity" if clear else "assumed"
    factors = found.factors(theta)[:, None]
    signed: list[Any] = [f if f is None or found == SIGNED else f * factors for f in fields]
    return signed, {"theta_sign": f"{found} ({how})"}


def _negative(theta: RealArray) -> BoolArray:
    """A pole belongs to the side that it is reached from."""
    return (theta < -_SAME_ANGLE) | (theta > math.pi + _SAME_ANGLE)


def _scores(
    theta: RealArray, phi: RealArray, fields: Sequence[ComplexArray]
) -> dict[ThetaSign, float]:
    """How much rougher than the best each reading is, multiplied over the kinds of joint."""
    factors = np.array([reading.factors(theta) for reading in _READINGS])
    scores = np.ones(len(_READINGS))
    # Files clamp their nulls to one low value, which is smooth but says nothing.
    floor = 1e-7 * max(abs(f[:, :: len(phi) // _MOST_CUTS + 1]).max() for f in fields) ** 2
    for joints in (_through_poles, _round_the_azimuth):
        *rough, power = joints(theta, phi, fields, factors)
        if min(rough) < _SMOOTH * power:
            floored = np.array(rough) + floor + 1e-14 * power
            scores *= np.minimum(floored / floored.min(), _CERTAIN)
    return dict(zip(_READINGS, scores.tolist(), strict=True))


def _through_poles(
    theta: RealArray, phi: RealArray, fields: Sequence[ComplexArray], factors: RealArray
) -> RealArray:
    """The roughness of each reading along the cuts, and then the power of the samples used."""
    total = np.zeros(len(factors) + 1)
    columns = np.arange(0, len(phi), -(-len(phi) // _MOST_CUTS))
    joints = np.flatnonzero(np.diff(_negative(theta))) + 1
    for joint in joints.tolist():
        rows = np.arange(max(joint - _REACH - 1, 0), min(joint + _REACH + 2, len(theta)))
        lines = np.hstack([field[np.ix_(rows, columns)] for field in fields])
        total += _roughness(theta[rows], lines, factors[:, rows])
    if abs(theta[0]) > _SAME_ANGLE:
        return total
    # The cuts start at the pole. Their own ends, or the cuts half a turn away, may continue them.
    rows = np.arange(min(_REACH + 1, len(theta)))
    if len(joints):
        ends = np.flatnonzero(abs(theta - math.tau + theta[rows[-1]] / 2) < theta[rows[-1]] / 2.01)
        both = np.r_[ends, rows]
        lines = np.hstack([field[np.ix_(both, columns)] for field in fields])
        return total + _roughness(
            np.r_[theta[ends] - math.tau, theta[rows]], lines, factors[:, both]
        )
    opposite = _matching(phi[columns] + math.pi, phi)
    if (opposite < 0).all():
        lines = np.hstack([field[np.ix_(rows[:3], columns)] for field in fields])
        return _roughness(theta[:3], lines, factors[:, :3])
    ahead, behind = (
        np.ix_(rows, columns[opposite >= 0]),
        np.ix_(rows[:0:-1], opposite[opposite >= 0]),
    )
    lines = np.hstack([np.vstack([-field[behind], field[ahead]]) for field in fields])
    both = np.r_[rows[:0:-1], rows]
    return _roughness(np.r_[-theta[rows[:0:-1]], theta[rows]], lines, factors[:, both])


def _round_the_azimuth(
    theta: RealArray, phi: RealArray, fields: Sequence[ComplexArray], factors: RealArray
) -> RealArray:
    """As `_through_poles`, along the rings: signed, E(-theta, phi) is -E(theta, phi + pi)."""
    total = np.zeros(len(factors) + 1)
    rows = np.flatnonzero(~_negative(theta) & (abs(np.sin(theta)) > _SAME_ANGLE))
    rows = rows[:: max(len(rows) // _MOST_CUTS, 1)]
    mirrors = _matching(-theta[rows], theta)
    rows, mirrors = rows[mirrors >= 0], mirrors[mirrors >= 0]
    if not len(rows):
        return total
    signs = factors[:, [rows[0], mirrors[0]]]
    own = np.vstack([field[rows] for field in fields]).T
    other = -np.vstack([field[mirrors] for field in fields]).T
    opposite = _matching(phi + math.pi, phi)
    if (twice := opposite >= 0).any():
        pairs = np.stack([own[opposite[twice]].ravel(), other[twice].ravel()])
        rough = (abs(signs @ (pairs * [[1], [-1]])) ** 2).sum(axis=1) / 2
        return np.append(rough, (abs(pairs) ** 2).sum() / 2)
    if len(phi) > _REACH and 0 < phi[0] + math.pi - phi[-1] < 2 * (phi[-1] - phi[-2]):
        angles = np.r_[phi[-_REACH:], phi[:_REACH] + math.pi]
        for before, after in ((own, other), (other, own)):
            lines = np.vstack([before[-_REACH:], after[:_REACH]])
            total += _roughness(angles, lines, np.repeat(signs, _REACH, axis=1))
    return total


def _matching(wanted: RealArray, angles: RealArray) -> IntArray:
    """The index among `angles` of each wanted one, whole turns apart or not; else -1."""
    order = np.argsort((angles + _SAME_ANGLE) % math.tau)
    places = np.searchsorted((angles[order] + _SAME_ANGLE) % math.tau, wanted % math.tau)
    nearest = order[places % len(order)]
    apart = abs((angles[nearest] - wanted + math.pi) % math.tau - math.pi)
    return np.where(apart < 2 * _SAME_ANGLE, nearest, -1)


def _roughness(angles: RealArray, lines: ComplexArray, signs: RealArray) -> RealArray:
    """The power in the highest differences down `lines` for each row of `signs`, then their own.

    An antenna off the origin has a steep phase, so each line may first have its slope removed.
    """
    size = min(len(angles), 2 * _REACH + 1)
    if size < 3 or np.diff(angles).min() <= 0 or not lines.any():
        return np.zeros(len(signs) + 1)
    weights = np.zeros((len(angles) - size + 1, len(angles)))
    for start, row in enumerate(weights):
        window = angles[start : start + size]
        gaps = (window[:, None] - window) / np.ptp(window) + np.eye(size)
        row[start : start + size] = 1 / gaps.prod(axis=1)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    alike = (signs[:, 1:] == signs[:, :-1]).all(axis=0)
    slopes = np.angle((lines[1:] * lines[:-1].conj())[alike].sum(axis=0))
    levelled = lines * np.exp(-1j * np.outer(np.arange(len(angles)), slopes))
    rough = [
        (abs((weights * signs[:, None]) @ each) ** 2).sum(axis=1) for each in (lines, levelled)
    ]
    power = (abs(lines) ** 2).mean(axis=0).sum() * len(weights)
    # A line or two of noise can look smooth by chance, so few lines must be smoother to count.
    chance = 0.05 ** (2 / np.count_nonzero(lines.any(axis=0)))
    return np.append(np.minimum(*rough).sum(axis=1), power * chance)


def is_mirrored(
    theta: RealArray, phi: RealArray, e_theta: ComplexArray, e_phi: ComplexArray
) -> bool | None:
    """Whether one of two spherical components has the wrong sign; `None` if the field cannot tell.

    At theta = 0 every azimuth sees the same vector, which holds for just one of the two signs.
    """
    row = int(np.argmin(abs(theta)))
    powers = abs(e_theta) ** 2 + abs(e_phi) ** 2
    if abs(theta[row]) > _SAME_ANGLE or powers[row].mean() <= 1e-4 * powers.max():
        return None
    along, across, turn = e_theta[row], 1j * e_phi[row], np.exp(1j * phi)
    right, wrong = (
        np.var((along + sign * across) * turn) + np.var((along - sign * across) / turn)
        for sign in (1, -1)
    )
    floor = 1e-3 * powers[row].mean()
    if max(right, wrong) < _CLEAR * (min(right, wrong) + floor):
        return None
    return bool(wrong < right)
