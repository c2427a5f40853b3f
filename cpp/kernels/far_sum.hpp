// The radiation integral. Lengths are in half wavelengths, so that a phase is pi r^.point.
#pragma once

#include "core/array.hpp"

namespace pyfar::far_sum {

// For each group g of the sources bounds(g) .. bounds(g + 1), with (N, L) the sum of its six
// moments times exp(j pi r^.(point - centres(g))): out(g, 0) = (N.theta^ - L.phi^,
// N.phi^ + L.theta^). If out has a second side, that is the field toward -r^, along the same
// theta^ and phi^. A task is `size` directions of one group. The terms are of type Real; floats
// need phases below 2^20 half turns.
template <class Real>
void radiate(Index task, Index size, Array<const double, 2> points, Array<const Complex, 2> moments,
             Array<const Index> bounds, Array<const double, 2> centres, Array<const double> theta,
             Array<const double> phi, Array<Complex, 4> out);

// The first step of the adjoint. From fields (sides, 2, directions), laid out as `radiate` gives
// them, it makes each r^ and the weights (2, 6) of the cosine and of j times the sine of the phase.
void plane_waves(Index task, Index size, Array<const Complex, 3> fields, Array<const double> theta,
                 Array<const double> phi, Array<double, 2> directions, Array<Complex, 3> weights);

// The second step: out(i), six columns, is the sum of those waves at points(i). A task is `size`
// points.
void receive(Index task, Index size, Array<const double, 2> points,
             Array<const double, 2> directions, Array<const Complex, 3> weights,
             Array<Complex, 2> out);

}  // namespace pyfar::far_sum
