// Sums of six complex weights times exp(j pi target.point), where one of the two is a direction.
#pragma once

#include "core/mixed_precision.hpp"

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

// A source has 12 weights for both sums, or 24: the cosine's, then the sine's. The block is summed
// in the precision of its weights, for as many vectors of targets and of sums as that takes at
// once.
template <int Count, class Real>
void add_block(const Vec (*targets)[3], const double (*points)[3],
               const Weights<Real, Count * kBlock>& block, Index count, const bool (&silent)[2],
               Sums* sums) {
  constexpr int parts = kParts<Real>;
  ComplexOf<Real> phasors[kBlock];
  Vec x[parts], y[parts], z[parts];
  for (int p = 0; p < parts; ++p) x[p] = targets[p][0], y[p] = targets[p][1], z[p] = targets[p][2];
  for (Index n = 0; n < count; n += kChains) {
    Vec phase[kChains * parts];
    for (int i = 0; i < kChains; ++i) {
      const double* point = points[n + i];
      for (int p = 0; p < parts; ++p) {
        phase[i * parts + p] =
            kZeroPhase<Real> + x[p] * point[0] + y[p] * point[1] + z[p] * point[2];
      }
    }
    half_turn_phasors(phase, phasors + n);
  }
  // Twelve sums at a time keep the pipes full, and stay in registers on every processor.
  constexpr int kColumns = 6;
  const Real* weights = block.values;
  const double unit = block.unit;
  for (int first = 0; first < 12; first += kColumns) {
    if (silent[first / kColumns]) continue;
    VectorOf<Real> cosine[kColumns] = {}, sine[kColumns] = {};
#pragma GCC unroll 2
    for (Index n = 0; n < count; ++n) {
      for (int c = 0; c < kColumns; ++c) {
        cosine[c] += phasors[n].re * weights[Count * n + first + c];
        sine[c] += phasors[n].im * weights[Count * n + first + c + Count - 12];
      }
    }
#pragma GCC unroll 6
    for (int c = 0; c < kColumns; ++c) {
#pragma GCC unroll 2
      for (int p = 0; p < parts; ++p) {
        sums[p].cosine[first + c] += unit * widen(cosine[c], p);
        sums[p].sine[first + c] += unit * widen(sine[c], p);
      }
    }
  }
}

// Both arrays hold a whole tile, and the targets past `vectors` are zero.
template <int Count, class Real = double>
void sum_tile(const Vec (*targets)[3], int vectors, Array<const double, 2> points,
              const Complex* weights, Range sources, const double* centre, Sums* sums) {
  std::fill_n(sums, vectors + vectors % kParts<Real>, Sums{});
  double block[kBlock][3] = {};
  for (Index first = sources.begin; first < sources.end; first += kBlock) {
    const Index count = std::min<Index>(kBlock, sources.end - first);
    for (Index n = 0; n < count; ++n) {
      for (int axis = 0; axis < 3; ++axis) block[n][axis] = points(first + n, axis) - centre[axis];
    }
    // Currents are often electric alone, or magnetic alone.
    const double* given = doubles(weights) + Count * first;
    const Index rows = count * Count / 12;
    const bool silent[] = {all_zero(given, rows, 12, 6), all_zero(given + 6, rows, 12, 6)};
    const Weights<Real, Count * kBlock> own(given, Count * count);
    for (int v = 0; v < vectors; v += kParts<Real>) {
      add_block<Count, Real>(targets + v, block, own, count, silent, sums + v);
    }
  }
}

inline int vectors_from(Index first, Index end) {
  return static_cast<int>(std::min<Index>(kTile, (end - first + kLanes - 1) / kLanes));
}

}  // namespace pyfar::plane_wave_sums
