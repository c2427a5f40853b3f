// Reading a periodic grid between its nodes through a compact window, and the adjoint.
//
// A grid has shape (rows, columns + kHalo, components), with one or two components. The halo
// repeats the first columns, so that the window's part of a row is contiguous. A point (s, t) is in
// radians: a turn is one period. The window is `width` cells across, an even number from 4 to 16.
// Its first width/2 weights are polynomials in the point's place within its cell, scaled to -1..1,
// and the others are their mirror images; `window` holds the coefficients, the highest power
// first, in shape (an even number of terms, 8).
#pragma once

#include "core/array.hpp"

namespace pyfar::gridding {

constexpr Index kHalo = 20;

// The first half of a grid's FFT. Each row of the coefficients of the first and last component,
// times the two scales, is padded with zeros and transformed into a row of the grid and its halo,
// by the plan of fourier.hpp. The middle coefficient is at node (0, 0), and rows of the grid that
// have no coefficients are not written. A task is `size` rows of coefficients.
template <class Real>
void place(Index task, Index size, Array<const Index> radices,
           Array<const std::complex<Real>> twiddles, Array<const Index> places,
           Array<const Complex, 2> first, Array<const Complex, 2> last, Array<const double> scale_s,
           Array<const double> scale_t, Array<std::complex<Real>, 3> grid);

// The adjoint of the scaling and padding in `place`, for every component:
// out has shape (components, nx, ny).
void gather(Index task, Index size, Array<const Complex, 3> grid, Array<const double> scale_s,
            Array<const double> scale_t, Array<Complex, 3> out);

// out(c, i) = `unit` times component c at point i, for `size` points a task.
template <class Real>
void interpolate(Index task, Index size, Array<const std::complex<Real>, 3> grid, double unit,
                 Index width, Array<const double, 2> window, Array<const double> s,
                 Array<const double> t, Array<Complex, 2> out);

// One task. Lists the points by the strip of `size` rows in which their window starts, then by
// column: those of strip k are order[starts[k] : starts[k + 1]].
void sort_points(Index task, Index size, Index rows, Index columns, Index width,
                 Array<const double> s, Array<const double> t, Array<Index> order,
                 Array<Index> starts);

// The adjoint of the halo and of `interpolate`, into a grid that may hold anything. A task owns one
// strip of rows.
void spread(Index task, Index size, Array<const Complex, 2> values, Index width,
            Array<const double, 2> window, Array<const double> s, Array<const double> t,
            Array<const Index> order, Array<const Index> starts, Array<Complex, 3> grid);

}  // namespace pyfar::gridding
