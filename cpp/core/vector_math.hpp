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

// 1 / sqrt(x), for x above zero.
PYFAR_INLINE Vec reciprocal_sqrt(Vec x) {
#if defined(__AVX512F__)
  // The divider is no wider than with AVX2. One step of fourth order refines 14 bits to all 53.
  const Vec y = _mm512_maskz_rsqrt14_pd(0xff, x);
  const Vec e = 1 - (x * y) * y;
  return y + (y * e) * (0.5 + e * (0.375 + e * 0.3125));
#else
  return 1 / sqrt(x);
#endif
}

namespace detail {

// sin(pi r) / r and cos(pi r) for |r| <= 1/2, in falling powers of r^2: their Taylor series after
// Chebyshev economisation.
constexpr double kHalfTurnSeries[][2] = {
    {7.697847275590284e-07, 4.149578027057121e-06},
    {-2.1903499125519212e-05, -0.00010456656706174584},
    {0.00046629981702308817, 0.001929556278037417},
    {-0.007370430506093225, -0.02580688873817758},
    {0.08214588657312355, 0.23533063012967062},
    {-0.599264529318946, -1.335262768843456},
    {2.5501640398773007, 4.058712126416498},
    {-5.167712780049969, -4.934802200544676},
    {3.141592653589793, 1.0},
};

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

// exp(j pi x) of several vectors, for |x| < 1e15, to an absolute error of 4e-16. This is the
// phasor for inner loops: it has fewer steps, and its N chains hide each other's latency.
template <int N>
PYFAR_INLINE void half_turn_phasors(const Vec (&x)[N], ComplexVec* out) {
  constexpr auto& series = detail::kHalfTurnSeries;
  Vec r[N], z[N], sine[N], cosine[N];
  Bits sign[N];
  for (int i = 0; i < N; ++i) {
    const Vec rounded = x[i] + kRounder;
    sign[i] = bit_cast<Bits>(rounded) << 63;
    r[i] = x[i] - (rounded - kRounder);
    z[i] = r[i] * r[i];
    sine[i] = splat(series[0][0]);
    cosine[i] = splat(series[0][1]);
  }
  for (std::size_t term = 1; term < std::size(series); ++term) {
    for (int i = 0; i < N; ++i) {
      sine[i] = sine[i] * z[i] + series[term][0];
      cosine[i] = cosine[i] * z[i] + series[term][1];
    }
  }
  for (int i = 0; i < N; ++i) {
    out[i] = {bit_cast<Vec>(bit_cast<Bits>(cosine[i]) ^ sign[i]),
              bit_cast<Vec>(bit_cast<Bits>(sine[i] * r[i]) ^ sign[i])};
  }
}

// How many such chains keep the pipes full.
constexpr int kChains = 4;

}  // namespace pyfar
