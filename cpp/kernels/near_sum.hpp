// Fields at any distance. Lengths are electrical. With d = target - point, x = |d| and
// g = exp(-jx) / x, the gradient of g is C d and the dyadic Green function is A + B d d.
//
// A point carries one or two sets of weights, (points, sets, columns), and a target gets as many
// sets of sums, (sets, targets, columns). The partner of a set is the other one, or itself if it
// is alone: two sets are E and H, and one is a helicity. nearest(i) is the square of the distance
// from target i to the closest point. A task is `size` targets.
//
// The terms are of type Real, but always doubles for a block of pairs of which one is closer
// than 1. Floats need distances below 2^20 pi.
#pragma once

#include "core/array.hpp"

namespace pyfar::near_sum {

// The sum of (A + B d d) w + C d x partner, for weights w of three columns.
template <class Real>
void dipoles(Index task, Index size, Array<const double, 2> points, Array<const Complex, 3> weights,
             Array<const double, 2> targets, Array<Complex, 3> out, Array<double> nearest);

// The sum of g w + C d x partner - C d q, for weights (w, q) of four columns.
template <class Real>
void stratton_chu(Index task, Index size, Array<const double, 2> points,
                  Array<const Complex, 3> weights, Array<const double, 2> targets,
                  Array<Complex, 3> out, Array<double> nearest);

// Its transpose: the four sums (g w + C d x partner, C d.w), for weights of three columns.
void stratton_chu_transpose(Index task, Index size, Array<const double, 2> points,
                            Array<const Complex, 3> weights, Array<const double, 2> targets,
                            Array<Complex, 3> out, Array<double> nearest);

}  // namespace pyfar::near_sum
