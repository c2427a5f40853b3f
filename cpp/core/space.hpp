// Working arrays of a kernel's task.
#pragma once

#include <memory>

#include "core/simd.hpp"

namespace pyfar {

// Working space that starts on a cache line and is not cleared.
class Space {
 public:
  explicit Space(Index values) : vectors_(new Vec[2 * values / kLanes + 1]) {}
  Complex* get() const { return reinterpret_cast<Complex*>(vectors_.get()); }

 private:
  std::unique_ptr<Vec[]> vectors_;
};

template <int Rank>
Array<const Complex, Rank> input(Array<Complex, Rank> array) {
  return {array.data, array.shape};
}

}  // namespace pyfar
