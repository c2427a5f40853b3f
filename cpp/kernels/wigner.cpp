#include "kernels/wigner.hpp"

#include <vector>

#include "core/vector_math.hpp"
#include "kernels/underflow.hpp"

namespace pyfar::wigner {
namespace {

// mantissa 2^exponent.
struct Wide {
  double mantissa = 1;
  Index exponent = 0;

  void multiply(Wide other) {
    int shift;
    mantissa = std::frexp(mantissa * other.mantissa, &shift);
    exponent += other.exponent + shift;
  }

  void multiply_by_power(double base, Index power) {
    Wide square;
    square.multiply({base, 0});
    for (; power > 0; power /= 2, square.multiply(square)) {
      if (power % 2) multiply(square);
    }
  }
};

// sqrt((a + b)! / (a! b!)).
Wide root_binomial(Index a, Index b) {
  Wide value;
  for (Index i = 1; i <= std::min(a, b); ++i) {
    value.mantissa *= static_cast<double>(std::max(a, b) + i) / i;
    if (value.mantissa > 0x1p800) value = {value.mantissa * 0x1p-800, value.exponent + 800};
  }
  return {std::sqrt(value.mantissa), value.exponent / 2};
}

}  // namespace

// The usual recurrence in cos theta loses n^2 roundings near a pole. This one carries the change,
// d(n) less what d(n - 1) would have grown to at the pole, which vanishes with sin^2(theta / 2).
// Angles nearer the other pole are reflected.
void small_d(Index task, Index size, Array<const Index, 2> indices, Array<const double> theta,
             Array<double, 2> out) {
  constexpr Index kBits = 200;
  const auto [begin, end] = task_range(task, size, theta.shape[0]);
  const Index rows = out.shape[0];
  Index known_a = 0, known_b = 0;
  Wide binomial;
  for (Index i = begin; i < end; i += kLanes) {
    const int lanes = std::min<Index>(kLanes, end - i);
    Vec n{}, high{}, low{}, versine{}, value{}, change{}, lifts{}, flip{};
    Index first_row[kLanes], steps = 0, silent = INT64_MAX;
    for (int lane = 0; lane < lanes; ++lane) {
      const Index m = indices(1, i + lane);
      Index l = indices(2, i + lane);
      const Index first = std::max(std::abs(m), std::abs(l));
      first_row[lane] = first - indices(0, i + lane) + rows - 1;
      if (first_row[lane] >= rows) continue;
      steps = std::max(steps, rows - first_row[lane]);
      silent = std::min(silent, -first_row[lane]);
      const Index a = std::abs(m - l), b = std::abs(m + l);
      if (a != known_a || b != known_b) binomial = root_binomial(known_a = a, known_b = b);
      const double sine = std::sin(theta(i + lane) / 2), cosine = std::cos(theta(i + lane) / 2);
      Wide start = binomial;
      start.multiply_by_power(m > l ? -sine : sine, a);
      start.multiply_by_power(cosine, b);
      const Index count = std::max<Index>(-start.exponent / kBits, 0);
      value[lane] = std::ldexp(start.mantissa, start.exponent + kBits * count);
      lifts[lane] = count;
      const bool reflected = std::abs(sine) > std::abs(cosine);
      if (reflected) l = -l;
      flip[lane] = reflected ? -1 : 1;
      versine[lane] = 2 * (reflected ? cosine * cosine : sine * sine);
      n[lane] = first;
      high[lane] = std::max(m, l);
      low[lane] = std::min(m, l);
    }
    const bool lifted = sum(lifts) > 0;
    for (Index step = 0; step < steps; ++step) {
      if (step >= silent) {
        const Vec biased = (1023 + kRounder) - static_cast<double>(kBits) * lifts;
        const Vec result =
            value * (lifts > 5 ? Vec{} : bit_cast<Vec>(bit_cast<Bits>(biased) << 52));
        for (int lane = 0; lane < lanes; ++lane) {
          const Index row = first_row[lane] + step;
          if (row >= 0 && row < rows) out(row, i + lane) = result[lane];
        }
      }
      const Vec next = n + 1, divisor = n > 0 ? n : splat(1);
      const Vec growth = (next + high) * (next - low);
      const Vec rest = (next - high) * (next + low);
      const Vec norm = flip * reciprocal_sqrt((divisor * divisor) * (growth * rest));
      change =
          next * norm * ((n - high) * (n + low) * change - divisor * (n + next) * versine * value);
      value = growth * divisor * norm * value + change;
      n = next;
      if (!lifted) continue;
      const auto grown = (lifts > 0) & (abs(value) > 1);
      const Vec factor = grown ? splat(0x1p-200) : splat(1);
      value *= factor;
      change *= factor;
      lifts = grown ? lifts - 1 : lifts;
    }
  }
}

// The recurrence of small_d for l = 0, on d(n, m, 0) / sin theta where m > 0. Its change, times
// n - m, also gives the derivative in theta, and from these two follow d(n, m, +-1).
void point_sums(Index task, Index size, Array<const Complex, 3> coefficients,
                Array<const double> theta, Array<const double> phi, Array<Complex, 4> out) {
  struct State {
    Vec value, change, cosine, sine;
  };
  struct Directions {
    Vec sine, versine, side;
  };
  const auto [begin, end] = task_range(task, size, theta.shape[0]);
  const Index sets = coefficients.shape[0], degree = coefficients.shape[1] - 1;
  const Index order = coefficients.shape[2] / 2, orders = std::max<Index>(order, 1) + 1;
  const Index groups = (end - begin + kLanes - 1) / kLanes;
  std::vector<State> states(groups * orders);
  std::vector<Vec> lifts(groups * orders);
  std::vector<Directions> directions(groups);
  std::vector<double> growth(orders), shrinkage(orders), share(orders);
  std::vector<Complex> with_cosine(sets * orders), with_sine(sets * orders);

  for (Index m = 2; m < orders; ++m) growth[m] = -std::sqrt(1 - 0.5 / m);
  for (Index group = 0; group < groups; ++group) {
    const Index i = begin + group * kLanes;
    const auto [cosine, sine] = phasor(load(theta.at(i), end - i) / 2);
    // A southern direction is replaced by its opposite.
    const auto south = sine * sine > cosine * cosine;
    const Vec near = south ? cosine : sine, side = south ? splat(-1) : splat(1);
    directions[group] = {2 * sine * cosine, 2 * near * near, side};
    const ComplexVec turn = side * phasor(load(phi.at(i), end - i));
    ComplexVec phase = turn;
    Vec value = splat(-std::sqrt(0.5)), lifted{};
    states[group * orders].value = splat(1);
    for (Index m = 1; m < orders; ++m, phase = phase * turn) {
      if (m > 1) value *= growth[m] * directions[group].sine;
      underflow::lift(value, lifted);
      states[group * orders + m] = {value, Vec{}, phase.re, phase.im};
      lifts[group * orders + m] = lifted;
    }
  }

  for (Index n = 0; n <= degree; ++n) {
    const int growing = std::min(n, orders), top = std::min(n, order);
    const double real_n = n, norm = n ? -1 / std::sqrt(n * (n + 1.0)) : 0;
    for (int m = 0; m < growing; ++m) {
      share[m] = 1 / (real_n - m);
      growth[m] = std::sqrt((real_n + m) * share[m]);
      shrinkage[m] = 1 / growth[m];
    }
    for (Index set = 0; set < sets; ++set) {
      const Complex* centre = coefficients.at(set, n, order);
      for (Index m = 1; m <= top; ++m) {
        const Complex negative = m % 2 ? -centre[-m] : centre[-m], odd = centre[m] - negative;
        with_cosine[set * orders + m] = centre[m] + negative;
        with_sine[set * orders + m] = {-odd.imag(), odd.real()};
      }
    }
    for (Index group = 0; group < groups; ++group) {
      State* state = &states[group * orders];
      const auto [sine, versine, side] = directions[group];
      const Vec pull = (2 * real_n - 1) * versine, bend = real_n * versine;
      for (Index m = 0; m < growing; ++m) {
        State& s = state[m];
        s.change = shrinkage[m] * (s.change - pull * s.value);
        s.value = growth[m] * s.value + share[m] * s.change;
      }
      for (Index m = 0; n % 32 == 0 && m < growing; ++m) {
        underflow::lower(state[m].value, state[m].change, lifts[group * orders + m]);
      }
      for (Index set = 0; set < sets; ++set) {
        ComplexVec plain{}, along_theta{}, along_phi{};
        Vec real_m{};
        for (Index m = 1; m <= top; ++m) {
          const State& s = state[m];
          const Complex p = with_cosine[set * orders + m], q = with_sine[set * orders + m];
          const ComplexVec term{p.real() * s.cosine + q.real() * s.sine,
                                p.imag() * s.cosine + q.imag() * s.sine};
          const ComplexVec turned{q.real() * s.cosine - p.real() * s.sine,
                                  q.imag() * s.cosine - p.imag() * s.sine};
          real_m += 1;
          plain = plain + s.value * term;
          along_theta = along_theta + ((real_m - bend) * s.value + s.change) * term;
          along_phi = along_phi + (real_m * s.value) * turned;
        }
        const ComplexVec zonal = splat(coefficients(set, n, order));
        const Vec sign = n % 2 ? side : splat(1);
        const ComplexVec common = (sign * norm) * ComplexVec{along_phi.im, -along_phi.re};
        ComplexVec opposed = splat(norm) * along_theta;
        if (n > 0) opposed = opposed - (sine * state[1].value) * zonal;
        opposed = (sign * side) * opposed;
        const Index i = begin + group * kLanes;
        store(out.at(set, 0, n, i), common - opposed, end - i);
        store(out.at(set, 1, n, i), sign * (sine * plain + state[0].value * zonal), end - i);
        store(out.at(set, 2, n, i), common + opposed, end - i);
      }
    }
  }
}

namespace {

// The matrix d(n, k, m) at 90 degrees. Its rows come from a recurrence that runs from k = n down
// to 0, the way in which it is stable, and its symmetries give the other three quarters.
class QuarterTurn {
  static constexpr int kVectors = kRegisters / 16, kWidth = kVectors * kLanes;

 public:
  explicit QuarterTurn(Index n)
      : n_(n), edge_(n + 1), lifts_(n + 1), slope_(n + 1), drag_(n + 1), folded_(4 * (n + 2)) {
    double value = 1, lifts = 0;
    for (Index k = 1; k <= n; ++k) {
      value *= 1 - 0.5 / k;
      slope_[k] = 2 / std::sqrt((n + k) * (n - k + 1.0));
      drag_[k] = std::sqrt((n - k) * (n + k + 1.0) / ((n + k) * (n - k + 1.0)));
    }
    value = n % 2 ? -std::sqrt(value) : std::sqrt(value);
    for (Index m = 0; m <= n; ++m) {
      edge_[m] = value;
      lifts_[m] = lifts;
      value *= -std::sqrt((n - m) / (n + m + 1.0));
      underflow::lift(value, lifts);
    }
  }

  // In place, x(m) = sum over k of d(n, k, m) x(k), for two vectors given by their centres.
  void apply_transpose(Complex* const (&x)[2]) {
    // folded_ holds x(k) + x(-k), then x(k) - x(-k), by falling k, and a last row of zeros.
    const Index rows = n_ + 2;
    for (Index k = 0; k <= n_; ++k) {
      for (int set = 0; set < 2; ++set) {
        const Complex mirrored = k ? x[set][-k] : 0;
        folded_[2 * (n_ - k) + set] = x[set][k] + mirrored;
        folded_[2 * (rows + n_ - k) + set] = x[set][k] - mirrored;
      }
    }
    for (Index parity = 0; parity < 2; ++parity) {
      for (Index first = parity; first <= n_; first += 2 * kWidth) {
        columns(first, doubles(&folded_[2 * rows * ((n_ + parity) % 2)]), x);
      }
    }
  }

 private:
  // The orders first, first + 2, ..., one in each lane.
  // Inlined, this would have to share its registers.
  __attribute__((noinline)) void columns(Index first, const double* folded,
                                         Complex* const (&x)[2]) const {
    Vec order[kVectors] = {}, now[kVectors] = {}, other[kVectors] = {}, lifts[kVectors] = {};
    Vec even[4][kVectors] = {}, odd[4][kVectors] = {};
    const int width = std::min<Index>(kWidth, (n_ - first) / 2 + 1);
    double start[3][kWidth] = {}, totals[2][4][kWidth];
    for (int i = 0; i < width; ++i) {
      start[0][i] = first + 2 * i;
      start[1][i] = edge_[first + 2 * i];
      start[2][i] = lifts_[first + 2 * i];
    }
    for (int v = 0; v < kVectors; ++v) {
      order[v] = load(start[0] + v * kLanes);
      now[v] = load(start[1] + v * kLanes);
      lifts[v] = load(start[2] + v * kLanes);
    }
    for (Index top = 0; top <= n_; top += 32) {
      for (Index row = top; row <= std::min(top + 30, n_); row += 2) {
        const Index k = n_ - row, below = std::max<Index>(k - 1, 0);
#pragma GCC unroll 2
        for (int v = 0; v < kVectors; ++v) {
          other[v] = (slope_[k] * order[v]) * now[v] - drag_[k] * other[v];
#pragma GCC unroll 4
          for (int i = 0; i < 4; ++i) {
            even[i][v] += folded[4 * row + i] * now[v];
            odd[i][v] += folded[4 * row + 4 + i] * other[v];
          }
          now[v] = (slope_[below] * order[v]) * other[v] - drag_[below] * now[v];
        }
      }
      for (int v = 0; v < kVectors; ++v) underflow::lower(now[v], other[v], lifts[v]);
    }
    for (int i = 0; i < 4; ++i) {
      for (int v = 0; v < kVectors; ++v) {
        store(totals[0][i] + v * kLanes, even[i][v] + odd[i][v]);
        store(totals[1][i] + v * kLanes, even[i][v] - odd[i][v]);
      }
    }
    for (int set = 0; set < 2; ++set) {
      for (int i = 0; i < width; ++i) {
        x[set][-first - 2 * i] = {totals[1][2 * set][i], totals[1][2 * set + 1][i]};
        x[set][first + 2 * i] = {totals[0][2 * set][i], totals[0][2 * set + 1][i]};
      }
    }
  }

  Index n_;
  std::vector<double> edge_, lifts_, slope_, drag_;
  std::vector<Complex> folded_;
};

}  // namespace

void rotate(Index task, Array<const Complex, 3> coefficients, Array<const Complex, 2> phases,
            Array<Complex, 3> out) {
  const Index sets = out.shape[0], degree = out.shape[1] - 1, n = degree - task;
  const Index order = coefficients.shape[2] / 2, top = std::min(n, order);
  QuarterTurn turn(n);
  std::vector<Complex> spare(2 * n + 1);
  for (Index set = 0; set < sets; set += 2) {
    Complex* const x[2] = {out.at(set, n, degree),
                           set + 1 < sets ? out.at(set + 1, n, degree) : &spare[n]};
    for (Index i = set; i < std::min(set + 2, sets); ++i) {
      std::copy_n(coefficients.at(i, n, order - top), 2 * top + 1, x[i - set] - top);
    }
    for (int stage = 0; stage < 3; ++stage) {
      if (stage > 0) turn.apply_transpose(x);
      for (Complex* centre : x) {
        for (Index m = -n; m <= n; m += kLanes) {
          const Index left = n + 1 - m;
          store(centre + m, load(centre + m, left) * load(phases.at(stage, degree + m), left),
                left);
        }
      }
    }
  }
}

}  // namespace pyfar::wigner
