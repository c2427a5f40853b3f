#include "kernels/aperture.hpp"

#include <cmath>
#include <vector>

#include "core/vector_math.hpp"
#include "kernels/gridding.hpp"

namespace pyfar::aperture {

// The horizon belongs to the front, however 90 degrees was rounded.
constexpr double kBehind = -1e-14;

void phase_steps(Index task, Index size, Array<const double> theta, Array<const double> phi,
                 double step_x, double step_y, Array<double, 2> out) {
  const auto [begin, end] = task_range(task, size, theta.shape[0]);
  for (Index i = begin; i < end; i += kLanes) {
    const Vec sin_theta = phasor(load(theta.at(i), end - i)).im;
    const auto [cos_phi, sin_phi] = phasor(load(phi.at(i), end - i));
    store(out.at(0, i), step_x * sin_theta * cos_phi, end - i);
    store(out.at(1, i), step_y * sin_theta * sin_phi, end - i);
  }
}

void project(Index task, Index size, Array<const double> theta, Array<const double> phi,
             Array<const double> centre, Complex gain, bool adjoint, Array<Complex, 2> values) {
  const auto [begin, end] = task_range(task, size, theta.shape[0]);
  const double x = centre(0), y = centre(1), z = centre(2);
  for (Index i = begin; i < end; i += kLanes) {
    const auto [cos_theta, sin_theta] = phasor(load(theta.at(i), end - i));
    const auto [cos_phi, sin_phi] = phasor(load(phi.at(i), end - i));
    const Vec front = cos_theta < kBehind ? Vec{} : splat(1);
    ComplexVec factor = phasor(sin_theta * (x * cos_phi + y * sin_phi) + z * cos_theta) *
                        ComplexVec{front * gain.real(), front * gain.imag()};
    if (adjoint) factor.im = -factor.im;
    const ComplexVec a = factor * load(values.at(0, i), end - i);
    const ComplexVec b = factor * load(values.at(1, i), end - i);
    const Vec upper = adjoint ? -cos_theta * sin_phi : sin_phi;
    const Vec lower = adjoint ? sin_phi : -cos_theta * sin_phi;
    store(values.at(0, i), cos_phi * a + upper * b, end - i);
    store(values.at(1, i), lower * a + cos_theta * cos_phi * b, end - i);
  }
}

template <class Real>
void read(Index task, Index size, Array<const std::complex<Real>, 3> grid, double unit, Index width,
          Array<const double, 2> window, Array<const double> steps, Index first,
          Array<const double, 2> band, Array<const double, 2> vectors, Array<Complex, 2> field,
          Array<double> squares) {
  const auto [begin, end] = task_range(task, size, vectors.shape[0]);
  const Index count = end - begin, components = grid.shape[2];
  std::vector<double> turns(2 * count);
  std::vector<Complex> values(components * count);
  for (int axis = 0; axis < 2; ++axis) {
    for (Index i = 0; i < count; ++i) {
      const double sine = vectors(begin + i, axis);
      turns[axis * count + i] = std::isfinite(sine) ? steps(axis) * sine : 0;
    }
  }
  gridding::interpolate<Real>(0, count, grid, unit, width, window, {turns.data(), {count}},
                              {turns.data() + count, {count}},
                              {values.data(), {components, count}});
  for (Index i = begin; i < end; ++i) {
    const double u = vectors(i, 0), v = vectors(i, 1), w = vectors(i, 2);
    const bool seen =
        w >= kBehind && u >= band(0, 0) && u <= band(0, 1) && v >= band(1, 0) && v <= band(1, 1);
    Complex f[2] = {};
    for (Index c = 0; seen && c < components; ++c) f[first + c] = values[c * count + i - begin];
    const Complex parts[3] = {w * f[0], w * f[1], -u * f[0] - v * f[1]};
    double total = 0;
    for (int c = 0; c < 3; ++c) {
      if (field.shape[1]) field(c, i) = parts[c];
      total += parts[c].real() * parts[c].real() + parts[c].imag() * parts[c].imag();
    }
    squares(i) = total;
  }
}

template decltype(read<float>) read<float>;
template decltype(read<double>) read<double>;

void strongest(Index task, Index size, Array<const Complex> a, Array<const Complex> b,
               Array<double> out) {
  const auto [begin, end] = task_range(task, size, a.shape[0]);
  Vec most{};
  for (Index i = begin; i < end; i += kLanes) {
    const ComplexVec x = load(a.at(i), end - i);
    const ComplexVec y = b.shape[0] ? load(b.at(i), end - i) : ComplexVec{};
    most = max(norm(x) + norm(y), most);
  }
  out(task) = 0;
  for (int lane = 0; lane < kLanes; ++lane) out(task) = std::max(out(task), most[lane]);
}

}  // namespace pyfar::aperture
