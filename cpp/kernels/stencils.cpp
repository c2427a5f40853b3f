#include "kernels/stencils.hpp"

#include <algorithm>
#include <cstring>

namespace pyfar::stencils {
namespace {

// Points come row by row, but in no order along a row, so a later row is fetched for them.
constexpr Index kAhead = 5;

// Four complex numbers: one row of a window.
using Row = float __attribute__((vector_size(32)));

inline Row row_at(const Single* first) {
  Row row;
  std::memcpy(&row, static_cast<const void*>(first), sizeof row);
  return row;
}

inline Row doubled(const float* w) { return Row{w[0], w[0], w[1], w[1], w[2], w[2], w[3], w[3]}; }

}  // namespace

void read(Index task, Index size, Array<const Single, 3> grids, Array<const Index> corners,
          Array<const float, 3> weights, Array<const Single, 2> factors, Array<Single> out) {
  const auto [begin, end] = task_range(task, size, corners.shape[0]);
  const Index pitch = grids.shape[2], last = grids.shape[1] * pitch - 1;
  for (Index p = begin; p < end; ++p) {
    const float* down = weights.at(p, 0);
    // The layers' sums times the real, and the imaginary, parts of their factors.
    Row real{}, imag{};
    for (Index layer = 0; layer < grids.shape[0]; ++layer) {
      const Single* top = grids.at(layer) + corners(p);
      __builtin_prefetch(top + std::min(kAhead * pitch, last - corners(p)));
      Row sum{};
      for (int i = 0; i < 4; ++i) sum += down[i] * row_at(top + i * pitch);
      real += factors(p, layer).real() * sum;
      imag += factors(p, layer).imag() * sum;
    }
    const Row turned{imag[1], imag[0], imag[3], imag[2], imag[5], imag[4], imag[7], imag[6]};
    const Row sum = (real + turned * Row{-1, 1, -1, 1, -1, 1, -1, 1}) * doubled(weights.at(p, 1));
    out(p) = {(sum[0] + sum[4]) + (sum[2] + sum[6]), (sum[1] + sum[5]) + (sum[3] + sum[7])};
  }
}

void spread(Index, Array<const Single> values, Array<const Index> corners,
            Array<const float, 3> weights, Array<const Single, 2> factors, Array<Single, 3> grids) {
  const Index pitch = grids.shape[2], last = grids.shape[1] * pitch - 1;
  std::fill_n(grids.data, grids.shape[0] * grids.shape[1] * pitch, Single{});
  for (Index p = 0; p < corners.shape[0]; ++p) {
    const float *down = weights.at(p, 0), a = values(p).real(), b = values(p).imag();
    const Row along = doubled(weights.at(p, 1));
    const Row plain = Row{a, b, a, b, a, b, a, b} * along;
    const Row turned = Row{b, -a, b, -a, b, -a, b, -a} * along;
    for (Index layer = 0; layer < grids.shape[0]; ++layer) {
      const Row line = factors(p, layer).real() * plain + factors(p, layer).imag() * turned;
      Single* top = grids.at(layer) + corners(p);
      __builtin_prefetch(top + std::min(kAhead * pitch, last - corners(p)));
      for (int i = 0; i < 4; ++i) {
        const Row sum = row_at(top + i * pitch) + down[i] * line;
        std::memcpy(static_cast<void*>(top + i * pitch), &sum, sizeof sum);
      }
    }
  }
}

}  // namespace pyfar::stencils
