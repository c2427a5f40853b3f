// The climb from unit vectors toward their maxima, a round at a time. Between these steps the
// caller finds the heights, and moves any trial that has left its region.
//
// `state` (m, 5) holds each point, its height and its stencil's radius. A round takes the n rows
// that are `active`.
#pragma once

#include "core/array.hpp"

namespace pyfar::climbing {

// around (n, 8, 3) = the unit vectors toward each point plus its radius times (1, 0), (-1, 0),
// (0, 1), (0, -1), (1, 1), (-1, -1), (1, -1) and (-1, 1) along theta^ and phi^.
void stencil(Index task, Array<const double, 2> state, Array<const Index> active,
             Array<double, 3> around);

// Fits a quadratic to the log of the `values` on each stencil. tops (n, 3) = the unit vectors after
// a step to its top, which is a bounded one uphill along an axis that is flat or curves upward.
// shape(0) = the length of that step in radii, and shape(1) = the flatter axis's curvature.
void summit(Index task, Array<const double, 2> state, Array<const Index> active,
            Array<const double, 2> values, Array<double, 2> tops, Array<double, 2> shape);

// Moves each point to its best trial, and chooses its next radius. The top must beat the point, and
// the stencil the top, by the factor `gain`. A point that can no longer reach `share` of the
// highest, or `floor`, gets the height zero. `going` marks the others whose radius is still above
// `precision` of a `step`.
void choose(Index task, double step, double gain, double precision, double share, double floor,
            Array<double, 2> state, Array<const Index> active, Array<const double, 3> around,
            Array<const double, 2> values, Array<const bool, 2> moved, Array<const double, 2> tops,
            Array<const double> top_values, Array<const bool> top_moved,
            Array<const double, 2> shape, Array<bool> going);

}  // namespace pyfar::climbing
