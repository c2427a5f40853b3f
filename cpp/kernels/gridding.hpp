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

// Fills one component of a grid with coefficients times the two scales, the middle coefficient at
// node (0, 0), for `size` rows a task. The grid must hold zeros.
void place(Index task, Index size, Array<const Complex, 2> coefficients,
           Array<const double> scale_s, Array<const double> scale_t, Index component,
           Array<Complex, 3> grid);

// The adjoint of `place`, for every component: out has shape (components, nx, ny).
void gather(Index task, Index size, Array<const Complex, 3> grid, Array<const double> scale_s,
            Array<const double> scale_t, Array<Complex, 3> out);

// out(c, i) = component c at point i, for `size` points a task.
void interpolate(Index task, Index size, Array<const Complex, 3> grid, Index width,
                 Array<const double, 2> window, Array<const double> s, Array<const double> t,
                 Array<Complex, 2> out);

// One task. Lists the points by the strip of `size` rows in which their window starts, then by
// column: those of strip k are order[starts[k] : starts[k + 1]].
void sort_points(Index task, Index size, Index rows, Index columns, Index width,
                 Array<const double> s, Array<const double> t, Array<Index> order,
                 Array<Index> starts);

// Adds each value, through the window, to the grid. A task owns one strip of rows.
void spread(Index task, Index size, Array<const Complex, 2> values, Index width,
            Array<const double, 2> window, Array<const double> s, Array<const double> t,
            Array<const Index> order, Array<const Index> starts, Array<Complex, 3> grid);

}  // namespace pyfar::gridding
