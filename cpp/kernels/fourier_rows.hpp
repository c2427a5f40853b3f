// The parts of an FFT, for kernels that make or use its lines themselves. See fourier.hpp.
#pragma once

#include "kernels/butterflies.hpp"

namespace pyfar::fourier {

// Transforms one line in each lane, leaving the terms at their `places`.
template <class Real>
void transform(Array<const Index> radices, const std::complex<Real>* twiddles, Index length,
               Terms<Real>* terms);

// Rows in memory, each of which interleaves `Inner` lines, moved to and from lanes.
template <class Real, int Inner>
struct Rows {
  static constexpr int kCount = kLanesOf<Real> / Inner, kVectors = std::max(kCount, 2);
  // The terms of a line in one tile.
  static constexpr int kTerms = kVectors / 2;

  // The row and the line that `transpose` gives to each lane.
  static constexpr int row_of(int lane) {
    return Inner == 1 ? lane : kCount == 1 ? 0 : lane % 2 + lane / 4 * 2;
  }
  static constexpr int line_of(int lane) {
    return Inner == 1 ? 0 : kCount == 1 ? lane : lane / 2 % 2;
  }

  // From a vector of each row to the real and imaginary parts of kTerms terms, or back.
  template <int Step = 1>
  static PYFAR_INLINE void transpose(VectorOf<Real> (&tile)[kVectors]) {
    if constexpr (Step < kVectors) {
#pragma GCC unroll 16
      for (int v = 0; v < kVectors; ++v) {
        if (!(v & Step)) exchange<(Step == 1 ? 1 : Step * Inner)>(tile[v], tile[v | Step]);
      }
      transpose<2 * Step>(tile);
    }
  }

  // Calls put(k, terms) for each k below `length`. fetch(row, first, count) gives a vector of a
  // row's real numbers from `first` on, of which `count` remain.
  template <class Fetch, class Put>
  static PYFAR_INLINE void read(Index length, Fetch fetch, Put put) {
    const auto take = [&](Index k, Index count) __attribute__((always_inline)) {
      VectorOf<Real> tile[kVectors];
#pragma GCC unroll 16
      for (int v = 0; v < kVectors; ++v) {
        const int skipped = v / kCount * kLanesOf<Real>;
        tile[v] = fetch(v % kCount, 2 * Inner * k + skipped, 2 * Inner * count - skipped);
      }
      transpose(tile);
#pragma GCC unroll 8
      for (int i = 0; i < kTerms; ++i) {
        if (i < count) put(k + i, Terms<Real>{tile[2 * i], tile[2 * i + 1]});
      }
    };
    Index k = 0;
    for (; k + kTerms <= length; k += kTerms) take(k, kTerms);
    if (k < length) take(k, length - k);
  }

  // Writes get(k), for each k below `length`, to the rows.
  template <class Get>
  static PYFAR_INLINE void write(Index length, Real* const* rows, Get get) {
    const auto give = [&](Index k, Index count) __attribute__((always_inline)) {
      VectorOf<Real> tile[kVectors];
#pragma GCC unroll 8
      for (int i = 0; i < kTerms; ++i) {
        const Terms<Real> terms = get(k + (i < count ? i : 0));
        tile[2 * i] = terms.re, tile[2 * i + 1] = terms.im;
      }
      transpose(tile);
#pragma GCC unroll 16
      for (int v = 0; v < kVectors; ++v) {
        const int skipped = v / kCount * kLanesOf<Real>;
        store_some(rows[v % kCount] + 2 * Inner * k + skipped, tile[v],
                   2 * Inner * count - skipped);
      }
    };
    Index k = 0;
    for (; k + kTerms <= length; k += kTerms) give(k, kTerms);
    if (k < length) give(k, length - k);
  }
};

}  // namespace pyfar::fourier
