// Sums whose terms are in either precision, while their lengths, phases and totals are doubles.
//
// One vector of terms stands for kParts<Real> vectors of doubles.
#pragma once

#include <limits>

#include "core/precision.hpp"
#include "core/vector_math.hpp"

namespace pyfar {

template <class Real>
constexpr int kParts = kLanesOf<Real> / kLanes;

struct ComplexFloats {
  Floats re, im;
};

template <class Real>
using ComplexOf = std::conditional_t<std::is_same_v<Real, float>, ComplexFloats, ComplexVec>;

PYFAR_INLINE ComplexFloats operator+(ComplexFloats a, ComplexFloats b) {
  return {a.re + b.re, a.im + b.im};
}
PYFAR_INLINE ComplexFloats operator-(ComplexFloats a, ComplexFloats b) {
  return {a.re - b.re, a.im - b.im};
}
PYFAR_INLINE ComplexFloats operator*(Floats a, ComplexFloats b) { return {a * b.re, a * b.im}; }
PYFAR_INLINE ComplexFloats operator*(ComplexFloats a, ComplexFloats b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

// A real part, and the imaginary part that follows it, in every lane.
template <class Real>
PYFAR_INLINE ComplexOf<Real> splat_pair(const Real* parts) {
  return {parts[0] - VectorOf<Real>{}, parts[1] - VectorOf<Real>{}};
}

template <class Real>
PYFAR_INLINE VectorOf<Real> narrow(const Vec* parts) {
  if constexpr (kParts<Real> == 1) {
    return parts[0];
  } else {
    return to_floats(parts[0], parts[1]);
  }
}

PYFAR_INLINE Vec widen(Vec value, int) { return value; }

PYFAR_INLINE Vec widen(Floats value, int part) {
  const auto wide = __builtin_convertvector(value, Vector<double, 2 * kLanes>::Type);
  return by_lane([&](int lane) { return wide[part * kLanes + lane]; });
}

// Floats have a short range, so they count in a unit: the power of two at or below the largest of
// the values, which `largest` holds lane by lane.
inline double unit_of(Vec largest) {
  double most = std::numeric_limits<double>::min();
  for (int lane = 0; lane < kLanes; ++lane) most = std::max(most, largest[lane]);
  return bit_cast<double>(bit_cast<std::uint64_t>(most) >> 52 << 52);
}

// Values far below the unit become zero, since subnormal products would be slow.
template <class Real>
PYFAR_INLINE VectorOf<Real> in_units(const Vec* parts, double per_unit) {
  if constexpr (kParts<Real> == 1) {
    return parts[0];
  } else {
    Vec scaled[] = {parts[0] * per_unit, parts[1] * per_unit};
    for (Vec& each : scaled) each = abs(each) < 0x1p-60 ? Vec{} : each;
    return narrow<Real>(scaled);
  }
}

// At most `Most` weights, as multiples of `unit`. Doubles are used where they lie.
template <class Real, int Most>
struct Weights {
  static constexpr double unit = 1;
  const double* values;

  Weights(const double* given, Index) : values(given) {}
};

template <int Most>
struct Weights<float, Most> {
  static_assert(Most % kLanesOf<float> == 0);
  double unit;
  alignas(Floats) float values[Most];

  Weights(const double* given, Index count) {
    const auto part = [&](Index i) { return load(given + std::min(i, count), count - i); };
    Vec largest[2] = {};
    for (Index i = 0; i < count; i += 2 * kLanes) {
      for (int p = 0; p < 2; ++p) largest[p] = max(largest[p], abs(part(i + p * kLanes)));
    }
    unit = unit_of(max(largest[0], largest[1]));
    const double per_unit = 1 / unit;
    for (Index i = 0; i < count; i += 2 * kLanes) {
      const Vec parts[] = {part(i), part(i + kLanes)};
      store_some(values + i, in_units<float>(parts, per_unit));
    }
  }
};

// Phases, in half turns, are counted from this. For floats it leaves the fraction of a whole turn
// in the low 32 bits of any phase below 2^20, so that a long phase is as accurate as a short one.
template <class Real>
constexpr double kZeroPhase = kParts<Real> == 1 ? -0.0 : 0x1.8p21;

namespace detail {

using Words = Vector<std::uint32_t, 2 * kLanes>::Type;
using SignedWords = Vector<std::int32_t, 2 * kLanes>::Type;

// As kHalfTurnSeries, by interpolation at five Chebyshev nodes.
constexpr float kShortHalfTurnSeries[][2] = {
    {0.07765591f, 0.21968243f}, {-0.5982904f, -1.3318729f}, {2.5500774f, 4.0584106f},
    {-5.1677103f, -4.934793f},  {3.1415927f, 0.99999994f},
};

template <int... Lane>
PYFAR_INLINE Words low_words(Vec a, Vec b, std::integer_sequence<int, Lane...>) {
  constexpr int low = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;
  return pick<(2 * Lane + low)...>(bit_cast<Words>(a), bit_cast<Words>(b));
}

}  // namespace detail

// exp(j pi x) in floats, to 3e-7, of phases that are counted from kZeroPhase<float>.
template <int N>
PYFAR_INLINE void half_turn_phasors(const Vec (&x)[N], ComplexFloats* out) {
  using namespace detail;
  constexpr auto& series = kShortHalfTurnSeries;
  for (int i = 0; i < N / 2; ++i) {
    const Words turn =
        low_words(x[2 * i], x[2 * i + 1], std::make_integer_sequence<int, 2 * kLanes>{});
    // Doubling drops the nearest whole number of half turns, which only sets the sign.
    const Words rest = turn + turn, sign = (turn ^ rest) & 0x80000000u;
    const Floats r = __builtin_convertvector(bit_cast<SignedWords>(rest), Floats) * 0x1p-32f;
    const Floats z = r * r;
    Floats sine = series[0][0] - Floats{}, cosine = series[0][1] - Floats{};
    for (std::size_t term = 1; term < std::size(series); ++term) {
      sine = sine * z + series[term][0];
      cosine = cosine * z + series[term][1];
    }
    out[i].re = bit_cast<Floats>(bit_cast<Words>(cosine) ^ sign);
    out[i].im = bit_cast<Floats>(bit_cast<Words>(sine * r) ^ sign);
  }
}

}  // namespace pyfar
