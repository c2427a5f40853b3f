// The steps round the gridding kernel in a planar far field.
#pragma once

#include "core/array.hpp"

namespace pyfar::aperture {

// out(0) = step_x sin(theta) cos(phi), out(1) = step_y sin(theta) sin(phi): the phase advance
// from one sample to the next, for steps given in radians (k dx, k dy).
void phase_steps(Index task, Index size, Array<const double> theta, Array<const double> phi,
                 double step_x, double step_y, Array<double, 2> out);

// In place, turns the spectrum (fx, fy) into gain exp(j r^.centre) (fx cos phi + fy sin phi,
// cos theta (fy cos phi - fx sin phi)), and into zero behind the plane; or applies the adjoint.
void project(Index task, Index size, Array<const double> theta, Array<const double> phi,
             Array<const double> centre, Complex gain, bool adjoint, Array<Complex, 2> values);

// At unit vectors (u, v, w), shape (n, 3): field (3, n) = (w fx, w fy, -u fx - v fy) and its
// squared magnitude; zeros behind the plane, or where u or v is outside its row of `band` (2, 2).
// The spectrum is what gridding::interpolate reads at (u, v) times `steps`. Its grid holds fx and
// fy, or only the one whose axis is `first`. A field of shape (3, 0) is left out.
template <class Real>
void read(Index task, Index size, Array<const std::complex<Real>, 3> grid, double unit, Index width,
          Array<const double, 2> window, Array<const double> steps, Index first,
          Array<const double, 2> band, Array<const double, 2> vectors, Array<Complex, 2> field,
          Array<double> squares);

// out(task) = the largest |a|^2 + |b|^2 among `size` samples. An empty b counts as zero.
void strongest(Index task, Index size, Array<const Complex> a, Array<const Complex> b,
               Array<double> out);

}  // namespace pyfar::aperture
