// Directions along great circles.
#pragma once

#include "core/array.hpp"

namespace pyfar::great_circles {

// out(0) and out(1), each (rows, columns), are theta and phi at the angles `distances` along the
// circles that leave (circles(0), circles(1)) at the heading circles(2). `circles` has one column
// or all of them, and `distances` one row or all. A task is `size` elements of the flat output.
void trace(Index task, Index size, Array<const double, 3> circles, Array<const double, 2> distances,
           Array<double, 3> out);

}  // namespace pyfar::great_circles
