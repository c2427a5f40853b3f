#include "kernels/probes.hpp"

#include <vector>

#include "core/vector_math.hpp"

namespace pyfar::probes {
namespace {

constexpr int kTaps = 8, kParts = 8 / kLanes;
// On the horizon a dipole's response and its signal both vanish; this near, their ratio is known.
constexpr double kLastTheta = kPi / 2 - 3e-8;

// For one place in each lane: the first of its nodes along an axis, and Lagrange's weights.
struct Taps {
  double first[kLanes], weights[kTaps][kLanes];

  // `place` counts nodes, and `last` is the highest first one.
  PYFAR_INLINE void set(Vec place, double last) {
    constexpr double kScale[kTaps] = {-1 / 5040., 1 / 720., -1 / 240., 1 / 144.,
                                      -1 / 144.,  1 / 240., -1 / 720., 1 / 5040.};
    const Vec node = clamp(round_nearest(place - 3.5), 0, last), x = place - node;
    store(first, node);
    Vec rising[kTaps], before = splat(1), after = splat(1);
    for (int i = 0; i < kTaps; ++i) rising[i] = before * kScale[i], before *= x - double(i);
    for (int i = kTaps - 1; i >= 0; --i)
      store(weights[i], rising[i] * after), after *= x - double(i);
  }

  // The sum of eight matrices, `stride` doubles apart, times the weights of a lane.
  PYFAR_INLINE void blend(int lane, const double* from, Index stride, Vec* to) const {
    for (int part = 0; part < kParts; ++part) {
      Vec total{};
      for (int i = 0; i < kTaps; ++i) {
        total += weights[i][lane] * load(from + i * stride + part * kLanes);
      }
      to[part] = total;
    }
  }
};

// Interpolates the table. Each column is blended down the rings once for all the directions that
// follow each other at one theta.
class Response {
 public:
  explicit Response(Array<const Complex, 3> table) : table_(table), row_(kParts * table.shape[1]) {}

  PYFAR_INLINE void read(Vec theta, const Taps& down, const Taps& across, ComplexVec* entries) {
    const Index stride = 8 * table_.shape[1];
    Vec matrices[kLanes][kParts];
    for (int lane = 0; lane < kLanes; ++lane) {
      const Index first = across.first[lane];
      if (theta[lane] != theta_ || first < blended_.begin || first > blended_.end) {
        theta_ = theta[lane], blended_ = {first, first};
      }
      for (Index& column = blended_.end; column < first + kTaps; ++column) {
        const Complex* top = table_.at(Index(down.first[lane]), column);
        down.blend(lane, doubles(top), stride, &row_[kParts * column]);
      }
      across.blend(lane, reinterpret_cast<const double*>(&row_[kParts * first]), 8, matrices[lane]);
    }
    const auto part = [&](int i) {
      return by_lane([&](int lane) { return matrices[lane][i / kLanes][i % kLanes]; });
    };
#pragma GCC unroll 4
    for (int i = 0; i < 4; ++i) entries[i].re = part(2 * i), entries[i].im = part(2 * i + 1);
  }

 private:
  Array<const Complex, 3> table_;
  std::vector<Vec> row_;
  // The columns of the row that hold the matrices at theta_.
  Range blended_{};
  double theta_ = -1;
};

PYFAR_INLINE void solve(const ComplexVec* s, Vec floor, ComplexVec& a, ComplexVec& b) {
  const ComplexVec det = s[0] * s[3] - s[1] * s[2];
  const Vec size = norm(s[0]) + norm(s[1]) + norm(s[2]) + norm(s[3]);
  ComplexVec x = conj(det) * (s[3] * a - s[1] * b), y = conj(det) * (s[0] * b - s[2] * a);
  Vec divisor = norm(det);
  if (sum(divisor <= floor * floor * size ? splat(1) : Vec{}) > 0) {
    const Vec largest = (size + sqrt(max(size * size - 4 * divisor, Vec{}))) / 2;
    const Vec ridge = max(floor * floor - divisor / (largest > 0 ? largest : splat(1)), Vec{});
    x = x + ridge * (conj(s[0]) * a + conj(s[2]) * b);
    y = y + ridge * (conj(s[1]) * a + conj(s[3]) * b);
    divisor += ridge * (size + ridge);
  }
  const Vec scale = 1 / divisor;
  a = scale * x, b = scale * y;
}

}  // namespace

void solve_plane(Index task, Index size, Array<const double> theta, Array<const double> phi,
                 Array<const Complex, 3> table, double reach, double floor,
                 Array<Complex, 2> values) {
  const auto [begin, end] = task_range(task, size, theta.shape[0]);
  const double rings = table.shape[0], azimuths = table.shape[1] - kTaps + 1;
  Response response(table);
  Taps down, across;
  for (Index i = begin; i < end; i += kLanes) {
    const Vec given = load(theta.at(i), end - i);
    const Vec angle = given - 2 * kPi * round_nearest(given * (0.5 / kPi));
    const Vec polar = min(abs(angle), splat(std::min(reach, kLastTheta)));
    const Vec turns = load(phi.at(i), end - i) * (0.5 / kPi) + (angle < 0 ? splat(0.5) : Vec{});
    down.set(polar * ((rings - 1) / reach), rings - kTaps);
    across.set(clamp(turns - round_nearest(turns - 0.5), 0, 1) * azimuths + 3, azimuths - 1);
    ComplexVec matrix[4];
    response.read(polar, down, across, matrix);
    const Vec cosine = phasor(polar).re, inside = abs(angle) > reach + 1e-12 ? Vec{} : splat(1);
    ComplexVec a = inside * cosine * load(values.at(0, i), end - i);
    ComplexVec b = inside * load(values.at(1, i), end - i);
    solve(matrix, floor * cosine, a, b);
    store(values.at(0, i), a, end - i);
    store(values.at(1, i), b, end - i);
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
            held[2 * side] = held[2 * side] + conj(right) * value;
            held[2 * side + 1] = held[2 * side + 1] + conj(left) * value;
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
