// One round of the climb from n unit vectors toward their maxima. Between these steps the caller
// finds the heights, and moves any trial that has left its region.
#pragma once

#include "core/array.hpp"

namespace pyfar::climbing {

// axes (n, 2, 3) = theta^ and phi^ times `radii`. around (n, 8, 3) = the unit vectors toward each
// point plus (1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1) and (-1, 1) of its axes.
void stencil(Index task, Array<const double, 2> points, Array<const double> radii,
             Array<double, 3> axes, Array<double, 3> around);

// Fits a quadratic to log(values / heights) on each stencil. tops (n, 3) = the unit vectors after a
// step to its top, which is a bounded one uphill along an axis that is flat or curves upward.
// shape(0) = the length of that step in radii, and shape(1) = the flatter axis's curvature.
void summit(Index task, Array<const double, 2> points, Array<const double> heights,
            Array<const double, 3> axes, Array<const double, 2> values, Array<double, 2> tops,
            Array<double, 2> shape);

// In place, moves each point to its best trial and chooses its next radius, of at most `widest`.
// The top must beat the point, and the stencil the top, by the factor `gain`. `on_edge` tells
// whether any trial of a point had to be moved.
void choose(Index task, double gain, double widest, Array<const double, 3> around,
            Array<const double, 2> values, Array<const double, 2> tops,
            Array<const double> top_values, Array<const double> lengths, Array<const bool> on_edge,
            Array<double, 2> points, Array<double> heights, Array<double> radii);

}  // namespace pyfar::climbing
