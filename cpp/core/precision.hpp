// Vectors of either precision. One of floats fills the same register as Vec, with twice the lanes.
#pragma once

#include "core/simd.hpp"

namespace pyfar {

template <class Real, int Lanes>
struct Vector {
  typedef Real Type __attribute__((vector_size(sizeof(Real) * Lanes)));
};

using Floats = Vector<float, 2 * kLanes>::Type;

template <class Real>
using VectorOf = std::conditional_t<std::is_same_v<Real, float>, Floats, Vec>;

template <class Real>
constexpr int kLanesOf = sizeof(Vec) / sizeof(Real);

// Reads or writes `count` numbers, or a whole vector if that is fewer. Missing lanes read as zero.
template <class Real>
PYFAR_INLINE VectorOf<Real> load_some(const Real* from, Index count = kLanesOf<Real>) {
  VectorOf<Real> value{};
  if (count >= kLanesOf<Real>) {
    std::memcpy(&value, from, sizeof value);
  } else if (count > 0) {
    Real part[kLanesOf<Real>] = {};
    std::memcpy(part, from, count * sizeof(Real));
    std::memcpy(&value, part, sizeof value);
  }
  return value;
}

template <class Real>
PYFAR_INLINE void store_some(Real* to, VectorOf<Real> value, Index count = kLanesOf<Real>) {
  if (count >= kLanesOf<Real>) {
    std::memcpy(to, &value, sizeof value);
  } else if (count > 0) {
    Real part[kLanesOf<Real>];
    std::memcpy(part, &value, sizeof value);
    std::memcpy(to, part, count * sizeof(Real));
  }
}

namespace detail {

using HalfFloats = Vector<float, kLanes>::Type;

// The lanes of a, then those of b, by number.
template <int... Lane, class V>
PYFAR_INLINE V pick(V a, V b) {
#if defined(__clang__)
  return __builtin_shufflevector(a, b, Lane...);
#else
  return __builtin_shuffle(a, b, decltype(a < b){Lane...});
#endif
}

template <int Bit, class V, int... Lane>
PYFAR_INLINE void exchange(V& a, V& b, std::integer_sequence<int, Lane...>) {
  constexpr int lanes = sizeof...(Lane);
  const V low = pick<(Lane & Bit ? lanes + Lane - Bit : Lane)...>(a, b);
  b = pick<(Lane & Bit ? lanes + Lane : Lane + Bit)...>(a, b);
  a = low;
}

template <int... Lane>
PYFAR_INLINE Floats join(HalfFloats low, HalfFloats high, std::integer_sequence<int, Lane...>) {
#if __has_builtin(__builtin_shufflevector)
  return __builtin_shufflevector(low, high, Lane...);
#else
  return Floats{(Lane < kLanes ? low : high)[Lane % kLanes]...};
#endif
}

}  // namespace detail

// Exchanges the lanes of a whose number has this bit with those of b whose number lacks it. Doing
// so for every bit transposes a square of vectors.
template <int Bit, class V>
PYFAR_INLINE void exchange(V& a, V& b) {
  detail::exchange<Bit>(a, b, std::make_integer_sequence<int, sizeof(V) / sizeof(a[0])>{});
}

PYFAR_INLINE Floats to_floats(Vec low, Vec high) {
  return detail::join(__builtin_convertvector(low, detail::HalfFloats),
                      __builtin_convertvector(high, detail::HalfFloats),
                      std::make_integer_sequence<int, 2 * kLanes>{});
}

}  // namespace pyfar
