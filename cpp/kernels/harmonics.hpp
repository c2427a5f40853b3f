// The sums over degree in a spherical transform: coefficients to azimuthal spectra on rings.
//
// Each set of coefficients, shape (N + 1, 2M + 1), is summed with sqrt((2n + 1) / 4 pi) d(n, m, l).
// One set has the given l and gives one component. Two sets have l = -1 and +1, and give the theta
// and phi components of their sum. Order m is column m of the spectrum, counted from its end if
// negative. A task takes `size` values of |m|, and writes their columns whole.
//
// Rings come in mirrored pairs, by falling |sin theta|, padded to a multiple of 24 pairs:
//   pairs    (4, pairs)  cos theta, sin theta, log2 |sin theta| and a weight;
//   rows     (2, pairs)  the spectrum's row at theta and at pi - theta, or -1 for none;
//   basis    (4, pairs / 24, rank, 24) and gains (4, rank), with a rank that 12 divides: the
//            matrix basis^T diag(gains) basis is added to the weights. The first index is twice the
//            parity of m - l, plus the parity about the equator.
#pragma once

#include "core/array.hpp"

namespace pyfar::harmonics {

void to_rings(Index task, Index size, Index l, Array<const double, 2> pairs,
              Array<const Index, 2> rows, Array<const double, 4> basis,
              Array<const double, 2> gains, Array<const Complex, 3> coefficients,
              Array<Complex, 3> spectrum);

// The adjoint of to_rings, but with order 0 in column `zero`. A task reads all its columns before
// it writes them, so with `zero` = M the two arrays may share rows of 2M + 1 columns.
void from_rings(Index task, Index size, Index l, Array<const double, 2> pairs,
                Array<const Index, 2> rows, Array<const double, 4> basis,
                Array<const double, 2> gains, Index zero, Array<const Complex, 3> spectrum,
                Array<Complex, 3> coefficients);

}  // namespace pyfar::harmonics
