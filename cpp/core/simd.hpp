// The vector type that every kernel is written over. Its width follows the compiler's flags.
#pragma once

#include <cstring>
#include <utility>

#include "core/array.hpp"

#if defined(__AVX512F__)
#include <immintrin.h>
#endif

#define PYFAR_INLINE inline __attribute__((always_inline))

namespace pyfar {

#if defined(__AVX512F__)
constexpr int kLanes = 8;
#elif defined(__AVX2__)
constexpr int kLanes = 4;
#else
constexpr int kLanes = 2;
#endif

#if defined(__AVX512F__) || defined(__aarch64__)
constexpr int kRegisters = 32;
#else
constexpr int kRegisters = 16;
#endif

using Vec = double __attribute__((vector_size(8 * kLanes)));
using Bits = std::uint64_t __attribute__((vector_size(8 * kLanes)));

template <class To, class From>
PYFAR_INLINE To bit_cast(From value) {
  static_assert(sizeof(To) == sizeof(From));
  To result;
  std::memcpy(&result, &value, sizeof result);
  return result;
}

// Subtracting zero, unlike adding it, changes no value, so this compiles to a bare broadcast.
PYFAR_INLINE Vec splat(double value) { return value - Vec{}; }

template <class Value, int... Lane>
PYFAR_INLINE Vec by_lane(Value value, std::integer_sequence<int, Lane...>) {
  return Vec{double(value(Lane))...};
}

// The vector of value(0), value(1) and so on.
template <class Value>
PYFAR_INLINE Vec by_lane(Value value) {
  return by_lane(value, std::make_integer_sequence<int, kLanes>{});
}

PYFAR_INLINE Vec lane_numbers() {
  return by_lane([](int lane) { return lane; });
}

template <class V = Vec>
PYFAR_INLINE V load(const double* from) {
  V value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

template <class V>
PYFAR_INLINE void store(double* to, V value) {
  std::memcpy(to, &value, sizeof value);
}

// For the end of an array: touches at most `count` doubles. Missing lanes read as zero.
PYFAR_INLINE Vec load(const double* from, Index count) {
  if (count >= kLanes) return load(from);
#if defined(__AVX512F__)
  return _mm512_maskz_loadu_pd((1 << std::max<Index>(count, 0)) - 1, from);
#else
  return by_lane([&](int lane) { return lane < count ? from[lane] : 0; });
#endif
}

PYFAR_INLINE void store(double* to, Vec value, Index count) {
  if (count >= kLanes) return store(to, value);
#if defined(__AVX512F__)
  _mm512_mask_storeu_pd(to, (1 << std::max<Index>(count, 0)) - 1, value);
#else
  for (int lane = 0; lane < kLanes - 1; ++lane) {
    if (lane < count) to[lane] = value[lane];
  }
#endif
}

PYFAR_INLINE Vec min(Vec a, Vec b) { return a < b ? a : b; }
PYFAR_INLINE Vec max(Vec a, Vec b) { return a > b ? a : b; }
PYFAR_INLINE Vec abs(Vec x) { return bit_cast<Vec>(bit_cast<Bits>(x) << 1 >> 1); }

// A NaN gives `low`.
PYFAR_INLINE Vec clamp(Vec x, double low, double high) {
  return min(max(x, splat(low)), splat(high));
}

PYFAR_INLINE double sum(Vec value) {
  double total = 0;
  for (int lane = 0; lane < kLanes; ++lane) total += value[lane];
  return total;
}

// One complex number a lane.
struct ComplexVec {
  Vec re, im;
};

PYFAR_INLINE ComplexVec splat(const Complex& value) {
  return {splat(value.real()), splat(value.imag())};
}

PYFAR_INLINE ComplexVec conj(ComplexVec a) { return {a.re, -a.im}; }
PYFAR_INLINE Vec norm(ComplexVec a) { return a.re * a.re + a.im * a.im; }
PYFAR_INLINE ComplexVec operator+(ComplexVec a, ComplexVec b) { return {a.re + b.re, a.im + b.im}; }
PYFAR_INLINE ComplexVec operator-(ComplexVec a, ComplexVec b) { return {a.re - b.re, a.im - b.im}; }
PYFAR_INLINE ComplexVec operator*(Vec a, ComplexVec b) { return {a * b.re, a * b.im}; }
PYFAR_INLINE ComplexVec operator*(ComplexVec a, ComplexVec b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

namespace detail {

template <int... Lane>
PYFAR_INLINE ComplexVec split(Vec low, Vec high, std::integer_sequence<int, Lane...>) {
  return {Vec{(2 * Lane < kLanes ? low : high)[2 * Lane % kLanes]...},
          Vec{(2 * Lane < kLanes ? low : high)[(2 * Lane + 1) % kLanes]...}};
}

template <int First, int... Lane>
PYFAR_INLINE Vec weave(ComplexVec value, std::integer_sequence<int, Lane...>) {
  return Vec{(Lane % 2 ? value.im : value.re)[First + Lane / 2]...};
}

}  // namespace detail

// Reads or writes at most `count` consecutive complex numbers.
PYFAR_INLINE ComplexVec load(const Complex* from, Index count = kLanes) {
  const Vec low = load(doubles(from), 2 * count);
  const Vec high = 2 * count > kLanes ? load(doubles(from) + kLanes, 2 * count - kLanes) : Vec{};
  return detail::split(low, high, std::make_integer_sequence<int, kLanes>{});
}

PYFAR_INLINE void store(Complex* to, ComplexVec value, Index count = kLanes) {
  constexpr auto lanes = std::make_integer_sequence<int, kLanes>{};
  store(doubles(to), detail::weave<0>(value, lanes), 2 * count);
  if (2 * count > kLanes) {
    store(doubles(to) + kLanes, detail::weave<kLanes / 2>(value, lanes), 2 * count - kLanes);
  }
}

}  // namespace pyfar
