#include "kernels/probes.hpp"

#include <cmath>
#include <cstdlib>
#include <limits>
#include <vector>

#include "core/simd.hpp"

namespace pyfar::probes {
namespace {

constexpr double kPi = 3.14159265358979323846;
constexpr int kTaps = 8, kParts = 8 / kLanes;
// On the horizon a dipole's response and its signal both vanish; this near, their ratio is known.
constexpr double kLastTheta = kPi / 2 - 3e-8;

// Lagrange's weights for the nodes 0 to 7.
PYFAR_INLINE void lagrange(double x, double* weights) {
  constexpr double kScale[kTaps] = {-1 / 5040., 1 / 720., -1 / 240., 1 / 144.,
                                    -1 / 144.,  1 / 240., -1 / 720., 1 / 5040.};
  double before = 1, after = 1;
  for (int i = 0; i < kTaps; ++i) weights[i] = before * kScale[i], before *= x - i;
  for (int i = kTaps - 1; i >= 0; --i) weights[i] *= after, after *= x - i;
}

// std::complex would test each product for infinities.
PYFAR_INLINE Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}
PYFAR_INLINE double squared(Complex a) { return a.real() * a.real() + a.imag() * a.imag(); }

// The sum of eight matrices, `stride` doubles apart, times their weights.
PYFAR_INLINE void blend(const double* from, Index stride, const double* weights, double* to) {
  for (int part = 0; part < kParts; ++part) {
    Vec total{};
    for (int i = 0; i < kTaps; ++i) total += weights[i] * load(from + i * stride + part * kLanes);
    store(to + part * kLanes, total);
  }
}

PYFAR_INLINE void solve(const Complex* s, double floor, Complex& a, Complex& b) {
  const Complex det = times(s[0], s[3]) - times(s[1], s[2]);
  const double norm = squared(s[0]) + squared(s[1]) + squared(s[2]) + squared(s[3]);
  Complex x = times(conj(det), times(s[3], a) - times(s[1], b));
  Complex y = times(conj(det), times(s[0], b) - times(s[2], a));
  double divisor = squared(det);
  if (divisor <= floor * floor * norm) {
    const double largest = (norm + std::sqrt(std::max(norm * norm - 4 * divisor, 0.0))) / 2;
    const double ridge = std::max(floor * floor - (largest > 0 ? divisor / largest : 0), 0.0);
    x += ridge * (times(conj(s[0]), a) + times(conj(s[2]), b));
    y += ridge * (times(conj(s[1]), a) + times(conj(s[3]), b));
    divisor += ridge * (norm + ridge);
  }
  const double scale = 1 / divisor;
  a = x * scale, b = y * scale;
}

}  // namespace

void solve_plane(Index task, Index size, Array<const double> theta, Array<const double> phi,
                 Array<const Complex, 3> table, double reach, double floor,
                 Array<Complex, 2> values) {
  const auto [begin, end] = task_range(task, size, theta.shape[0]);
  const Index rings = table.shape[0], columns = table.shape[1], azimuths = columns - kTaps + 1;
  // Each column is blended down the rings once for a whole run of directions of one theta.
  std::vector<Complex> row(4 * columns);
  std::vector<Index> blended_for(columns, -1);
  double last = std::numeric_limits<double>::quiet_NaN();
  double down[kTaps] = {}, across[kTaps], angle = 0, cosine = 0;
  Index run = 0, first_ring = 0;
  for (Index i = begin; i < end; ++i) {
    if (theta(i) != last) {
      last = theta(i), run = i;
      angle = std::abs(last) <= kPi ? last : std::remainder(last, 2 * kPi);
      const double clamped = std::min(std::abs(angle), kLastTheta);
      const double place = clamped / reach * (rings - 1);
      first_ring = Index(std::clamp(place - 3, 0.0, double(rings - kTaps)));
      lagrange(place - first_ring, down);
      cosine = std::cos(clamped);
    }
    Complex &a = values(0, i), &b = values(1, i);
    if (std::abs(angle) > reach + 1e-12) {
      a = b = 0;
      continue;
    }
    const double turns = phi(i) * (0.5 / kPi) + (angle < 0 ? 0.5 : 0);
    const double place = (turns - std::floor(turns)) * azimuths;
    const Index first = std::min(Index(place), azimuths - 1);
    lagrange(place - first + 3, across);
    for (Index column = first; column < first + kTaps; ++column) {
      if (blended_for[column] == run) continue;
      blended_for[column] = run;
      blend(doubles(table.at(first_ring, column)), 8 * columns, down, doubles(&row[4 * column]));
    }
    Complex matrix[4];
    blend(doubles(&row[4 * first]), 8, across, doubles(matrix));
    a *= cosine;
    solve(matrix, floor * cosine, a, b);
  }
}

void couple(Index task, Array<const double, 3> tables, Array<const double, 3> response,
            bool adjoint, Array<double, 3> waves, Array<double, 3> series) {
  const Index m = task, degree = tables.shape[1] - 1, width = tables.shape[2];
  std::vector<double> memory(2 * width, 0.0);
  double *now = memory.data(), *before = now + width, *out = series.at(m);
  for (Index n = m; n <= degree; ++n) {
    const double* edge = tables.at(2, n);
    if (n == m) {
      std::copy_n(edge, width, now);
    } else {
      const double *root = tables.at(0, n - 1), *inverse = tables.at(1, n);
      const double level = n > 1 ? (1.0 - 2 * n) * m * inverse[degree + m] / (n - 1) : 0;
      const double back = n > 1 ? n * root[degree + m] * inverse[degree + m] / (n - 1) : 0;
      for (int q = int(1 - n); q < n; ++q) {
        const Index i = degree + q;
        before[i] = inverse[i] * (level * q * now[i] - back * root[i] * before[i]);
      }
      std::swap(now, before);
      now[degree - n] = edge[degree + m];
      now[degree + n] = (n - m) % 2 ? -edge[degree + m] : edge[degree + m];
    }
    double* wave = waves.at(m, n);
    const double* weights = response.at(n);
    const auto at = [width](const double* rows, int row, Index i) {
      return ComplexVec{load(rows + 2 * row * width + i), load(rows + (2 * row + 1) * width + i)};
    };
    ComplexVec held[4] = {};
    for (int k = 0; k < 4 && !adjoint; ++k) held[k] = {splat(wave[2 * k]), splat(wave[2 * k + 1])};
    for (Index i = (degree - n) / 8 * 8; i <= degree + n; i += kLanes) {
      const Vec d = load(now + i);
      for (int port = 0; port < 2; ++port) {
        const ComplexVec right = at(weights, 2 * port, i), left = at(weights, 2 * port + 1, i);
        for (int side = 0; side < 2; ++side) {
          const int row = 2 * side + port;
          ComplexVec value = at(out, row, i);
          if (adjoint) {
            value = d * value;
            held[2 * side] = held[2 * side] + ComplexVec{right.re, -right.im} * value;
            held[2 * side + 1] = held[2 * side + 1] + ComplexVec{left.re, -left.im} * value;
          } else {
            value = value + d * (held[2 * side] * right + held[2 * side + 1] * left);
            store(out + 2 * row * width + i, value.re);
            store(out + (2 * row + 1) * width + i, value.im);
          }
        }
      }
    }
    for (int k = 0; k < 4 && adjoint; ++k) {
      wave[2 * k] = sum(held[k].re), wave[2 * k + 1] = sum(held[k].im);
    }
  }
}

}  // namespace pyfar::probes
