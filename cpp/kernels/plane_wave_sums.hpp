// Sums of six complex weights times exp(j pi target.point), where one of the two is a direction.
#pragma once

#include "core/vector_math.hpp"

namespace pyfar::plane_wave_sums {

// A block of sources and its phasors stay in the first cache while a tile of targets passes.
constexpr int kBlock = 64;
constexpr int kTile = 8;

// The sums of six complex weights times the cosine and times the sine of the phase. Kept apart,
// they give the opposite direction too.
struct Sums {
  Vec cosine[12], sine[12];

  ComplexVec toward(int column, double side) const {
    return {cosine[2 * column] - side * sine[2 * column + 1],
            cosine[2 * column + 1] + side * sine[2 * column]};
  }
};

// A source has 12 weights for both sums, or 24: the cosine's, then the sine's.
template <int Weights>
void add_block(const Vec (&target)[3], const double (*points)[3], const double* weights,
               Index count, const bool (&silent)[2], Sums& sums) {
  ComplexVec phasors[kBlock];
  const Vec x = target[0], y = target[1], z = target[2];
  for (Index n = 0; n < count; n += kChains) {
    Vec phase[kChains];
    for (int i = 0; i < kChains; ++i) {
      phase[i] = x * points[n + i][0] + y * points[n + i][1] + z * points[n + i][2];
    }
    half_turn_phasors(phase, phasors + n);
  }
  // Twelve sums at a time keep the pipes full, and stay in registers on every processor.
  constexpr int kColumns = 6;
  for (int first = 0; first < 12; first += kColumns) {
    if (silent[first / kColumns]) continue;
    Vec cosine[kColumns] = {}, sine[kColumns] = {};
#pragma GCC unroll 2
    for (Index n = 0; n < count; ++n) {
      for (int c = 0; c < kColumns; ++c) {
        cosine[c] += phasors[n].re * weights[Weights * n + first + c];
        sine[c] += phasors[n].im * weights[Weights * n + first + c + Weights - 12];
      }
    }
#pragma GCC unroll 6
    for (int c = 0; c < kColumns; ++c) {
      sums.cosine[first + c] += cosine[c];
      sums.sine[first + c] += sine[c];
    }
  }
}

template <int Weights>
void sum_tile(const Vec (*targets)[3], int vectors, Array<const double, 2> points,
              const Complex* weights, Range sources, const double* centre, Sums* sums) {
  std::fill_n(sums, vectors, Sums{});
  double block[kBlock][3] = {};
  for (Index first = sources.begin; first < sources.end; first += kBlock) {
    const Index count = std::min<Index>(kBlock, sources.end - first);
    for (Index n = 0; n < count; ++n) {
      for (int axis = 0; axis < 3; ++axis) block[n][axis] = points(first + n, axis) - centre[axis];
    }
    // Currents are often electric alone, or magnetic alone.
    const double* own = doubles(weights) + Weights * first;
    const Index rows = count * Weights / 12;
    const bool silent[] = {all_zero(own, rows, 12, 6), all_zero(own + 6, rows, 12, 6)};
    for (int v = 0; v < vectors; ++v) {
      add_block<Weights>(targets[v], block, own, count, silent, sums[v]);
    }
  }
}

inline int vectors_from(Index first, Index end) {
  return static_cast<int>(std::min<Index>(kTile, (end - first + kLanes - 1) / kLanes));
}

}  // namespace pyfar::plane_wave_sums
