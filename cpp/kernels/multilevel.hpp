// The steps of the multilevel far field that are not FFTs. Lengths are in half wavelengths.
#pragma once

#include "core/array.hpp"

namespace pyfar::multilevel {

// For each group g of the points ranges(g, 0) .. ranges(g, 1): spheres(g) is the centre of its box,
// its radius about that centre, and its radius about the z axis through it. The points, and `order`
// with them, are then parted at the middle of the box's longest side; the upper part starts at
// middles(g). A task is `size` groups.
void bisect(Index task, Index size, Array<const Index, 2> ranges, Array<double, 2> points,
            Array<Index> order, Array<double, 2> spheres, Array<Index> middles);

// Takes two components from one grid of rings by azimuths to another. Even and odd azimuthal orders
// are the sum and the difference of the two halves of a ring; each kind p is multiplied by polar(p)
// from the left and by azimuth(p), whose rows are padded to a multiple of 8, from the right. A task
// is `size` rings of `out`.
void resample(Index task, Index size, Array<const Complex, 3> values, Array<const double, 3> polar,
              Array<const double, 3> azimuth, Array<Complex, 3> out);

// out += values exp(j pi r^.shift), for two components on rings by azimuths. The rows of `polar`
// and `azimuth` are the cosines and sines of the angles. A task is `size` rings.
void add_shifted(Index task, Index size, Array<const Complex, 3> values,
                 Array<const double, 2> polar, Array<const double, 2> azimuth,
                 Array<const double> shift, Array<Complex, 3> out);

}  // namespace pyfar::multilevel
