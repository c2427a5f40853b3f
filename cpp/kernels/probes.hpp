// The hot loops of probe correction, on a plane and on a sphere.
#pragma once

#include "core/array.hpp"

namespace pyfar::probes {

// In place, turns values (a, b) into the solution F of S F = (a cos(theta), b), for a 2 x 2 matrix
// S that is interpolated, over 8 x 8 nodes, in `table`: (rings, azimuths + 7, 4). Its rings run
// from theta = 0 to `reach`, past which F is zero, and its column 3 lies at phi = 0. A singular
// value s below f = floor cos(theta) is inverted as s / f^2.
void solve_plane(Index task, Index size, Array<const double> theta, Array<const double> phi,
                 Array<const Complex, 3> table, double reach, double floor,
                 Array<Complex, 2> values);

// With D = d(n, q, m) at 90 degrees for the order m = task >= 0, adds to series(m, side, port, q)
// the sum over n and helicity of D waves(m, n, side, helicity) response(n, port, helicity, q);
// or, as the adjoint, sets `waves` from `series`. Each array has a further axis of real and
// imaginary parts, which comes before q.
// The index of q is q + N, padded with zeros to a multiple of 8.
// tables(:, n, q) are sqrt(n^2 - q^2), its inverse and |d(n, n, q)|, each zero where it has no
// value.
void couple(Index task, Array<const double, 3> tables, Array<const double, 3> response,
            bool adjoint, Array<double, 3> waves, Array<double, 3> series);

}  // namespace pyfar::probes
