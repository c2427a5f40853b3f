#include "kernels/multilevel.hpp"

#include <memory>

#include "core/space.hpp"
#include "core/vector_math.hpp"
#include "kernels/far_sum.hpp"

namespace pyfar::multilevel {
namespace {

constexpr int kPanelRows = 6;

// Some vectors of each row of c = a b. The rows of b and c are `width` long.
template <int Vectors>
void multiply_panel(const double* a, const double* b, double* c, Index rows, Index depth,
                    Index width) {
  for (Index first = 0; first < rows; first += kPanelRows) {
    // Past the end, the last row is done again.
    Index row[kPanelRows];
    for (int r = 0; r < kPanelRows; ++r) row[r] = std::min(first + r, rows - 1);
    Vec sums[kPanelRows][Vectors] = {};
    for (Index k = 0; k < depth; ++k) {
#pragma GCC unroll 6
      for (int r = 0; r < kPanelRows; ++r) {
        for (int v = 0; v < Vectors; ++v) {
          sums[r][v] += a[row[r] * depth + k] * load(b + k * width + v * kLanes);
        }
      }
    }
#pragma GCC unroll 6
    for (int r = 0; r < kPanelRows; ++r) {
#pragma GCC unroll 4
      for (int v = 0; v < Vectors; ++v) store(c + row[r] * width + v * kLanes, sums[r][v]);
    }
  }
}

// c = a b, for a `width` that is a multiple of the lanes.
template <int Vectors = kRegisters == 32 ? 4 : 2>
void multiply(const double* a, const double* b, double* c, Index rows, Index depth, Index width,
              Index column = 0) {
  for (; column + Vectors * kLanes <= width; column += Vectors * kLanes) {
    multiply_panel<Vectors>(a, b + column, c + column, rows, depth, width);
  }
  if constexpr (Vectors > 1) multiply<Vectors - 1>(a, b, c, rows, depth, width, column);
}

struct Branch {
  Array<const Index, 2> groups;
  Array<const double, 2> centres;
  Array<const double> tables;
  Array<const double, 2> points;
  Array<const Index> order;
  Array<const Complex, 2> moments;

  void sum_directly(Index group, Array<Complex, 3> out) const {
    const Index begin = groups(group, kBegin), count = groups(group, kEnd) - begin;
    const Index rings = out.shape[1], half = out.shape[2] / 2, directions = rings * half;
    const Space space(4 * directions + 6 * count);
    const Array<Complex, 4> sides{space.get(), {1, 2, 2, directions}};
    const Array<Complex, 2> own{space.get() + 4 * directions, {count, 6}};
    for (Index n = 0; n < count; ++n) std::copy_n(moments.at(order(begin + n)), 6, own.at(n));
    const Index bounds[] = {0, count};
    const double* theta = tables.at(groups(group, kAngles));
    far_sum::radiate<double>(0, directions, {points.at(begin), {count, 3}}, input(own),
                             {bounds, {2}}, {centres.at(group), {1, 3}}, {theta, {directions}},
                             {theta + directions, {directions}}, sides);
    for (int component = 0; component < 2; ++component) {
      // From (theta, phi) to (pi - theta, phi + pi), theta^ stays and phi^ turns over.
      const double sign = component ? -1 : 1;
      for (Index ring = 0; ring < rings; ++ring) {
        std::copy_n(sides.at(0, 0, component, ring * half), half, out.at(component, ring));
        const Complex* back = sides.at(0, 1, component, (rings - 1 - ring) * half);
        for (Index i = 0; i < half; ++i) out(component, ring, half + i) = sign * back[i];
      }
    }
  }

  void pattern(Index group, Array<Complex, 3> out) const {
    const Index end = group + groups(group, kSkip);
    if (end == group + 1) return sum_directly(group, out);
    const Index rings = out.shape[1], azimuths = out.shape[2], size = 2 * rings * azimuths;
    const double* angles = tables.at(groups(group, kAngles));
    const Space space(2 * size);
    const Array<Complex, 3> refined{space.get(), out.shape};
    std::fill_n(out.data, size, Complex{});
    for (Index child = group + 1; child < end; child += groups(child, kSkip)) {
      const Array<Complex, 3> own{space.get() + size,
                                  {2, groups(child, kRings), groups(child, kAzimuths)}};
      pattern(child, own);
      const Index width = (azimuths / 2 + 7) / 8 * 8;
      resample(0, rings, input(own), {tables.at(groups(child, kPolar)), {2, rings, own.shape[1]}},
               {tables.at(groups(child, kAzimuth)), {2, own.shape[2] / 2, width}}, refined);
      double shift[3];
      for (int axis = 0; axis < 3; ++axis)
        shift[axis] = centres(child, axis) - centres(group, axis);
      add_shifted(0, rings, input(refined), {angles, {2, rings}},
                  {angles + 2 * rings, {2, azimuths}}, {shift, {3}}, out);
    }
  }
};

}  // namespace

void bisect(Index task, Index size, Array<const Index, 2> ranges, Array<double, 2> points,
            Array<Index> order, Array<double, 2> spheres, Array<Index> middles) {
  const auto [first, last] = task_range(task, size, ranges.shape[0]);
  for (Index group = first; group < last; ++group) {
    const Index begin = ranges(group, 0), end = ranges(group, 1);
    double low[3], high[3], centre[3];
    for (int axis = 0; axis < 3; ++axis) low[axis] = high[axis] = points(begin, axis);
    for (Index n = begin; n < end; ++n) {
      for (int axis = 0; axis < 3; ++axis) {
        low[axis] = std::min(low[axis], points(n, axis));
        high[axis] = std::max(high[axis], points(n, axis));
      }
    }
    int longest = 0;
    for (int axis = 0; axis < 3; ++axis) {
      spheres(group, axis) = centre[axis] = (low[axis] + high[axis]) / 2;
      if (high[axis] - low[axis] > high[longest] - low[longest]) longest = axis;
    }
    double sphere = 0, cylinder = 0;
    Index middle = begin;
    for (Index n = begin; n < end; ++n) {
      const double x = points(n, 0) - centre[0], y = points(n, 1) - centre[1];
      const double z = points(n, 2) - centre[2];
      cylinder = std::max(cylinder, x * x + y * y);
      sphere = std::max(sphere, x * x + y * y + z * z);
      // Swapping every time is harmless, and cheaper than a branch that cannot be foreseen.
      const bool lower = points(n, longest) < centre[longest];
      for (int axis = 0; axis < 3; ++axis) std::swap(points(n, axis), points(middle, axis));
      std::swap(order(n), order(middle));
      middle += lower;
    }
    spheres(group, 3) = std::sqrt(sphere);
    spheres(group, 4) = std::sqrt(cylinder);
    middles(group) = middle;
  }
}

void resample(Index task, Index size, Array<const Complex, 3> values, Array<const double, 3> polar,
              Array<const double, 3> azimuth, Array<Complex, 3> out) {
  const auto [begin, end] = task_range(task, size, out.shape[1]);
  const Index rings = values.shape[1], half = values.shape[2] / 2, new_half = out.shape[2] / 2;
  const Index count = end - begin, width = azimuth.shape[2];
  // A ring is four rows of real numbers here: the two parts of each component.
  const Index sizes[] = {4 * rings * half, 4 * count * half, 4 * count * width};
  const std::unique_ptr<Vec[]> space(new Vec[(sizes[0] + sizes[1] + 2 * sizes[2]) / kLanes]);
  double* const folded = reinterpret_cast<double*>(space.get());
  double* const between = folded + sizes[0];
  double* const results[] = {between + sizes[1], between + sizes[1] + sizes[2]};
  for (int parity = 0; parity < 2; ++parity) {
    const double sign = parity ? -1 : 1;
    for (Index row = 0; row < 2 * rings; ++row) {
      const double* __restrict ring = doubles(values.at(row % 2, row / 2));
      double* __restrict parts = folded + 2 * row * half;
      for (Index i = 0; i < half; ++i) {
        parts[i] = ring[2 * i] + sign * ring[2 * (half + i)];
        parts[half + i] = ring[2 * i + 1] + sign * ring[2 * (half + i) + 1];
      }
    }
    multiply(polar.at(parity, begin), folded, between, count, rings, 4 * half);
    multiply(between, azimuth.at(parity), results[parity], 4 * count, half, width);
  }
  for (Index row = 0; row < 2 * count; ++row) {
    const double *even = results[0] + 2 * row * width, *odd = results[1] + 2 * row * width;
    Complex* ring = out.at(row % 2, begin + row / 2);
    for (Index i = 0; i < new_half; i += kLanes) {
      const ComplexVec a{load(even + i), load(even + width + i)};
      const ComplexVec b{load(odd + i), load(odd + width + i)};
      store(ring + i, a + b, new_half - i);
      store(ring + new_half + i, a - b, new_half - i);
    }
  }
}

void add_shifted(Index task, Index size, Array<const Complex, 3> values,
                 Array<const double, 2> polar, Array<const double, 2> azimuth,
                 Array<const double> shift, Array<Complex, 3> out) {
  const auto [begin, end] = task_range(task, size, out.shape[1]);
  const Index columns = out.shape[2];
  for (Index ring = begin; ring < end; ++ring) {
    const double x = shift(0) * polar(1, ring), y = shift(1) * polar(1, ring);
    const double z = shift(2) * polar(0, ring);
    for (Index i = 0; i < columns; i += kLanes) {
      const Index count = columns - i;
      ComplexVec factor;
      half_turn_phasors<1>(
          {x * load(azimuth.at(0, i), count) + y * load(azimuth.at(1, i), count) + z}, &factor);
      for (int component = 0; component < 2; ++component) {
        Complex* total = out.at(component, ring, i);
        store(total, load(total, count) + factor * load(values.at(component, ring, i), count),
              count);
      }
    }
  }
}

void merge_branch(Index, Array<const Index, 2> groups, Array<const double, 2> centres,
                  Array<const double> tables, Array<const double, 2> points,
                  Array<const Index> order, Array<const Complex, 2> moments,
                  Array<Complex, 3> out) {
  Branch{groups, centres, tables, points, order, moments}.pattern(0, out);
}

}  // namespace pyfar::multilevel
