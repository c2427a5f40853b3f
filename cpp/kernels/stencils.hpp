// Layers of a grid read at fixed points through stored windows of 4 x 4 nodes, in single precision.
#pragma once

#include "core/array.hpp"

namespace pyfar::stencils {

using Single = std::complex<float>;

// out(p) = the sum over layers l, rows i and columns j of factors(p, l) weights(p, 0, i)
// weights(p, 1, j) grids(l, i, j), with i and j counted from the node corners(p) of a flat layer.
void read(Index task, Index size, Array<const Single, 3> grids, Array<const Index> corners,
          Array<const float, 3> weights, Array<const Single, 2> factors, Array<Single> out);

// The adjoint of `read`, as one task.
void spread(Index task, Array<const Single> values, Array<const Index> corners,
            Array<const float, 3> weights, Array<const Single, 2> factors, Array<Single, 3> grids);

}  // namespace pyfar::stencils
