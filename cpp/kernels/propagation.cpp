#include "kernels/propagation.hpp"

#include "core/vector_math.hpp"

namespace pyfar::propagation {
namespace {

// `square` is the squared offset, or the squared transverse wavenumber.
PYFAR_INLINE ComplexVec evaluate(Index law, double distance, Vec square) {
  if (law == kParaxialSpectrum) return phasor(0.5 * distance * square);
  if (law == kParaxial) {
    const ComplexVec wave = splat(0.5 / (kPi * distance)) * phasor(-0.5 / distance * square);
    return {-wave.im, wave.re};
  }
  if (law >= kExactSpectrum) {
    const Vec axial = sqrt(1 - square);
    const ComplexVec wave = phasor(distance * square / (1 + axial));
    return law == kExactSpectrum ? wave : (1 / axial) * wave;
  }
  // The path beyond the distance, in a form that does not cancel; one division serves both.
  const Vec range = sqrt(square + distance * distance);
  const Vec shared = 1 / (range * (range + distance));
  const Vec inverse = shared * (range + distance);
  const ComplexVec wave = (0.5 / kPi * inverse) * phasor(-square * range * shared);
  if (law == kGreen) return {-wave.im, wave.re};
  return (distance * inverse) * (ComplexVec{inverse, splat(1)} * wave);
}

}  // namespace

void tabulate(Index task, Index size, Index law, double distance, Array<const double> rows,
              Array<const double> columns, Array<const Complex> row_weights,
              Array<const double> column_weights, Array<Complex, 2> out) {
  const auto [begin, end] = task_range(task, size, rows.shape[0]);
  const Index count = columns.shape[0];
  for (Index i = begin; i < end; ++i) {
    const double first = rows(i) * rows(i);
    const ComplexVec weight = splat(row_weights(i));
    for (Index j = 0; j < count; j += kLanes) {
      const Vec second = load(columns.at(j), count - j);
      const ComplexVec value = weight * evaluate(law, distance, first + second * second);
      store(out.at(i, j), load(column_weights.at(j), count - j) * value, count - j);
    }
  }
}

void direct_sum(Index task, Index size, Index law, double distance, Array<const double> x,
                Array<const double> y, Array<const Complex, 3> fields, Array<const double> x_out,
                Array<const double> y_out, Array<Complex, 3> out) {
  const Index columns = y_out.shape[0], count = y.shape[0];
  const bool both = fields.shape[0] > 1;
  const auto [begin, end] = task_range(task, size, x_out.shape[0] * columns);
  for (Index target = begin; target < end; ++target) {
    const Index p = target / columns, q = target % columns;
    ComplexVec totals[2] = {};
    for (Index i = 0; i < x.shape[0]; ++i) {
      const double across = x_out(p) - x(i);
      for (Index j = 0; j < count; j += kLanes) {
        const Vec along = y_out(q) - load(y.at(j), count - j);
        const ComplexVec wave = evaluate(law, distance, across * across + along * along);
        totals[0] = totals[0] + wave * load(fields.at(0, i, j), count - j);
        if (both) totals[1] = totals[1] + wave * load(fields.at(1, i, j), count - j);
      }
    }
    for (Index c = 0; c < fields.shape[0]; ++c) {
      out(c, p, q) = {sum(totals[c].re), sum(totals[c].im)};
    }
  }
}

}  // namespace pyfar::propagation
