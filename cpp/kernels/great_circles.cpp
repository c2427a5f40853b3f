#include "kernels/great_circles.hpp"

#include "core/vector_math.hpp"

namespace pyfar::great_circles {
namespace {

// 1/First - z/(First + 2) + ..., up to the term in 1/21.
template <int First>
PYFAR_INLINE Vec arctangent_series(Vec z) {
  if constexpr (First == 21) {
    return splat(1.0 / First);
  } else {
    return 1.0 / First - z * arctangent_series<First + 2>(z);
  }
}

// atan2(y, x), with one division. Turning by 0, pi/8 or pi/4 leaves a tangent below 0.2.
PYFAR_INLINE Vec angle_of(Vec y, Vec x) {
  const Vec width = x < 0 ? -x : x, height = y < 0 ? -y : y;
  const auto steep = height > width;
  const Vec low = steep ? width : height, high = steep ? height : width;
  const auto far = low > 0.668 * high, near = low > 0.199 * high;
  const Vec slope = far ? splat(1) : near ? splat(0.41421356237309503) : Vec{};
  const Vec base = far ? splat(kPi / 4) : near ? splat(kPi / 8) : Vec{};
  const Vec t = (low - slope * high) / (high + slope * low);
  Vec angle = base + t * arctangent_series<1>(t * t);
  angle = steep ? kPi / 2 - angle : angle;
  angle = x < 0 ? kPi - angle : angle;
  return y < 0 ? -angle : angle;
}

// The unit vectors of a circle's start and of its tangent there.
struct Circle {
  Vec start[3], tangent[3];
};

PYFAR_INLINE Circle circle_from(Vec theta, Vec phi, Vec heading) {
  const auto [cos_theta, sin_theta] = phasor(theta);
  const auto [cos_phi, sin_phi] = phasor(phi);
  const auto [down, across] = phasor(heading);
  const Vec outward = down * cos_theta;
  return {{sin_theta * cos_phi, sin_theta * sin_phi, cos_theta},
          {outward * cos_phi - across * sin_phi, outward * sin_phi + across * cos_phi,
           -down * sin_theta}};
}

}  // namespace

void trace(Index task, Index size, Array<const double, 3> circles, Array<const double, 2> distances,
           Array<double, 3> out) {
  constexpr double kOnAxis = 1e-14;
  const Index columns = out.shape[2];
  const bool one_circle_a_row = circles.shape[2] == 1;
  auto [next, end] = task_range(task, size, out.shape[1] * columns);
  while (next < end) {
    const Index row = next / columns, first = next % columns;
    const Index last = std::min(columns, first + end - next);
    const double *theta = circles.at(0, row), *phi = circles.at(1, row);
    const double* heading = circles.at(2, row);
    const double* distance = distances.at(distances.shape[0] == 1 ? 0 : row);
    double *out_theta = out.at(0, row), *out_phi = out.at(1, row);
    Circle circle = circle_from(splat(*theta), splat(*phi), splat(*heading));
    for (Index i = first; i < last; i += kLanes) {
      const Index count = last - i;
      if (!one_circle_a_row) {
        circle =
            circle_from(load(theta + i, count), load(phi + i, count), load(heading + i, count));
      }
      const auto [cosine, sine] = phasor(load(distance + i, count));
      const Vec x = circle.start[0] * cosine + circle.tangent[0] * sine;
      const Vec y = circle.start[1] * cosine + circle.tangent[1] * sine;
      const Vec z = circle.start[2] * cosine + circle.tangent[2] * sine;
      const Vec rho = sqrt(x * x + y * y);
      store(out_theta + i, angle_of(rho, z), count);
      store(out_phi + i, angle_of(rho < kOnAxis ? Vec{} : y, rho < kOnAxis ? splat(1) : x), count);
    }
    next += last - first;
  }
}

}  // namespace pyfar::great_circles
