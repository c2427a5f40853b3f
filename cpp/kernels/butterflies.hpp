// The passes of an FFT by decimation in frequency, with a separate line in each lane.
#pragma once

#include "core/precision.hpp"

namespace pyfar::fourier {

// One term of each line.
template <class Real>
struct Terms {
  VectorOf<Real> re, im;

  PYFAR_INLINE Terms operator+(Terms other) const { return {re + other.re, im + other.im}; }
  PYFAR_INLINE Terms operator-(Terms other) const { return {re - other.re, im - other.im}; }
  PYFAR_INLINE Terms times_minus_j() const { return {im, -re}; }
};

namespace detail {

// cos(2 pi k / n) if `power` is 0, and the sine if it is 1.
constexpr double circle(int k, int n, int power) {
  const long double x = 6.283185307179586476925L * (2 * (k % n) > n ? k % n - n : k % n) / n;
  long double term = power ? x : 1, total = 0;
  for (; power < 44; power += 2) total += term, term *= -x * x / ((power + 1) * (power + 2));
  return total;
}

template <int Radix>
struct Roots {
  double cosine[Radix] = {}, sine[Radix] = {};
  constexpr Roots() {
    for (int k = 0; k < Radix; ++k) cosine[k] = circle(k, Radix, 0), sine[k] = circle(k, Radix, 1);
  }
};

}  // namespace detail

// In place, x(k) = sum over i of x(i) exp(-2 pi j ik / Radix), for 2, 4, 8 or an odd radix.
template <int Radix, class Real>
PYFAR_INLINE void butterfly(Terms<Real> (&x)[Radix]) {
  using T = Terms<Real>;
  constexpr int half = Radix / 2;
  if constexpr (Radix == 2) {
    const T difference = x[0] - x[1];
    x[0] = x[0] + x[1], x[1] = difference;
  } else if constexpr (Radix == 4) {
    const T a = x[0] + x[2], b = x[0] - x[2], c = x[1] + x[3], d = (x[1] - x[3]).times_minus_j();
    x[0] = a + c, x[1] = b + d, x[2] = a - c, x[3] = b - d;
  } else if constexpr (Radix == 8) {
    constexpr Real root = 0.70710678118654752440;
    T even[4] = {x[0], x[2], x[4], x[6]}, odd[4] = {x[1], x[3], x[5], x[7]};
    butterfly(even), butterfly(odd);
    odd[1] = {root * (odd[1].re + odd[1].im), root * (odd[1].im - odd[1].re)};
    odd[2] = odd[2].times_minus_j();
    odd[3] = {root * (odd[3].im - odd[3].re), -root * (odd[3].re + odd[3].im)};
#pragma GCC unroll 4
    for (int k = 0; k < 4; ++k) x[k] = even[k] + odd[k], x[k + 4] = even[k] - odd[k];
  } else {
    constexpr detail::Roots<Radix> roots;
    const T first = x[0];
    T sums[half], differences[half];
#pragma GCC unroll 8
    for (int i = 0; i < half; ++i) {
      sums[i] = x[i + 1] + x[Radix - 1 - i], differences[i] = x[i + 1] - x[Radix - 1 - i];
      x[0] = x[0] + sums[i];
    }
#pragma GCC unroll 8
    for (int k = 1; k <= half; ++k) {
      T even = first, odd;
#pragma GCC unroll 8
      for (int i = 0; i < half; ++i) {
        const Real c = roots.cosine[(i + 1) * k % Radix], s = roots.sine[(i + 1) * k % Radix];
        const T term = {s * differences[i].re, s * differences[i].im};
        even = even + T{c * sums[i].re, c * sums[i].im};
        odd = i ? odd + term : term;
      }
      x[k] = even + odd.times_minus_j(), x[Radix - k] = even - odd.times_minus_j();
    }
  }
}

// Splits each of `blocks` runs of Radix * step terms into Radix transforms of `step` terms.
template <int Radix, class Real>
void pass(Terms<Real>* terms, Index blocks, Index step, const Real* twiddles) {
  for (Index block = 0; block < blocks; ++block, terms += Radix * step) {
    Terms<Real> x[Radix];
#pragma GCC unroll 16
    for (int k = 0; k < Radix; ++k) x[k] = terms[k * step];
    butterfly(x);
#pragma GCC unroll 16
    for (int k = 0; k < Radix; ++k) terms[k * step] = x[k];
    const Real* w = twiddles;
    for (Terms<Real>* at = terms + 1; at < terms + step; ++at) {
#pragma GCC unroll 16
      for (int k = 0; k < Radix; ++k) x[k] = at[k * step];
      butterfly(x);
      at[0] = x[0];
#pragma GCC unroll 16
      for (int k = 1; k < Radix; ++k, w += 2) {
        at[k * step] = {w[0] * x[k].re - w[1] * x[k].im, w[0] * x[k].im + w[1] * x[k].re};
      }
    }
  }
}

}  // namespace pyfar::fourier
