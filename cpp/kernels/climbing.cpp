#include "kernels/climbing.hpp"

#include <cmath>

namespace pyfar::climbing {
namespace {

constexpr double kStencil[8][2] = {{1, 0}, {-1, 0},  {0, 1},  {0, -1},
                                   {1, 1}, {-1, -1}, {1, -1}, {-1, 1}};

constexpr int kHeight = 3, kRadius = 4;

// The unit vector toward a row's point plus its radius times (a theta^ + b phi^).
void step_from(const double* row, double a, double b, double* out) {
  const double sine = std::sqrt(row[0] * row[0] + row[1] * row[1]);
  const double cos_phi = sine > 1e-100 ? row[0] / sine : 1;
  const double sin_phi = sine > 1e-100 ? row[1] / sine : 0;
  const double way[3] = {a * row[2] * cos_phi - b * sin_phi, a * row[2] * sin_phi + b * cos_phi,
                         -a * sine};
  for (int c = 0; c < 3; ++c) out[c] = row[c] + row[kRadius] * way[c];
  const double length = std::sqrt(out[0] * out[0] + out[1] * out[1] + out[2] * out[2]);
  for (int c = 0; c < 3; ++c) out[c] /= length;
}

double uphill(double slope, double curvature) {
  return slope / std::max(-curvature, std::abs(slope) / 3 + 1e-13);
}

}  // namespace

void stencil(Index, Array<const double, 2> state, Array<const Index> active,
             Array<double, 3> around) {
  for (Index i = 0; i < active.shape[0]; ++i) {
    for (int j = 0; j < 8; ++j) {
      step_from(state.at(active(i)), kStencil[j][0], kStencil[j][1], around.at(i, j));
    }
  }
}

void summit(Index, Array<const double, 2> state, Array<const Index> active,
            Array<const double, 2> values, Array<double, 2> tops, Array<double, 2> shape) {
  for (Index i = 0; i < active.shape[0]; ++i) {
    const double* row = state.at(active(i));
    double logs[8];
    for (int j = 0; j < 8; ++j) logs[j] = std::log(std::max(values(i, j) / row[kHeight], 1e-30));
    const double east = (logs[0] - logs[1]) / 2, north = (logs[2] - logs[3]) / 2;
    const double xx = logs[0] + logs[1], yy = logs[2] + logs[3];
    const double xy = (logs[4] + logs[5] - logs[6] - logs[7]) / 4;
    const double angle = std::atan2(2 * xy, xx - yy) / 2, c = std::cos(angle), s = std::sin(angle);
    const double mean = (xx + yy) / 2, spread = std::hypot((xx - yy) / 2, xy);
    const double flat = uphill(c * east + s * north, mean + spread);
    const double steep = uphill(c * north - s * east, mean - spread);
    step_from(row, c * flat - s * steep, s * flat + c * steep, tops.at(i));
    shape(0, i) = std::hypot(flat, steep);
    shape(1, i) = mean + spread;
  }
}

void choose(Index, double step, double gain, double precision, double share, double floor,
            Array<double, 2> state, Array<const Index> active, Array<const double, 3> around,
            Array<const double, 2> values, Array<const bool, 2> moved, Array<const double, 2> tops,
            Array<const double> top_values, Array<const bool> top_moved,
            Array<const double, 2> shape, Array<bool> going) {
  for (Index i = 0; i < active.shape[0]; ++i) {
    double* row = state.at(active(i));
    const Index way = std::max_element(values.at(i), values.at(i) + 8) - values.at(i);
    const double top = top_values(i) / gain, length = shape(0, i);
    // Inside the region the quadratic tells how far the top still is. On the edge it does not.
    const bool on_edge = top_moved(i) || std::count(moved.at(i), moved.at(i) + 8, true);
    double change = 1;
    if (values(i, way) / (gain * gain) > std::max(top, row[kHeight])) {
      std::copy_n(around.at(i, way), 3, row);
      row[kHeight] = values(i, way);
    } else if (top > row[kHeight]) {
      std::copy_n(tops.at(i), 3, row);
      row[kHeight] = top_values(i);
      if (!on_edge) change = std::clamp(length / 2, 0.03, 1.5);
    } else {
      change = on_edge ? 0.25 : std::clamp(length, 0.03, 0.25);
    }
    row[kRadius] = std::min(row[kRadius] * change, 8 * step);
  }
  double bar = floor;
  for (Index i = 0; i < state.shape[0]; ++i) bar = std::max(bar, share * state(i, kHeight));
  for (Index i = 0; i < active.shape[0]; ++i) {
    double* row = state.at(active(i));
    const double reach = row[kRadius] / step;
    const bool hopeless = row[kHeight] * (1 + 40 * reach * reach + reach) < bar;
    if (hopeless) row[kHeight] = 0;
    going(i) = reach > precision && !hopeless;
  }
}

}  // namespace pyfar::climbing
