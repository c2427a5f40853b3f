// Recurrences that start far below the smallest double and grow.
//
// A value is held as value * kLift^lifts. While it has lifts it stays so small that sums can take
// it as it is: it may grow by 2^400 between two calls of `lower` and still count for nothing.
#pragma once

#include "core/simd.hpp"

namespace pyfar::underflow {

constexpr double kLiftBits = 400, kLift = 0x1p400;
constexpr double kFloorBits = -900, kFloor = 0x1p-900, kCeiling = kFloor * kLift;

// Adds a lift to a starting value that has shrunk below the floor.
template <class V>
PYFAR_INLINE void lift(V& value, V& lifts) {
  const auto low = (value < kFloor) & (value > -kFloor);
  value = low ? value * kLift : value;
  lifts = low ? lifts + 1 : lifts;
}

// Takes a lift from the two values of a recurrence where they have grown past the ceiling.
PYFAR_INLINE void lower(Vec& a, Vec& b, Vec& lifts) {
  const auto high = (lifts > 0) & (abs(a) > kCeiling);
  const Vec factor = high ? splat(1 / kLift) : splat(1);
  a *= factor;
  b *= factor;
  lifts = high ? lifts - 1 : lifts;
}

}  // namespace pyfar::underflow
