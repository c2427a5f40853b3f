// Vec holds doubles only, so most loops here are plain ones that the compiler vectorises.
#include "kernels/peaks.hpp"

#include <cmath>

#include "core/vector_math.hpp"

namespace pyfar::peaks {
namespace {

template <class Real>
const Real* parts(const std::complex<Real>* values) {
  return reinterpret_cast<const Real*>(values);
}

template <class Real>
Real* parts(std::complex<Real>* values) {
  return reinterpret_cast<Real*>(values);
}

template <class Real>
void field_run(Index count, Real u, const Real* __restrict v, const Real* __restrict fx,
               const Real* __restrict fy, Real* __restrict w, Real* __restrict x,
               Real* __restrict y, Real* __restrict z) {
  for (Index j = 0; j < count; ++j) {
    const Real height = (1 - u * u) - v[j] * v[j];
    const Real seen = height < 0 ? 0 : 1;
    w[j] = seen * std::sqrt(std::abs(height));
    for (int part = 0; part < 2; ++part) {
      const Index at = 2 * j + part;
      x[at] = w[j] * fx[at];
      y[at] = w[j] * fy[at];
      z[at] = -seen * (u * fx[at] + v[j] * fy[at]);
    }
  }
}

}  // namespace

template <class Real>
void aperture_field(Index, ConstField<Real, 3> spectrum, Array<const Index> rows, Index first,
                    Array<const Real> u, Array<const Real> v, Array<Real, 2> w,
                    Field<Real, 3> field) {
  const Index period = spectrum.shape[2], columns = v.shape[0];
  for (Index i = 0; i < u.shape[0]; ++i) {
    for (Index j = 0, count; j < columns; j += count) {
      const Index from = (first + j) % period;
      count = std::min(columns - j, period - from);
      field_run(count, u(i), v.at(j), parts(spectrum.at(0, rows(i), from)),
                parts(spectrum.at(1, rows(i), from)), w.at(i, j), parts(field.at(0, i, j)),
                parts(field.at(1, i, j)), parts(field.at(2, i, j)));
    }
  }
}

template <class Real>
void carried(Index, ConstField<Real> reference, Array<const Real> axis,
             Array<const Real, 2> vectors, ConstField<Real> x, ConstField<Real> y,
             ConstField<Real> z, Field<Real> out) {
  const Real a[3] = {axis(0), axis(1), axis(2)};
  const std::complex<Real> p[3] = {reference(0), reference(1), reference(2)};
  const Real* r[3] = {vectors.at(0), vectors.at(1), vectors.at(2)};
  const Real* f[3] = {parts(x.data), parts(y.data), parts(z.data)};
  Real* __restrict result = parts(out.data);
  for (Index i = 0; i < out.shape[0]; ++i) {
    const Real u = r[0][i], v = r[1][i], w = r[2][i];
    const Real scale = 1 / std::max(1 + a[0] * u + a[1] * v + a[2] * w, Real(0.5));
    const Real turn_re = scale * (p[0].real() * u + p[1].real() * v + p[2].real() * w);
    const Real turn_im = scale * (p[0].imag() * u + p[1].imag() * v + p[2].imag() * w);
    Real re = 0, im = 0;
    for (int c = 0; c < 3; ++c) {
      const Real own_re = p[c].real() - turn_re * a[c], own_im = p[c].imag() - turn_im * a[c];
      re += own_re * f[c][2 * i] - own_im * f[c][2 * i + 1];
      im += own_re * f[c][2 * i + 1] + own_im * f[c][2 * i];
    }
    result[2 * i] = re;
    result[2 * i + 1] = im;
  }
}

template <class Real>
void reversals(Index, ConstField<Real, 2> x, ConstField<Real, 2> y, ConstField<Real, 2> z,
               Array<std::uint8_t, 3> out) {
  const Index rows = x.shape[0], columns = x.shape[1];
  for (int side = 0; side < 2; ++side) {
    const Index next = side ? 2 : 2 * columns;
    for (Index i = 0; i + 1 - side < rows; ++i) {
      const Real* lines[3] = {parts(x.at(i)), parts(y.at(i)), parts(z.at(i))};
      std::uint8_t* __restrict reversed = out.at(side, i);
      for (Index j = 0; j + side < columns; ++j) {
        Real product = 0;
        for (const Real* f : lines) {
          product += f[2 * j] * f[2 * j + next] + f[2 * j + 1] * f[2 * j + 1 + next];
        }
        reversed[j] = product < 0;
      }
    }
  }
}

template <class Real>
void maxima(Index, Array<const Real, 2> values, Array<const std::uint8_t, 3> parted, double floor,
            double share, Array<std::uint8_t, 2> out) {
  const Real least = static_cast<Real>(floor), slack = static_cast<Real>(share);
  const Index columns = out.shape[1];
  for (Index i = 0; i < out.shape[0]; ++i) {
    const Real *above = values.at(i), *line = values.at(i + 1), *below = values.at(i + 2);
    const std::uint8_t *tops = parted.at(0, i), *bottoms = parted.at(0, i + 1);
    const std::uint8_t* sides = parted.at(1, i + 1);
    std::uint8_t* __restrict found = out.at(i);
    for (Index j = 0; j < columns; ++j) {
      const Real here = line[j + 1];
      const int left = sides[j], right = sides[j + 1];
      const auto clears_sides = [&](const Real* row, int first, int last) {
        return (first | (here >= slack * row[j])) & (last | (here >= slack * row[j + 2]));
      };
      // A null that runs at a slant may cut off a corner alone.
      const auto clears = [&](const Real* row, const std::uint8_t* cuts) {
        return cuts[j + 1] | (clears_sides(row, left | cuts[j], right | cuts[j + 2]) &
                              (here >= slack * row[j + 1]));
      };
      found[j] = (here > least) & clears_sides(line, left, right) & clears(above, tops) &
                 clears(below, bottoms);
    }
  }
}

template <class Real>
void weighted_power(Index task, Index size, ConstField<Real, 3> spectrum, Index first,
                    Array<const Real, 3> weights, Array<double> out) {
  const auto [begin, end] = task_range(task, size, spectrum.shape[1]);
  const Index middle = weights.shape[1] - 1, period = spectrum.shape[2];
  for (Index i = begin; i < end; ++i) {
    const Index row = middle - std::abs(first + i - middle);
    const Real *xx = weights.at(0, row), *yy = weights.at(1, row), *xy = weights.at(2, row);
    const Real *fx = parts(spectrum.at(0, i)), *fy = parts(spectrum.at(1, i));
    const auto term = [&](Index j, Index column, Real twice) {
      const Real a = fx[2 * j], b = fx[2 * j + 1], c = fy[2 * j], d = fy[2 * j + 1];
      return xx[column] * (a * a + b * b) + yy[column] * (c * c + d * d) +
             twice * xy[column] * (a * c + b * d);
    };
    const Real twice = first + i > middle ? -2 : 2;
    double total = term(0, 0, twice) + term(period / 2, period / 2, twice);
    for (Index j = 1; j < period / 2; ++j) total += term(j, j, twice) + term(period - j, j, -twice);
    out(i) = total;
  }
}

template <class Real>
void lag_weights(Index task, Index size, Index rows, Index columns, double step_x, double step_y,
                 Array<Real, 3> out) {
  const auto [begin, end] = task_range(task, size, rows);
  Vec lanes{};
  for (int lane = 0; lane < kLanes; ++lane) lanes[lane] = lane;
  for (Index i = begin; i < end; ++i) {
    for (Index j = 0; j < columns; j += kLanes) {
      const double x = step_x * static_cast<double>(i);
      const Vec y = step_y * (lanes + static_cast<double>(j)), squared = x * x + y * y + 1e-60;
      Vec distance{};
      for (int lane = 0; lane < kLanes; ++lane) distance[lane] = std::sqrt(squared[lane]);
      const auto [cosine, sine] = phasor(distance);
      // The spherical Bessel functions, each over the distance to the power of its order.
      const Vec inverse = 1 / squared, j0 = sine * distance * inverse;
      const Vec j1 = (j0 - cosine) * inverse, j2 = (3 * j1 - j0) * inverse;
      const Vec means[3] = {j0 - j1 + j2 * y * y, j0 - j1 + j2 * x * x, j2 * x * y};
      for (int part = 0; part < 3; ++part) {
        for (int lane = 0; lane < std::min<Index>(kLanes, columns - j); ++lane) {
          const double at_origin = part < 2 ? 2.0 / 3 : 0.0;
          out(part, i, j + lane) = static_cast<Real>(i + j + lane ? means[part][lane] : at_origin);
        }
      }
    }
  }
}

#define PYFAR_PEAK_KERNELS(Real)                                                                  \
  template void aperture_field(Index, ConstField<Real, 3>, Array<const Index>, Index,             \
                               Array<const Real>, Array<const Real>, Array<Real, 2>,              \
                               Field<Real, 3>);                                                   \
  template void carried(Index, ConstField<Real>, Array<const Real>, Array<const Real, 2>,         \
                        ConstField<Real>, ConstField<Real>, ConstField<Real>, Field<Real>);       \
  template void reversals(Index, ConstField<Real, 2>, ConstField<Real, 2>, ConstField<Real, 2>,   \
                          Array<std::uint8_t, 3>);                                                \
  template void maxima(Index, Array<const Real, 2>, Array<const std::uint8_t, 3>, double, double, \
                       Array<std::uint8_t, 2>);                                                   \
  template void weighted_power(Index, Index, ConstField<Real, 3>, Index, Array<const Real, 3>,    \
                               Array<double>);                                                    \
  template void lag_weights(Index, Index, Index, Index, double, double, Array<Real, 3>);

PYFAR_PEAK_KERNELS(float)
PYFAR_PEAK_KERNELS(double)

}  // namespace pyfar::peaks
