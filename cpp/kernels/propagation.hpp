// The kernels and transfer functions that carry a field from one plane to another.
// Lengths are times the wavenumber, and the common phase exp(-j distance) is left out.
#pragma once

#include "core/array.hpp"

namespace pyfar::propagation {

// Functions of the offset across the plane, then their Fourier transforms in the same order.
// The first and second of those hold only for waves that propagate.
enum Law : Index { kExact, kGreen, kParaxial, kExactSpectrum, kGreenSpectrum, kParaxialSpectrum };

// out(i, j) = row_weights(i) column_weights(j) law(rows(i), columns(j)).
void tabulate(Index task, Index size, Index law, double distance, Array<const double> rows,
              Array<const double> columns, Array<const Complex> row_weights,
              Array<const double> column_weights, Array<Complex, 2> out);

// out(c, p, q) = sum over i, j of law(x_out(p) - x(i), y_out(q) - y(j)) fields(c, i, j), for
// one or two components, and the law kExact or kParaxial.
void direct_sum(Index task, Index size, Index law, double distance, Array<const double> x,
                Array<const double> y, Array<const Complex, 3> fields, Array<const double> x_out,
                Array<const double> y_out, Array<Complex, 3> out);

}  // namespace pyfar::propagation
