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

// The columns of a branch's groups, which are listed each before its children. kSkip leads to the
// row after a group's descendants. The last three are places in `tables`: kAngles of the theta and
// phi of half its grid if it has no children, and else of the `polar` and `azimuth` of
// `add_shifted`; kPolar and kAzimuth of the matrices that `resample` it onto its parent's grid.
enum Column { kBegin, kEnd, kRings, kAzimuths, kSkip, kAngles, kPolar, kAzimuth };

// The pattern of the first group, by all of the steps above and direct sums for groups without
// children. Point n has the moments of row order(n). It is one task.
void merge_branch(Index task, Array<const Index, 2> groups, Array<const double, 2> centres,
                  Array<const double> tables, Array<const double, 2> points,
                  Array<const Index> order, Array<const Complex, 2> moments, Array<Complex, 3> out);

}  // namespace pyfar::multilevel
