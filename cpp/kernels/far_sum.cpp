#include "kernels/far_sum.hpp"

#include "kernels/plane_wave_sums.hpp"

namespace pyfar::far_sum {

using namespace plane_wave_sums;

template <class Real>
void radiate(Index task, Index size, Array<const double, 2> points, Array<const Complex, 2> moments,
             Array<const Index> bounds, Array<const double, 2> centres, Array<const double> theta,
             Array<const double> phi, Array<Complex, 4> out) {
  const Index group = task % centres.shape[0];
  const auto [begin, end] = task_range(task / centres.shape[0], size, theta.shape[0]);
  for (Index first = begin; first < end; first += kTile * kLanes) {
    const int vectors = vectors_from(first, end);
    ComplexVec polar[kTile], azimuth[kTile];
    Vec targets[kTile][3] = {};
    Sums sums[kTile];
    for (int v = 0; v < vectors; ++v) {
      const Index i = first + v * kLanes;
      polar[v] = phasor(load(theta.at(i), end - i));
      azimuth[v] = phasor(load(phi.at(i), end - i));
      targets[v][0] = polar[v].im * azimuth[v].re;
      targets[v][1] = polar[v].im * azimuth[v].im;
      targets[v][2] = polar[v].re;
    }
    sum_tile<12, Real>(targets, vectors, points, moments.data, {bounds(group), bounds(group + 1)},
                       centres.at(group), sums);
    for (int v = 0; v < vectors; ++v) {
      const Index i = first + v * kLanes;
      for (Index side = 0; side < out.shape[1]; ++side) {
        const double sign = side ? -1 : 1;
        ComplexVec along_theta[2], along_phi[2];
        for (int kind = 0; kind < 2; ++kind) {
          const ComplexVec x = sums[v].toward(3 * kind, sign);
          const ComplexVec y = sums[v].toward(3 * kind + 1, sign);
          const ComplexVec z = sums[v].toward(3 * kind + 2, sign);
          along_theta[kind] =
              polar[v].re * (azimuth[v].re * x + azimuth[v].im * y) - polar[v].im * z;
          along_phi[kind] = azimuth[v].re * y - azimuth[v].im * x;
        }
        store(out.at(group, side, 0, i), along_theta[0] - splat(sign) * along_phi[1], end - i);
        store(out.at(group, side, 1, i), along_phi[0] + splat(sign) * along_theta[1], end - i);
      }
    }
  }
}

template decltype(radiate<float>) radiate<float>;
template decltype(radiate<double>) radiate<double>;

void plane_waves(Index task, Index size, Array<const Complex, 3> fields, Array<const double> theta,
                 Array<const double> phi, Array<double, 2> directions, Array<Complex, 3> weights) {
  const auto [begin, end] = task_range(task, size, theta.shape[0]);
  for (Index first = begin; first < end; first += kLanes) {
    const ComplexVec polar = phasor(load(theta.at(first), end - first));
    const ComplexVec azimuth = phasor(load(phi.at(first), end - first));
    for (Index i = first; i < std::min(first + kLanes, end); ++i) {
      const double cos_theta = polar.re[i - first], sin_theta = polar.im[i - first];
      const double cos_phi = azimuth.re[i - first], sin_phi = azimuth.im[i - first];
      const double toward[3] = {sin_theta * cos_phi, sin_theta * sin_phi, cos_theta};
      const double along_theta[3] = {cos_theta * cos_phi, cos_theta * sin_phi, -sin_theta};
      const double along_phi[3] = {-sin_phi, cos_phi, 0};
      Complex even[2], odd[2];
      for (int c = 0; c < 2; ++c) {
        const Complex back = fields.shape[0] > 1 ? fields(1, c, i) : 0;
        even[c] = fields(0, c, i) + back;
        odd[c] = fields(0, c, i) - back;
      }
      for (int axis = 0; axis < 3; ++axis) {
        const double t = along_theta[axis], p = along_phi[axis];
        directions(i, axis) = toward[axis];
        weights(i, 0, axis) = even[0] * t + even[1] * p;
        weights(i, 0, axis + 3) = odd[1] * t - odd[0] * p;
        weights(i, 1, axis) = -odd[0] * t - odd[1] * p;
        weights(i, 1, axis + 3) = even[0] * p - even[1] * t;
      }
    }
  }
}

void receive(Index task, Index size, Array<const double, 2> points,
             Array<const double, 2> directions, Array<const Complex, 3> weights,
             Array<Complex, 2> out) {
  constexpr double kOrigin[3] = {};
  const auto [begin, end] = task_range(task, size, points.shape[0]);
  for (Index first = begin; first < end; first += kTile * kLanes) {
    const Index count = std::min<Index>(kTile * kLanes, end - first);
    Vec targets[kTile][3] = {};
    Sums sums[kTile];
    for (Index i = 0; i < count; ++i) {
      for (int axis = 0; axis < 3; ++axis) {
        targets[i / kLanes][axis][i % kLanes] = points(first + i, axis);
      }
    }
    sum_tile<24>(targets, vectors_from(first, end), directions, weights.data,
                 {0, directions.shape[0]}, kOrigin, sums);
    for (Index i = 0; i < count; i += kLanes) {
      for (int column = 0; column < 6; ++column) {
        const ComplexVec value = sums[i / kLanes].toward(column, 1);
        for (Index lane = 0; lane < std::min<Index>(kLanes, count - i); ++lane) {
          out(first + i + lane, column) = {value.re[lane], value.im[lane]};
        }
      }
    }
  }
}

}  // namespace pyfar::far_sum
