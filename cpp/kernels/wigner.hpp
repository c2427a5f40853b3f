// Wigner's functions d(n, m, l), and sums of them over the order m.
#pragma once

#include "core/array.hpp"

namespace pyfar::wigner {

// indices holds the rows n, m and l. out(:, i), which starts as zeros, gets d(n, m, l) at
// theta(i) for as many degrees as it has rows, ending at n.
void small_d(Index task, Index size, Array<const Index, 2> indices, Array<const double> theta,
             Array<double, 2> out);

// out(set, l + 1, n, i), which starts as zeros, gets the sum over m of
// coefficients(set, n, m + M) d(n, m, l) exp(j m phi) in direction i, for l = -1, 0, 1.
void point_sums(Index task, Index size, Array<const Complex, 3> coefficients,
                Array<const double> theta, Array<const double> phi, Array<Complex, 4> out);

// Task t takes degree n = N - t. out(set, n) = P2 T P1 T P0 coefficients(set, n), where T is the
// transpose of d(n) at 90 degrees and Pi multiplies order m by phases(i, m + N).
void rotate(Index task, Array<const Complex, 3> coefficients, Array<const Complex, 2> phases,
            Array<Complex, 3> out);

}  // namespace pyfar::wigner
