// Elementary functions of a vector, to full double precision.
#pragma once

#include <cmath>

#include "core/simd.hpp"

namespace pyfar {

constexpr double kPi = 3.14159265358979323846;

// Adding this rounds a double below 2^51 to a whole number, which then sits in the low bits.
constexpr double kRounder = 0x1.8p52;

PYFAR_INLINE Vec round_nearest(Vec x) { return (x + kRounder) - kRounder; }

PYFAR_INLINE Vec sqrt(Vec x) {
  Vec root;
  for (int lane = 0; lane < kLanes; ++lane) root[lane] = std::sqrt(x[lane]);
  return root;
}

namespace detail {

constexpr double factorial(int n) { return n < 2 ? 1.0 : n * factorial(n - 1); }

// 1/First! - z/(First + 2)! + ..., up to the term in 1/Last!.
template <int First, int Last>
PYFAR_INLINE Vec alternating_series(Vec z) {
  constexpr double term = 1 / factorial(First);
  if constexpr (First == Last) {
    return splat(term);
  } else {
    return term - z * alternating_series<First + 2, Last>(z);
  }
}

}  // namespace detail

// exp(jx), that is (cos x, sin x), for |x| < 1e15. Past 1e6 the error is that of rounding x.
PYFAR_INLINE ComplexVec phasor(Vec x) {
  const Vec rounded = x * (2 / kPi) + kRounder;
  const Vec quarters = rounded - kRounder;
  // pi/2 in three parts; the first two are short, so that their multiples are exact.
  const Vec r = ((x - quarters * 0x1.921fb544p0) - quarters * 0x1.0b4611a6p-34) -
                quarters * 0x1.3198a2e037073p-69;
  const Vec z = r * r;
  const Vec sine = r - r * z * detail::alternating_series<3, 17>(z);
  const Vec cosine = detail::alternating_series<0, 16>(z);
  const Bits quadrant = bit_cast<Bits>(rounded);
  const Bits swap = (bit_cast<Bits>(sine) ^ bit_cast<Bits>(cosine)) & -(quadrant & 1);
  return {bit_cast<Vec>(bit_cast<Bits>(cosine) ^ swap ^ (((quadrant + 1) & 2) << 62)),
          bit_cast<Vec>(bit_cast<Bits>(sine) ^ swap ^ ((quadrant & 2) << 62))};
}

}  // namespace pyfar
