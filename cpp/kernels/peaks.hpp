// The passes over every sample in a search for a pattern's lobes. Real is float or double.
#pragma once

#include "core/array.hpp"

namespace pyfar::peaks {

template <class Real, int Rank = 1>
using Field = Array<std::complex<Real>, Rank>;
template <class Real, int Rank = 1>
using ConstField = Array<const std::complex<Real>, Rank>;

// On the grid u by v: w = sqrt(1 - u^2 - v^2) and field = (w fx, w fy, -u fx - v fy), or zeros
// outside the unit circle. (fx, fy) at [i, j] is spectrum(:, rows(i), (first + j) mod period).
template <class Real>
void aperture_field(Index task, ConstField<Real, 3> spectrum, Array<const Index> rows, Index first,
                    Array<const Real> u, Array<const Real> v, Array<Real, 2> w,
                    Field<Real, 3> field);

// out = reference.F - (reference.r)(axis.F) / max(1 + axis.r, 1/2), for r = vectors(:, i) and
// F = (x, y, z)(i).
template <class Real>
void carried(Index task, ConstField<Real> reference, Array<const Real> axis,
             Array<const Real, 2> vectors, ConstField<Real> x, ConstField<Real> y,
             ConstField<Real> z, Field<Real> out);

// out(0, i, j) and out(1, i, j) = whether Re(F . conj G) < 0, where F = (x, y, z)(i, j) and G is
// that of the next row, and of the next column. The last row, and column, are left alone.
template <class Real>
void reversals(Index task, ConstField<Real, 2> x, ConstField<Real, 2> y, ConstField<Real, 2> z,
               Array<std::uint8_t, 3> out);

// For the inner samples: whether each is above `floor` and at least `share` of its 8 neighbours.
// The three neighbours on a side that is `parted`, in the form of `reversals`, do not count. Nor
// does a corner that is parted from the neighbour in its column.
template <class Real>
void maxima(Index task, Array<const Real, 2> values, Array<const std::uint8_t, 3> parted,
            double floor, double share, Array<std::uint8_t, 2> out);

// out(i) = sum over a row of xx |fx|^2 + yy |fy|^2 + 2 xy Re(fx conj fy), where (fx, fy) is
// spectrum(:, i), the row first + i of a whole period. `weights` holds the first quadrant of (xx,
// yy, xy), ends included; xy is odd along both axes, and the others are even.
template <class Real>
void weighted_power(Index task, Index size, ConstField<Real, 3> spectrum, Index first,
                    Array<const Real, 3> weights, Array<double> out);

// out(:, i, j) = the means over the sphere of (1 - v^2, 1 - u^2, -uv) exp(j(u x + v y)), at
// x = i step_x and y = j step_y, for i < rows and j < columns.
template <class Real>
void lag_weights(Index task, Index size, Index rows, Index columns, double step_x, double step_y,
                 Array<Real, 3> out);

}  // namespace pyfar::peaks
