#include "kernels/multilevel.hpp"

#include "core/vector_math.hpp"

namespace pyfar::multilevel {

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

}  // namespace pyfar::multilevel
