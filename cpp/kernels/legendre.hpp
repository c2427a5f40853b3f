// One order of a spherical transform, as a product with a matrix that is made tile by tile.
//
// With Y(n) = sqrt((2n + 1) / 4 pi) d(n, m, 0) and x = cos theta, sin theta d(n, m, +-1) combines
// Y(n - 1), Y(n) and Y(n + 1), and each Y(n) combines the q(k) = Y(m + 2k + 1) / x, which obey a
// recurrence in x^2 (Ishioka's). So one step of one recurrence serves two degrees, two mirrored
// rings, both signs of m and both helicities, and the rest is a few operations a coefficient.
#pragma once

#include <vector>

#include "core/vector_math.hpp"
#include "kernels/underflow.hpp"

namespace pyfar::harmonics {

// The rings, and the steps of the recurrence, in a tile.
constexpr int kTile = 24;

using Quad = double __attribute__((vector_size(32)));

// The widest vector that divides a row of `Width` doubles.
template <int Width>
using Part = std::conditional_t<(Width < kLanes), Quad, Vec>;

// c(i, :) += sum over k of a[i * Down + k * Along] b(k, :), for `Width` columns. Rows go in groups
// of up to 12, and the last group is done whole. Rows of b and c are aligned, and `Stride` apart.
// There is at least one term. Inlined, this would have to share its registers.
template <int Width, int Stride, int Down, int Along>
__attribute__((noinline)) void multiply_add(const double* a, const double* b, double* c, Index rows,
                                            Index terms) {
  using V = Part<Width>;
  constexpr int lanes = sizeof(V) / sizeof(double), next = Stride / lanes;
  constexpr int across = std::min(Width / lanes, 2);
  constexpr int group = kRegisters == 32 ? 12 : 12 / across;
  for (Index row = 0; row < rows; row += group, a += group * Down, c += group * Stride) {
    for (int column = 0; column < Width; column += across * lanes) {
      V* corner = reinterpret_cast<V*>(c + column);
      V total[group * across];
#pragma GCC unroll 24
      for (int i = 0; i < group * across; ++i) total[i] = corner[i / across * next + i % across];
      const double* left = a;
      const V *right = reinterpret_cast<const V*>(b + column), *end = right + terms * next;
      do {
#pragma GCC unroll 24
        for (int i = 0; i < group * across; ++i) {
          total[i] += left[i / across * Down] * right[i % across];
        }
        left += Along;
        // Or GCC keeps values of `left` from one turn to the next, and spills them.
        asm("" : "+r"(left));
      } while ((right += next) != end);
#pragma GCC unroll 24
      for (int i = 0; i < group * across; ++i) corner[i / across * next + i % across] = total[i];
    }
  }
}

// rings(i, :) += sum over k < count of tile(k, i) steps(k, :).
template <int Width, int Stride>
PYFAR_INLINE void add_to_rings(const double* tile, const double* steps, Index count,
                               double* rings) {
  multiply_add<Width, Stride, 1, kTile>(tile, steps, rings, kTile, count);
}

// The transpose of add_to_rings.
template <int Width, int Stride>
PYFAR_INLINE void add_to_steps(const double* tile, const double* rings, Index count,
                               double* steps) {
  multiply_add<Width, Stride, kTile, 1>(tile, rings, steps, count, kTile);
}

// The constants of one order. Degrees are counted from `first`, and q(k) = scale[k] p(k).
class Order {
 public:
  Index first = 0, steps = 0;
  // x Y(n) = link[n + 1] Y(n + 1) + link[n] Y(n - 1).
  std::vector<double> link;
  // What a coefficient of degree n gives to those of Y(n - 1), Y(n) and Y(n + 1).
  std::vector<double> below, level, above;
  std::vector<double> scale;

  Order(Index degree, bool spin, Array<const double, 2> pairs)
      : degree_(degree), spin_(spin), pairs_(pairs) {
    for (auto* table : {&link, &below, &level, &above}) table->resize(degree + 8);
    for (auto* table : {&scale, &slope_, &at_equator_, &at_pole_}) table->resize(degree / 2 + 4);
    for (auto* table : {&start_, &lifts_}) table->resize(pairs.shape[1]);
  }

  // For m = 0, d(n, 0, l) is itself -l d(n, 1, 0).
  static Index first_degree(Index m, bool spin) { return spin && m == 0 ? 1 : m; }

  // Orders must be taken in rising sequence.
  void select(Index m) {
    const bool coupled = spin_ && m > 0;
    first = first_degree(m, spin_);
    steps = (degree_ + coupled - first + 2) / 2;
    const int count = 2 * steps + 3;
    const double order = first;
    for (int i = 1; i < count; ++i) {
      const double n = order + i;
      link[i] = std::sqrt(i * (n + order) / (4 * n * n - 1));
    }
    if (coupled) {
      for (int i = 0; i < count - 1; ++i) {
        const double n = order + i, norm = 1 / std::sqrt(n * (n + 1));
        below[i] = (n + 1) * link[i] * norm;
        level[i] = -order * norm;
        above[i] = -n * link[i + 1] * norm;
      }
    } else {
      std::fill(below.begin(), below.end(), 0);
      std::fill(level.begin(), level.end(), 1);
      std::fill(above.begin(), above.end(), 0);
    }
    prepare_recurrence();
    prepare_start(first - coupled);
  }

  // Calls use(tile, first ring, first step, steps) with tile[k * kTile + ring] = p(k), for every
  // tile that is not negligible.
  template <class Use>
  PYFAR_INLINE void for_each_tile(Use use) const {
    constexpr int vectors = kTile / kLanes;
    alignas(64) double tile[kTile * kTile] = {};
    for (Index ring = 0; ring < pairs_.shape[1]; ring += kTile) {
      // The smaller of sin^2 and cos^2 carries the angle with the smaller rounding error.
      const bool polar = std::abs(pairs_(1, ring)) < std::abs(pairs_(0, ring));
      const double* offset = polar ? at_pole_.data() : at_equator_.data();
      Vec square[vectors], now[vectors], before[vectors], lifts[vectors];
      for (int v = 0; v < vectors; ++v) {
        const Vec root = load(pairs_.at(polar, ring + v * kLanes));
        square[v] = polar ? -root * root : root * root;
        now[v] = load(&start_[ring + v * kLanes]);
        before[v] = Vec{};
        lifts[v] = load(&lifts_[ring + v * kLanes]);
      }
      Vec all_lifts{};
      for (int v = 0; v < vectors; ++v) all_lifts += lifts[v];
      const bool lifted = sum(all_lifts) > 0;
      bool matters = false;
      for (Index step = 0; step < steps; step += kTile) {
        const Index count = std::min<Index>(kTile, steps - step);
        advance(&slope_[step], offset + step, count, square, now, before, tile);
        if (!matters) {
          Vec size{};
          for (int v = 0; v < vectors; ++v) {
            size += abs(now[v]) + abs(before[v]);
          }
          matters = sum(size) > kNegligible;
        }
        if (matters) use(tile, ring, step, count);
        if (lifted) {
          for (int v = 0; v < vectors; ++v) underflow::lower(now[v], before[v], lifts[v]);
        }
      }
      // Nearer the pole the functions are smaller still.
      if (!matters) return;
    }
  }

 private:
  static constexpr double kNegligible = 0x1p-58;

  // Fills `count` rows of a tile, or one more to make them even.
  static __attribute__((noinline)) void advance(const double* slope, const double* offset,
                                                Index count, const Vec* square, Vec* now,
                                                Vec* before, double* tile) {
    constexpr int group = kLanes == 8 ? 3 : 6;
    for (int first = 0; first < kTile / kLanes; first += group) {
      Vec even[group], odd[group], x[group];
#pragma GCC unroll 6
      for (int v = 0; v < group; ++v) {
        x[v] = square[first + v];
        even[v] = now[first + v];
        odd[v] = before[first + v];
      }
      for (Index k = 0; k < count; k += 2) {
        Vec* rows = reinterpret_cast<Vec*>(tile + k * kTile) + first;
        const double a = slope[k], b = offset[k];
#pragma GCC unroll 6
        for (int v = 0; v < group; ++v) {
          rows[v] = even[v];
          odd[v] = (a * x[v] + b) * even[v] - odd[v];
        }
        const double c = slope[k + 1], d = offset[k + 1];
#pragma GCC unroll 6
        for (int v = 0; v < group; ++v) {
          rows[kTile / kLanes + v] = odd[v];
          even[v] = (c * x[v] + d) * odd[v] - even[v];
        }
      }
#pragma GCC unroll 6
      for (int v = 0; v < group; ++v) now[first + v] = even[v], before[first + v] = odd[v];
    }
  }

  // The scales are chosen to make p(k + 1) = (slope x^2 + at_equator) p(k) - p(k - 1).
  void prepare_recurrence() {
    for (; central_order_ < first; ++central_order_) {
      central_ *= (2 * central_order_ + 1.0) / (2 * central_order_ + 2.0);
    }
    const double sectoral = std::sqrt((2 * first + 1) * central_ / (4 * kPi));
    scale[0] = scale[1] = (first % 2 ? -sectoral : sectoral) / link[1];
    const double* e = link.data();
    for (Index k = 1; k < steps; ++k) {
      scale[k + 1] = e[2 * k] * e[2 * k + 1] / (e[2 * k + 2] * e[2 * k + 3]);
    }
    for (Index k = 1; k < steps; ++k) scale[k + 1] *= scale[k - 1];
    for (Index k = 0; k < steps; ++k) {
      slope_[k] = scale[k] / (scale[k + 1] * e[2 * k + 2] * e[2 * k + 3]);
    }
    for (Index k = 0; k < steps; ++k) {
      const double diagonal = e[2 * k + 1] * e[2 * k + 1] + e[2 * k + 2] * e[2 * k + 2];
      at_equator_[k] = -slope_[k] * diagonal;
      at_pole_[k] = slope_[k] * (1 - diagonal);
    }
    slope_[steps] = at_equator_[steps] = at_pole_[steps] = 0;
  }

  // p(0) = sin^power theta.
  void prepare_start(Index power) {
    using namespace underflow;
    if (power > 0 && power == power_ + 1) {
      for (Index i = 0; i < pairs_.shape[1]; i += kLanes) {
        Vec value = load(&start_[i]) * load(pairs_.at(1, i)), lifts = load(&lifts_[i]);
        lift(value, lifts);
        store(&start_[i], value);
        store(&lifts_[i], lifts);
      }
    } else {
      for (Index i = 0; i < pairs_.shape[1]; ++i) {
        const double bits = power * pairs_(2, i);
        lifts_[i] = bits < kFloorBits ? std::ceil((kFloorBits - bits) / kLiftBits) : 0;
        const double value = std::exp2(bits + kLiftBits * lifts_[i]);
        start_[i] = power % 2 && pairs_(1, i) < 0 ? -value : value;
      }
    }
    power_ = power;
  }

  Index degree_;
  bool spin_;
  Array<const double, 2> pairs_;
  std::vector<double> slope_, at_equator_, at_pole_, start_, lifts_;
  // central_ is (2m)! / (2^m m!)^2 at m = central_order_.
  Index power_ = -1, central_order_ = 0;
  double central_ = 1;
};

}  // namespace pyfar::harmonics
