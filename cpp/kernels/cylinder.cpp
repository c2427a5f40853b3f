#include "kernels/cylinder.hpp"

#include "core/simd.hpp"

namespace pyfar::cylinder {
namespace {

// A zero, as in the lanes past the end of an array, gives zero.
PYFAR_INLINE ComplexVec reciprocal(ComplexVec z) {
  const Vec scale = 1 / (z.re * z.re + z.im * z.im + 1e-300);
  return {scale * z.re, -scale * z.im};
}

}  // namespace

void reciprocal_hankels(Index task, Index size, Array<const double> x,
                        Array<const Complex, 2> seeds, Array<Complex, 3> out) {
  const auto [begin, end] = task_range(task, size, x.shape[0]);
  for (Index i = begin; i < end; i += kLanes) {
    const Vec argument = load(x.at(i), end - i);
    ComplexVec inverse = reciprocal(load(seeds.at(0, i), end - i));
    // The recurrence runs on x H_(m-1) / H_m, which cannot overflow.
    ComplexVec ratio = -argument * (load(seeds.at(1, i), end - i) * inverse);
    for (Index m = 0; m < out.shape[1]; ++m) {
      const double order = static_cast<double>(m);
      store(out.at(0, m, i), inverse, end - i);
      store(out.at(1, m, i), argument * (inverse * reciprocal({ratio.re - order, ratio.im})),
            end - i);
      const ComplexVec step = argument * reciprocal({2 * order - ratio.re, -ratio.im});
      ratio = argument * step;
      // Dropping what is far below rounding keeps slow subnormal numbers out.
      const Vec keep =
          inverse.re * inverse.re + inverse.im * inverse.im < 1e-200 ? Vec{} : splat(1);
      inverse = keep * (inverse * ComplexVec{-step.im, step.re});
    }
  }
}

}  // namespace pyfar::cylinder
