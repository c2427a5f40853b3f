// The Hankel functions of a cylindrical scan.
#pragma once

#include "core/array.hpp"

namespace pyfar::cylinder {

// out(0, m, i) = j^m / H_m(x_i) and out(1, m, i) = j^m / H_m'(x_i) for the Hankel functions of
// the second kind, from seeds(0) = H_0(x) and seeds(1) = H_1(x). Where H_m overflows they are 0.
void reciprocal_hankels(Index task, Index size, Array<const double> x,
                        Array<const Complex, 2> seeds, Array<Complex, 3> out);

}  // namespace pyfar::cylinder
