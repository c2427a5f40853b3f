"""The angular spectrum method on plain arrays: fields from one plane to others."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pyfar._checks import (
    choice,
    positive,
    real_array,
    real_axis,
    regular_step,
    require_memory,
    tolerance,
)
from pyfar._types import ComplexArray, RealArray
from pyfar.errors import PyfarError
from pyfar.kernels.plane.propagation import Law, direct_sum
from pyfar.progress import report
from pyfar.waves.planar.evanescent import EvanescentWaves
from pyfar.waves.planar.padded import Filter, PaddedSpectrum, Window
from pyfar.waves.planar.transfer import Axis, Table, Transfer

LAWS = {"exact": Law.EXACT, "paraxial": Law.PARAXIAL}
# A direct sum can neither cut nor restore evanescent waves, so it only goes back further than this.
_EVANESCENT_REACH = 200.0
# About how many terms of a direct sum take as long as one sample of a padded grid.
_TERMS_A_SAMPLE = 10
# A padded grid above this many samples (2 GB a component) gives way to a direct sum.
_LARGE_GRID = 1 << 27
# Past this many radians, rounding a length alone turns a phase by a tenth of a radian.
_FURTHEST = 1e15


def window_of(name: str, positions: ArrayLike, scale: float, *, single: bool = False) -> Window:
    """Evenly spaced positions, or with `single` perhaps just one, times `scale`."""
    values = real_axis(name, positions)
    step = 0.0 if single and len(values) == 1 else regular_step(name, values)
    if np.abs(values).max() * scale > _FURTHEST:
        raise PyfarError(f"{name} reaches too many wavelengths for a phase to have any meaning")
    return Window(scale * float(values[0]), scale * step, len(values))


class Planes:
    """The window of the input, that of the output, and the distances, in radians of phase."""

    def __init__(
        self,
        source: tuple[ArrayLike, ArrayLike],
        target: tuple[ArrayLike | None, ArrayLike | None],
        distance: ArrayLike,
        wavenumber: float,
        eps: float,
    ) -> None:
        eps = min(tolerance(eps), 1e-3)
        self.distances = wavenumber * real_array("distance", distance).ravel()
        if (np.abs(self.distances) > _FURTHEST).any():
            raise PyfarError("distance is too many wavelengths for a phase to have any meaning")
        self._source: list[Window] = []
        self._target: list[Window] = []
        self._signs: list[float] = []
        axes = []
        for name, given, wanted in zip("xy", source, target, strict=True):
            old = window_of(name, given, wavenumber)
            new = old if wanted is None else window_of(name, wanted, wavenumber, single=True)
            # A falling axis is mirrored, which no kernel notices.
            sign = math.copysign(1, old.step)
            old, new = (Window(sign * w.start, sign * w.step, w.length) for w in (old, new))
            ends = new.positions[[0, -1]]
            axes.append(Axis(old.step, min(ends) - old.positions[-1], max(ends) - old.start, eps))
            self._source.append(old)
            self._target.append(new)
            self._signs.append(sign)
        self._axes = axes[0], axes[1]
        self.shape = self._source[0].length, self._source[1].length

    @property
    def window(self) -> RealArray:
        """The output's least and greatest x, and y, from the middle of the input; shape (2, 2)."""
        ends = [
            sign * (new.positions[[0, -1]] - old.positions.mean())
            for sign, old, new in zip(self._signs, self._source, self._target, strict=True)
        ]
        return np.sort(ends)

    @property
    def _places(self) -> list[RealArray]:
        """The output's x and y, scaled so that the input runs from -1 to 1."""
        return [
            2 * (new.positions - old.start) / (old.step * (old.length - 1)) - 1
            for old, new in zip(self._source, self._target, strict=True)
        ]

    def carry(
        self, fields: Sequence[ComplexArray], method: str, noise: float | None
    ) -> ComplexArray:
        """The fields at each distance, shape (distances, fields, x, y)."""
        law = LAWS[choice("method", method, LAWS)]
        if noise is not None:
            noise = positive("noise", noise)
            if not 1e-12 <= noise <= 1:
                raise PyfarError(f"noise is relative to the peak: 1e-12 to 1, not {noise:g}")
            if law == Law.PARAXIAL:
                raise PyfarError(
                    "noise does not apply: the paraxial method has no evanescent waves"
                )
        out = self._allocate(len(fields))
        terms = math.prod(window.length for window in self._source + self._target)
        transfers = {}
        for index, distance in enumerate(self.distances):
            transfer = Transfer(law, abs(distance), self._axes)
            quicker = terms < _TERMS_A_SAMPLE * transfer.cost or transfer.cost > _LARGE_GRID
            if distance == 0 and self._source == self._target:
                out[index] = fields
            elif quicker and transfer.summable and not -_EVANESCENT_REACH < distance < 0:
                out[index] = self._sum(fields, law, distance)
            else:
                transfers[index] = transfer
        if not transfers:
            return out
        spectrum = self._spectrum(fields, list(transfers.values()), len(transfers) > 1)
        back = [index for index in transfers if noise is not None and self.distances[index] < 0]
        if back:
            waves = EvanescentWaves(fields, (self._axes[0].step, self._axes[1].step))
            tapered = self._spectrum(waves.fields, list(transfers.values()), len(back) > 1)
        for index, transfer in transfers.items():
            table, distance = transfer.table(spectrum.sizes), self.distances[index]
            if distance < 0:
                # The kernel going back is the conjugate of the one going forward.
                rows, columns = (np.roll(each[::-1], 1) for each in (table.rows, table.columns))
                table = Table(table.values.conj(), rows, columns)
            spectrum.filtered(self._filter(table, distance < 0 and law == Law.EXACT), out[index])
            if noise is not None and index in back:
                restored = np.empty_like(out[index])
                tapered.filtered(self._restoring_filter(table, distance, noise, waves), restored)
                out[index] += waves.worth(distance, noise, self._places) * restored
            report("propagation", index + 1, len(out))
        return out

    def complete(self, tangential: Sequence[ComplexArray]) -> ComplexArray:
        """E and Z H from (E_x, E_y), shape (distances, 6, x, y)."""
        out = self._allocate(6)
        plain, green = (
            [Transfer(law, distance, self._axes) for distance in self.distances]
            for law in (Law.EXACT, Law.GREEN)
        )
        if plain:
            spectrum = self._spectrum(tangential, plain + green, len(out) > 1)
            for index, pair in enumerate(zip(plain, green, strict=True)):
                tables = [transfer.table(spectrum.sizes) for transfer in pair]
                spectrum.filtered(self._maxwell_filter(*tables), out[index])
                report("propagation", index + 1, len(out))
        return out

    def _allocate(self, components: int) -> ComplexArray:
        shape = (len(self.distances), components, *(window.length for window in self._target))
        require_memory(32.0 * math.prod(shape), f"a propagated field of shape {shape}")
        return np.empty(shape, dtype=complex)

    def _spectrum(
        self, fields: Sequence[ComplexArray], transfers: Sequence[Transfer], reused: bool
    ) -> PaddedSpectrum:
        periods = np.max([transfer.periods for transfer in transfers], axis=0).tolist()
        return PaddedSpectrum(fields, self._source, self._target, periods, reused=reused)

    def _sum(self, fields: Sequence[ComplexArray], law: Law, distance: float) -> ComplexArray:
        x, y, x_out, y_out = (window.positions for window in self._source + self._target)
        weighted = np.multiply(fields, self._source[0].step * self._source[1].step)
        if distance > 0:
            return direct_sum(law, distance, (x, y), weighted, (x_out, y_out))
        return direct_sum(law, -distance, (x, y), weighted.conj(), (x_out, y_out)).conj()

    def _wavenumbers(self, table: Table) -> tuple[RealArray, RealArray]:
        """The kx (a row) and ky (a column) of the plane wave in each cell of a spectrum."""
        kx = -self._signs[0] * self._axes[0].wavenumbers(len(table.columns))
        ky = -self._signs[1] * self._axes[1].wavenumbers(len(table.rows))
        return kx, ky[:, None]

    def _filter(self, table: Table, cut_evanescent: bool) -> Filter:
        kx, ky = self._wavenumbers(table)

        def apply(spectra: ComplexArray, rows: slice) -> ComplexArray:
            factor = table.block(rows)
            if cut_evanescent:
                factor[kx**2 + (ky[rows] ** 2 - 1) > 0] = 0
            spectra *= factor
            return spectra

        return apply

    def _restoring_filter(
        self, table: Table, distance: float, noise: float, waves: EvanescentWaves
    ) -> Filter:
        """The evanescent waves alone, carried back by Tikhonov's rule."""
        kx, ky = self._wavenumbers(table)

        def apply(spectra: ComplexArray, rows: slice) -> ComplexArray:
            excess = kx**2 + (ky[rows] ** 2 - 1)
            decay = np.exp(distance * np.sqrt(np.maximum(excess, 0)))
            # The conjugate kernel holds one `decay` already.
            factor = table.block(rows) + decay * (1 - decay**2) / (decay**2 + noise**2)
            share = waves.share(np.sqrt(np.maximum(excess + 1, 0)), 1 / (decay + 1e-300))
            spectra *= factor * share * (excess > 0)
            return spectra

        return apply

    def _maxwell_filter(self, plain: Table, green: Table) -> Filter:
        kx, all_ky = self._wavenumbers(plain)

        def apply(spectra: ComplexArray, rows: slice) -> ComplexArray:
            ky = all_ky[rows]
            ex, ey = spectra * plain.block(rows)
            # Through E/kz, whose kernel is finite, grazing waves divide nothing by zero.
            over_x, over_y = spectra * green.block(rows)
            ez = -(kx * over_x + ky * over_y)
            kz_squared = 1 - kx**2 - ky**2
            hx, hy = ky * ez - kz_squared * over_y, kz_squared * over_x - kx * ez
            return np.stack([ex, ey, ez, hx, hy, kx * ey - ky * ex])

        return apply
