#include "kernels/climbing.hpp"

#include <cmath>

namespace pyfar::climbing {
namespace {

constexpr double kStencil[8][2] = {{1, 0}, {-1, 0},  {0, 1},  {0, -1},
                                   {1, 1}, {-1, -1}, {1, -1}, {-1, 1}};

// The unit vector toward point + a axes[0] + b axes[1].
void step_from(const double* point, const double* axes, double a, double b, double* out) {
  for (int c = 0; c < 3; ++c) out[c] = point[c] + (a * axes[c] + b * axes[3 + c]);
  const double length = std::sqrt(out[0] * out[0] + out[1] * out[1] + out[2] * out[2]);
  for (int c = 0; c < 3; ++c) out[c] /= length;
}

double uphill(double slope, double curvature) {
  return slope / std::max(-curvature, std::abs(slope) / 3 + 1e-13);
}

}  // namespace

void stencil(Index, Array<const double, 2> points, Array<const double> radii, Array<double, 3> axes,
             Array<double, 3> around) {
  for (Index i = 0; i < points.shape[0]; ++i) {
    const double x = points(i, 0), y = points(i, 1), z = points(i, 2), sine = std::hypot(x, y);
    const double cos_phi = sine > 0 ? x / sine : 1, sin_phi = sine > 0 ? y / sine : 0;
    const double tangents[6] = {z * cos_phi, z * sin_phi, -sine, -sin_phi, cos_phi, 0};
    for (int c = 0; c < 6; ++c) axes.at(i)[c] = radii(i) * tangents[c];
    for (int j = 0; j < 8; ++j) {
      step_from(points.at(i), axes.at(i), kStencil[j][0], kStencil[j][1], around.at(i, j));
    }
  }
}

void summit(Index, Array<const double, 2> points, Array<const double> heights,
            Array<const double, 3> axes, Array<const double, 2> values, Array<double, 2> tops,
            Array<double, 2> shape) {
  for (Index i = 0; i < points.shape[0]; ++i) {
    double logs[8];
    for (int j = 0; j < 8; ++j) logs[j] = std::log(std::max(values(i, j) / heights(i), 1e-30));
    const double east = (logs[0] - logs[1]) / 2, north = (logs[2] - logs[3]) / 2;
    const double xx = logs[0] + logs[1], yy = logs[2] + logs[3];
    const double xy = (logs[4] + logs[5] - logs[6] - logs[7]) / 4;
    const double angle = std::atan2(2 * xy, xx - yy) / 2, c = std::cos(angle), s = std::sin(angle);
    const double mean = (xx + yy) / 2, spread = std::hypot((xx - yy) / 2, xy);
    const double flat = uphill(c * east + s * north, mean + spread);
    const double steep = uphill(c * north - s * east, mean - spread);
    step_from(points.at(i), axes.at(i), c * flat - s * steep, s * flat + c * steep, tops.at(i));
    shape(0, i) = std::hypot(flat, steep);
    shape(1, i) = mean + spread;
  }
}

void choose(Index, double gain, double widest, Array<const double, 3> around,
            Array<const double, 2> values, Array<const double, 2> tops,
            Array<const double> top_values, Array<const double> lengths, Array<const bool> on_edge,
            Array<double, 2> points, Array<double> heights, Array<double> radii) {
  for (Index i = 0; i < points.shape[0]; ++i) {
    const Index way = std::max_element(values.at(i), values.at(i) + 8) - values.at(i);
    const double top = top_values(i) / gain;
    // Inside the region the quadratic tells how far the top still is. On the edge it does not.
    double change = 1;
    if (values(i, way) / (gain * gain) > std::max(top, heights(i))) {
      std::copy_n(around.at(i, way), 3, points.at(i));
      heights(i) = values(i, way);
    } else if (top > heights(i)) {
      std::copy_n(tops.at(i), 3, points.at(i));
      heights(i) = top_values(i);
      if (!on_edge(i)) change = std::clamp(lengths(i) / 2, 0.03, 1.5);
    } else {
      change = on_edge(i) ? 0.25 : std::clamp(lengths(i), 0.03, 0.25);
    }
    radii(i) = std::min(radii(i) * change, widest);
  }
}

}  // namespace pyfar::climbing
