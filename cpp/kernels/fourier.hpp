// Many FFTs of one length at once, a line in each lane, in single or double precision.
//
// The length is the product of `radices`, each of them 2, 3, 4, 5, 7, 8, 11 or 13. A pass of radix
// r leaves transforms of length m, and has the `twiddles` exp(-2 pi j ik / rm) for 0 < i < m and,
// running faster, 0 < k < r. Term k of the result is then at places(k), which also sets the sign.
#pragma once

#include "core/array.hpp"

namespace pyfar::fourier {

// Transforms lines of `values` in place. Line (i, c), with c below `inner`, starts at starts(i) + c
// and its terms are `stride` apart. Those from `empty_begin` up to `empty_end` are taken as zero,
// and not read. A task takes `size` values of i and `width` of c.
template <class Real>
void lines(Index task, Index size, Index width, Array<const Index> radices,
           Array<const std::complex<Real>> twiddles, Array<const Index> places,
           Array<const Index> starts, Index inner, Index stride, Index empty_begin, Index empty_end,
           Array<std::complex<Real>> values);

// Transforms each row of `given` into that of `out`, which has a column for each of the `places`.
// They may pick the terms in any order. A task takes `size` rows.
void rows(Index task, Index size, Array<const Index> radices, Array<const Complex> twiddles,
          Array<const Index> places, Array<const Complex, 2> given, Array<Complex, 2> out);

}  // namespace pyfar::fourier
