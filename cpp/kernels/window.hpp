// The window of the gridding kernels, placed on a grid for one point in each lane.
#pragma once

#include "core/precision.hpp"
#include "core/vector_math.hpp"

namespace pyfar::gridding {

constexpr int kHalfWindow = 8;

using Cells = std::int32_t __attribute__((vector_size(4 * kLanes)));

// The first cell under the window, and the point's place in its own cell, from -1 to 1.
struct Spots {
  Cells cell;
  Vec place;
};

PYFAR_INLINE Spots locate(Vec angle, Index cells, Index width) {
  const Vec turns = angle * (0.5 / kPi);
  // The clamp only matters for angles too large to hold a phase; it keeps them inside the grid.
  const Vec x = clamp(turns - round_nearest(turns), -0.5, 0.5) * double(cells);
  const Vec below = round_nearest(x - 0.5), first = below - double(width / 2 - 1);
  return {__builtin_convertvector(first < 0 ? first + double(cells) : first, Cells),
          2 * (x - below) - 1};
}

// The weights along one axis. Zeros on both sides let a row start a few cells early.
template <int Width, class Real>
class Weights {
 public:
  static constexpr int kMargin = kLanes / 2 + 2;

  // The even and odd powers apart give both halves of the window for the price of one.
  __attribute__((noinline)) void fill(const Array<const double, 2>& window, Vec x) {
    constexpr int kGroup = kRegisters / 4;
    const Vec square = x * x;
    const double* end = window.data + window.shape[0] * kHalfWindow;
#pragma GCC unroll 2
    for (int first = 0; first < Width / 2; first += kGroup) {
      Vec odd[kGroup] = {}, even[kGroup] = {};
      for (const double* term = window.data; term < end; term += 2 * kHalfWindow) {
#pragma GCC unroll 8
        for (int j = 0; j < kGroup; ++j) {
          odd[j] = odd[j] * square + term[first + j];
          even[j] = even[j] * square + term[kHalfWindow + first + j];
        }
      }
#pragma GCC unroll 8
      for (int j = 0; j < kGroup; ++j) {
        if (first + j >= Width / 2) continue;
        put(first + j, even[j] + x * odd[j]);
        put(Width - 1 - first - j, even[j] - x * odd[j]);
      }
    }
  }

  // The weights of one lane, kLanes numbers apart, from `early` cells before its window.
  const Real* of(int lane, int early = 0) const {
    return values_ + (kMargin - early) * kLanes + lane;
  }

 private:
  PYFAR_INLINE void put(int cell, Vec weights) {
    using Rounded = typename Vector<Real, kLanes>::Type;
    const Rounded rounded = __builtin_convertvector(weights, Rounded);
    std::memcpy(values_ + (kMargin + cell) * kLanes, &rounded, sizeof rounded);
  }

  alignas(64) Real values_[(Width + 2 * kMargin) * kLanes] = {};
};

// The windows of some points, with `count` of the lanes in use.
template <int Width, class Real = double>
struct Windows {
  std::int32_t rows[kLanes], columns[kLanes];
  Weights<Width, Real> down, along;

  template <class Position>
  PYFAR_INLINE void place(const Array<const double, 2>& window, const double* s, const double* t,
                          const Position* points, Index count, Index height, Index length) {
    const auto point = [&](int lane) { return points[lane < count ? lane : 0]; };
    const Spots row = locate(by_lane([&](int lane) { return s[point(lane)]; }), height, Width);
    const Spots column = locate(by_lane([&](int lane) { return t[point(lane)]; }), length, Width);
    std::memcpy(rows, &row.cell, sizeof rows);
    std::memcpy(columns, &column.cell, sizeof columns);
    down.fill(window, row.place);
    along.fill(window, column.place);
  }
};

}  // namespace pyfar::gridding
