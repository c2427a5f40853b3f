#include "kernels/great_circles.hpp"

#include "core/vector_math.hpp"

namespace pyfar::great_circles {
namespace {

// Points go through each step a block at a time: short loops let several of them be in flight.
constexpr Index kBlock = 256;

constexpr std::uint64_t kSign = 1ull << 63;

// (atan(t) / t - 1) / t^2 for |t| <= tan(pi/8), in rising powers of t^2: its Taylor series after
// Chebyshev economisation.
constexpr double kSeries[] = {-0.3333333333333333,  0.1999999999999555,   -0.142857142846703,
                              0.1111111101539884,   -0.09090904578363243, 0.07692183084988471,
                              -0.0666450858773753,  0.058581136115725733, -0.05085216509712075,
                              0.039223670979533484, -0.019165732840239934};

PYFAR_INLINE Vec arctangent(Vec t) {
  constexpr auto& c = kSeries;
  const Vec z = t * t, z2 = z * z, z4 = z2 * z2;
  const Vec low = (c[0] + c[1] * z) + (c[2] + c[3] * z) * z2;
  const Vec middle = (c[4] + c[5] * z) + (c[6] + c[7] * z) * z2;
  const Vec high = (c[8] + c[9] * z) + c[10] * z2;
  return t + (t * z) * (low + z4 * (middle + z4 * high));
}

PYFAR_INLINE Bits bits(Vec x) { return bit_cast<Bits>(x); }
PYFAR_INLINE Vec masked(Bits mask, Vec x) { return bit_cast<Vec>(mask & bits(x)); }
PYFAR_INLINE Vec flipped(Bits sign, Vec x) { return bit_cast<Vec>(sign ^ bits(x)); }

// atan2(y, x) is a multiple of pi/4 plus the arctangent of a small ratio. Masks do the choosing,
// since a blend is three steps with AVX2. Both inputs are overwritten.
void angles_of(double* y, double* x, Index count, double* out) {
  for (Index i = 0; i < count; i += kLanes) {
    const Bits left = bits(load(x + i)) & kSign, below = bits(load(y + i)) & kSign;
    const Vec width = flipped(left, load(x + i)), height = flipped(below, load(y + i));
    const Vec low = min(width, height), high = max(width, height);
    const Bits flat = bit_cast<Bits>(height <= width);
    const Bits far = bit_cast<Bits>(low > 0.41421356237309503 * high);
    const Bits backward = (~flat & kSign) ^ left;
    const Vec axis = kPi / 2 - flipped(left, masked(flat, splat(kPi / 2)));
    const Vec ratio = (low - masked(far, high)) / (high + masked(far, low));
    store(x + i, flipped(below, axis + flipped(backward, masked(far, splat(kPi / 4)))));
    store(y + i, flipped(backward ^ below, ratio));
  }
  Index i = 0;
  for (; i + kLanes <= count; i += kLanes) store(out + i, load(x + i) + arctangent(load(y + i)));
  if (i < count) store(out + i, load(x + i) + arctangent(load(y + i)), count - i);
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

// theta and phi of `count` points, from the cosine and sine of how far along `circle(i)` they lie.
template <class Circles>
PYFAR_INLINE void trace_block(Circles circle, const double* cosines, const double* sines,
                              Index count, double* theta, double* phi) {
  constexpr double kOnAxis = 1e-14;
  alignas(Vec) double x[kBlock], y[kBlock], z[kBlock], rho[kBlock];
  for (Index i = 0; i < count; i += kLanes) {
    // GCC would make a copy in half vectors, whose loads then wait for the stores.
    const auto& [start, tangent] = circle(i);
    const Vec cosine = load(cosines + i), sine = load(sines + i);
    const Vec across = start[0] * cosine + tangent[0] * sine;
    const Vec up = start[1] * cosine + tangent[1] * sine;
    const Vec square = across * across + up * up;
    const Bits on_axis = bit_cast<Bits>(square < kOnAxis * kOnAxis);
    store(x + i, across + masked(on_axis, splat(1)));
    store(y + i, masked(~on_axis, up));
    store(z + i, start[2] * cosine + tangent[2] * sine);
    store(rho + i, sqrt(square));
  }
  angles_of(rho, z, count, theta);
  angles_of(y, x, count, phi);
}

}  // namespace

void trace(Index task, Index size, Array<const double, 3> circles, Array<const double, 2> distances,
           Array<double, 3> out) {
  const Index columns = out.shape[2];
  const bool shared = distances.shape[0] == 1;
  const auto [begin, end] = task_range(task, size, out.shape[1] * columns);
  const Index top = begin / columns, bottom = (end - 1) / columns;
  const Index leftmost = top == bottom ? begin % columns : 0;
  const Index rightmost = std::min(columns, end - top * columns);
  alignas(Vec) double cosines[kBlock], sines[kBlock];
  // Rows are the inner loop, so that those which share their distances share the phasors too.
  for (Index block = leftmost; block < rightmost; block += kBlock) {
    Index known_first = 0, known_count = 0;
    for (Index row = top; row <= bottom; ++row) {
      const Index first = std::max(block, begin - row * columns);
      const Index count = std::min({block + kBlock, columns, end - row * columns}) - first;
      if (count <= 0) continue;
      if (!shared || first != known_first || count > known_count) {
        const double* distance = distances.at(shared ? 0 : row, first);
        for (Index i = 0; i < count; i += kLanes) {
          const auto [cosine, sine] = phasor(load(distance + i, count - i));
          store(cosines + i, cosine);
          store(sines + i, sine);
        }
        known_first = first;
        known_count = count;
      }
      double *theta = out.at(0, row, first), *phi = out.at(1, row, first);
      if (circles.shape[2] == 1) {
        const auto given = [&](int part) { return splat(circles(part, row, 0)); };
        const Circle circle = circle_from(given(0), given(1), given(2));
        trace_block([&](Index) -> const Circle& { return circle; }, cosines, sines, count, theta,
                    phi);
      } else {
        const auto circle = [&](Index i) {
          const auto given = [&](int part) {
            return load(circles.at(part, row, first + i), count - i);
          };
          return circle_from(given(0), given(1), given(2));
        };
        trace_block(circle, cosines, sines, count, theta, phi);
      }
    }
  }
}

}  // namespace pyfar::great_circles
