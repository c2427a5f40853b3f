// The steps of the multilevel fast multipole method. All but `translate` add to their output.
//
// A box's pattern has two channels on a grid of rings by azimuths. Lengths are in half wavelengths,
// except in `sum_neighbours`. Real is the type of the terms of a sum, as in
// core/mixed_precision.hpp.
#pragma once

#include "core/array.hpp"

namespace pyfar::multipole {

// The pattern about centres(b) of the points bounds(b) .. bounds(b + 1), which carry six weights
// each. `directions` (3, count) holds one of each pair of opposite directions; side 0 is that one
// and side 1 the other. projection(side, channel, column, i) makes the channels from the sums of
// weights times exp(j pi r^.point), and places(side, i) is their place in the grid. A task is a
// box.
template <class Real>
void radiate(Index task, Array<const double, 2> points, Array<const Index> bounds,
             Array<const double, 2> centres, Array<const double, 2> directions,
             Array<const Complex, 4> projection, Array<const Index, 2> places,
             Array<const Complex, 2> weights, Array<Complex, 3> patterns);

// Its adjoint.
template <class Real>
void receive(Index task, Array<const double, 2> points, Array<const Index> bounds,
             Array<const double, 2> centres, Array<const double, 2> directions,
             Array<const Complex, 4> projection, Array<const Index, 2> places,
             Array<const Complex, 3> patterns, Array<Complex, 2> weights);

// Into parent p go the patterns of children(n), for n from bounds(p) to bounds(p + 1), each
// resampled and then moved by shifts(n). The matrices and the angles are those of
// multilevel::resample and multilevel::add_shifted. A task is a parent.
void merge(Index task, Array<const Index> bounds, Array<const Index> children,
           Array<const double, 2> shifts, Array<const double, 3> polar,
           Array<const double, 3> azimuth, Array<const double, 2> theta, Array<const double, 2> phi,
           Array<const Complex, 4> lower, Array<Complex, 4> upper);

// Its adjoint, given the adjoint matrices.
void split(Index task, Array<const Index> bounds, Array<const Index> children,
           Array<const double, 2> shifts, Array<const double, 3> polar,
           Array<const double, 3> azimuth, Array<const double, 2> theta, Array<const double, 2> phi,
           Array<const Complex, 4> upper, Array<Complex, 4> lower);

// Box t takes in, for each n from bounds(t) to bounds(t + 1), the pattern of box pairs(n, 0) times
// the translation operator o = pairs(n, 1). In direction i that is quadrature(i) times the sum of
// series(kinds(o), l) T_l(directions(:, i).axes(o)), with Chebyshev's T; the last axis of `series`
// holds the real and imaginary parts. A task is `size` directions, a multiple of 16.
template <class Real>
void translate(Index task, Index size, Array<const double, 2> directions,
               Array<const double> quadrature, Array<const double, 2> axes,
               Array<const Index> kinds, Array<const double, 3> series, Array<const Index> bounds,
               Array<const Index, 2> pairs, Array<const Complex, 3> outgoing,
               Array<Complex, 3> incoming);

// The direct sums of near_sum.hpp, chosen by the columns of the weights, between neighbours. A row
// of `tasks` is the start and end of its targets, and of its rows of `ranges`, each of which is the
// start and end of some points. `nearest` is overwritten.
template <class Real>
void sum_neighbours(Index task, Array<const Index, 2> tasks, Array<const Index, 2> ranges,
                    Array<const double, 2> points, Array<const Complex, 3> weights,
                    Array<const double, 2> targets, Array<Complex, 3> out, Array<double> nearest);

}  // namespace pyfar::multipole
