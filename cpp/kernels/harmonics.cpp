#include "kernels/harmonics.hpp"

#include <memory>

#include "kernels/legendre.hpp"

namespace pyfar::harmonics {
namespace {

constexpr double kRootHalf = 0.70710678118654752440;

// The arrays are read and written across their rows, which no hardware prefetcher follows.
constexpr Index kAhead = 8;

// One complex number.
using Pair = double __attribute__((vector_size(16)));

PYFAR_INLINE Pair times_j(Pair value) { return Pair{value[1], value[0]} * Pair{-1, 1}; }

PYFAR_INLINE void prefetch(const Complex* from, Index count) {
  for (Index i = 0; i < count; i += 4) __builtin_prefetch(from + i);
  __builtin_prefetch(from + count - 1);
}

// The orders of one task. A row holds a complex number for each set and sign of m; a double row
// holds the part that is even about the equator, then the odd part.
template <int Sets>
class Block {
  static constexpr int kRow = 4 * Sets, kDouble = 2 * kRow;
  using V = Part<kRow>;
  static constexpr int kPart = sizeof(V) / sizeof(double);

 public:
  Block(Range orders, Index degree, Index l, Array<const double, 2> pairs,
        Array<const Index, 2> rows, Array<const double, 4> basis, Array<const double, 2> gains)
      : begin_(orders.begin),
        end_(orders.end),
        degree_(degree),
        l_(l),
        count_(pairs.shape[1]),
        pairs_(pairs),
        rows_(rows),
        basis_(basis),
        gains_(gains),
        order_(degree, l != 0, pairs),
        // Odd numbers of cache lines keep the orders from sharing cache sets.
        degree_stride_(((degree - begin_ + 8) * kRow + 15) / 16 * 16 + 8),
        ring_stride_(count_ * kDouble + 8) {
    const Index orders_size = (end_ - begin_) * (degree_stride_ + ring_stride_);
    const Index folded_size = (degree / 2 + 2 + kTile) * kDouble;
    const Index size = orders_size + folded_size + gains.shape[1] * kDouble;
    memory_.reset(new Line[size / 8]);
    degrees_ = memory_[0].values;
    rings_ = degrees_ + (end_ - begin_) * degree_stride_;
    folded_ = degrees_ + orders_size;
    moments_ = folded_ + folded_size;
  }

  void to_rings(Array<const Complex, 3> coefficients, Array<Complex, 3> spectrum) {
    take(coefficients);
    for (Index m = begin_; m < end_; ++m) {
      order_.select(m);
      fold(m);
      double* values = ring_row(m, 0);
      std::fill_n(values, count_ * kDouble, 0.0);
      order_.for_each_tile([&](const double* tile, Index ring, Index step, Index steps) {
        add_to_rings<kDouble, kDouble>(tile, folded_ + step * kDouble, steps,
                                       values + ring * kDouble);
      });
      if (corrected()) multiply_odd_by_cosine(values), weigh(m, values);
    }
    scatter(spectrum);
  }

  void from_rings(Index zero, Array<const Complex, 3> spectrum, Array<Complex, 3> coefficients) {
    gather(zero, spectrum);
    for (Index m = begin_; m < end_; ++m) {
      order_.select(m);
      double* values = ring_row(m, 0);
      if (corrected()) weigh(m, values), multiply_odd_by_cosine(values);
      std::fill_n(folded_, (order_.steps + kTile) * kDouble, 0.0);
      order_.for_each_tile([&](const double* tile, Index ring, Index step, Index steps) {
        add_to_steps<kDouble, kDouble>(tile, values + ring * kDouble, steps,
                                       folded_ + step * kDouble);
      });
      unfold(m);
    }
    give(coefficients);
  }

 private:
  struct alignas(64) Line {
    double values[8];
  };

  // The factors of Order's level, and of its below and above, in each place of a row.
  struct Signs {
    double level[kRow], beside[kRow];
  };

  double* degree_row(Index m, Index n) const {
    return degrees_ + (m - begin_) * degree_stride_ + (n - begin_ + 1) * kRow;
  }
  double* ring_row(Index m, Index pair) const {
    return rings_ + (m - begin_) * ring_stride_ + pair * kDouble;
  }

  bool corrected() const { return gains_.shape[1] > 0; }

  // The task's orders in a row whose order 0 is at `plus`, and whose order -1 is before `minus`.
  PYFAR_INLINE void prefetch_orders(const Complex* plus, const Complex* minus) const {
    prefetch(plus + begin_, end_ - begin_);
    prefetch(minus - end_ + 1, end_ - begin_);
  }

  void take(Array<const Complex, 3> coefficients) {
    const Index zero = coefficients.shape[2] / 2;
    for (Index n = Order::first_degree(begin_, l_ != 0); n <= degree_; ++n) {
      for (int set = 0; set < Sets; ++set) {
        const Complex* ahead = coefficients.at(set, std::min(n + kAhead, degree_), zero);
        prefetch_orders(ahead, ahead);
        const double* centre = doubles(coefficients.at(set, n, zero));
        double* held = degree_row(begin_, n) + 4 * set;
        for (Index m = begin_; m < end_; ++m, held += degree_stride_) {
          store(held, load<Pair>(centre + 2 * m)), store(held + 2, load<Pair>(centre - 2 * m));
        }
      }
    }
  }

  // Writes the task's columns whole, with zeros for the waves that do not exist.
  void give(Array<Complex, 3> coefficients) const {
    const Index zero = coefficients.shape[2] / 2, lowest = l_ != 0;
    for (Index n = 0; n <= degree_; ++n) {
      const Index existing = n < lowest ? begin_ : std::clamp(n + 1, begin_, end_);
      for (int set = 0; set < Sets; ++set) {
        const Complex* ahead = coefficients.at(set, std::min(n + kAhead, degree_), zero);
        prefetch_orders(ahead, ahead);
        double* centre = doubles(coefficients.at(set, n, zero));
        // At m = 0 the two are one coefficient, and the second store is the one that counts.
        for (Index m = begin_; m < existing; ++m) {
          const double* held = degree_row(m, n) + 4 * set;
          store(centre - 2 * m, load<Pair>(held + 2)), store(centre + 2 * m, load<Pair>(held));
        }
        for (Index m = existing; m < end_; ++m) {
          store(centre - 2 * m, Pair{}), store(centre + 2 * m, Pair{});
        }
      }
    }
  }

  // Calls visit(north, south, held, even, odd) for each pair of rings and each signed order. The
  // first two point into the spectrum's first component, and south is null for a lone ring or the
  // equator. The last two are the factors of the two parts that `weigh` has not applied.
  template <class T, class Visit>
  PYFAR_INLINE void for_each_sample(Index zero, Array<T, 3> spectrum, Visit visit) const {
    const Index minus = zero ? zero : spectrum.shape[2];
    for (Index pair = 0; pair < count_ && rows_(0, pair) >= 0; ++pair) {
      for (int half = 0; half < 2; ++half) {
        const Index ahead = rows_(half, std::min(pair + kAhead / 2, count_ - 1));
        for (int set = 0; set < Sets && ahead >= 0; ++set) {
          const Complex* row = spectrum.at(set, ahead);
          prefetch_orders(row + zero, row + minus - (begin_ == 0));
        }
      }
      const bool equator = rows_(0, pair) == rows_(1, pair), lone = equator || rows_(1, pair) < 0;
      const double weight = (Sets == 2 ? kRootHalf : 1) * (corrected() ? 1 : pairs_(3, pair));
      const double even = equator ? 2 * weight : weight;
      const double odd = equator ? 0 : corrected() ? weight : weight * pairs_(0, pair);
      const auto north = doubles(spectrum.at(0, rows_(0, pair)));
      const auto south = lone ? nullptr : doubles(spectrum.at(0, rows_(1, pair)));
      const auto at = [&](Index column, double* held) __attribute__((always_inline)) {
        visit(north + 2 * column, lone ? nullptr : south + 2 * column, held, even, odd);
      };
      for (Index m = begin_; m < end_; ++m) at(zero + m, ring_row(m, pair));
      for (Index m = std::max<Index>(begin_, 1); m < end_; ++m)
        at(minus - m, ring_row(m, pair) + 2);
    }
  }

  void scatter(Array<Complex, 3> spectrum) const {
    const Index stride = 2 * spectrum.shape[1] * spectrum.shape[2];
    for_each_sample(0, spectrum,
                    [=](double* north, double* south, double* held, double a, double b) {
                      Pair even[Sets], odd[Sets];
                      for (int set = 0; set < Sets; ++set) {
                        even[set] = a * load<Pair>(held + 4 * set),
                        odd[set] = b * load<Pair>(held + 4 * set + kRow);
                      }
                      const auto put = [=](double* to, Pair right, [[maybe_unused]] Pair left) {
                        if constexpr (Sets == 1) {
                          store(to, right);
                        } else {
                          store(to, left + right), store(to + stride, times_j(left - right));
                        }
                      };
                      put(north, even[0] + odd[0], even[Sets - 1] + odd[Sets - 1]);
                      if (south) put(south, even[0] - odd[0], even[Sets - 1] - odd[Sets - 1]);
                    });
  }

  // The transpose of scatter.
  void gather(Index zero, Array<const Complex, 3> spectrum) {
    Index used = count_;
    while (used > 0 && rows_(0, used - 1) < 0) --used;
    for (Index m = begin_; m < end_; ++m) {
      // Order 0 has no negative, so half of each of its rows stays empty too.
      const Index first = m == 0 ? 0 : used;
      std::fill_n(ring_row(m, first), (count_ - first) * kDouble, 0.0);
    }
    const Index stride = 2 * spectrum.shape[1] * spectrum.shape[2];
    const auto visit = [=](const double* north, const double* south, double* held, double a,
                           double b) {
      const auto get = [=](const double* from, [[maybe_unused]] int set) {
        if constexpr (Sets == 1) {
          return load<Pair>(from);
        } else {
          const Pair turned = times_j(load<Pair>(from + stride));
          return set ? load<Pair>(from) - turned : load<Pair>(from) + turned;
        }
      };
      for (int set = 0; set < Sets; ++set) {
        const Pair upper = get(north, set), lower = south ? get(south, set) : Pair{};
        store(held + 4 * set, a * (upper + lower));
        store(held + 4 * set + kRow, b * (upper - lower));
      }
    };
    for_each_sample(zero, spectrum, visit);
  }

  Signs signs(Index m) const {
    Signs result;
    for (int i = 0; i < kRow; ++i) {
      const double l = i < 4 ? l_ : 1;
      const bool negative = i / 2 % 2;
      const double sign = negative && m % 2 ? -1 : 1;
      result.level[i] = l == 0 ? sign : m == 0 ? -l : negative ? -sign : sign;
      result.beside[i] = sign * l;
    }
    return result;
  }

  // From the coefficients of d(n, m, l), through those of Y(n), to those of p(k) and x p(k).
  void fold(Index m) {
    const Order& o = order_;
    const Signs sign = signs(m);
    const double* given = degree_row(m, o.first);
    std::fill_n(degree_row(m, o.first - 1), kRow, 0.0);
    std::fill_n(degree_row(m, degree_ + 1), 4 * kRow, 0.0);
    for (int i = 0; i < kRow; i += kPart) {
      const V level = load<V>(sign.level + i), beside = load<V>(sign.beside + i);
      const auto scalar = [&](Index n) {
        const double* row = given + n * kRow + i;
        return level * (o.level[n] * load<V>(row)) +
               beside * ((n ? o.above[n - 1] : 0) * load<V>(row - kRow) +
                         o.below[n + 1] * load<V>(row + kRow));
      };
      V low = scalar(0);
      for (Index k = 0; k < o.steps; ++k) {
        const V high = scalar(2 * k + 2), odd = o.scale[k] * scalar(2 * k + 1);
        const V even = o.scale[k] * (o.link[2 * k + 1] * low + o.link[2 * k + 2] * high);
        store(folded_ + k * kDouble + i, even);
        store(folded_ + k * kDouble + kRow + i, odd);
        low = high;
      }
    }
  }

  // The transpose of fold.
  void unfold(Index m) {
    const Order& o = order_;
    const Signs sign = signs(m);
    double* wanted = degree_row(m, o.first);
    std::fill_n(folded_ + o.steps * kDouble, kRow, 0.0);
    for (int i = 0; i < kRow; i += kPart) {
      const V level = load<V>(sign.level + i), beside = load<V>(sign.beside + i);
      const auto put = [&](Index n, V below, V at, V above) {
        store(wanted + n * kRow + i,
              level * (o.level[n] * at) + beside * (o.above[n] * above + o.below[n] * below));
      };
      V even = o.scale[0] * load<V>(folded_ + i), low = o.link[1] * even, last{};
      for (Index k = 0; k < o.steps; ++k) {
        const V odd = o.scale[k] * load<V>(folded_ + k * kDouble + kRow + i);
        const V next = o.scale[k + 1] * load<V>(folded_ + (k + 1) * kDouble + i);
        const V high = o.link[2 * k + 2] * even + o.link[2 * k + 3] * next;
        put(2 * k, last, low, odd);
        put(2 * k + 1, low, odd, high);
        even = next, low = high, last = odd;
      }
    }
  }

  static PYFAR_INLINE void multiply_row(double* row, double factor) {
    for (int i = 0; i < kRow; i += kPart) store(row + i, factor * load<V>(row + i));
  }

  void multiply_odd_by_cosine(double* values) const {
    for (Index pair = 0; pair < count_; ++pair) {
      multiply_row(values + pair * kDouble + kRow, pairs_(0, pair));
    }
  }

  void weigh(Index m, double* values) const {
    const Index rank = gains_.shape[1], parity = (m + l_) & 1;
    std::fill_n(moments_, rank * kDouble, 0.0);
    for (int odd = 0; odd < 2; ++odd) {
      double *part = values + odd * kRow, *moments = moments_ + odd * kRow;
      for (Index pair = 0; pair < count_; pair += kTile) {
        const double* tile = basis_.at(2 * parity + odd, pair / kTile);
        add_to_steps<kRow, kDouble>(tile, part + pair * kDouble, rank, moments);
      }
      for (Index i = 0; i < rank; ++i)
        multiply_row(moments + i * kDouble, gains_(2 * parity + odd, i));
      for (Index pair = 0; pair < count_; ++pair) {
        multiply_row(part + pair * kDouble, pairs_(3, pair));
      }
      for (Index pair = 0; pair < count_; pair += kTile) {
        const double* tile = basis_.at(2 * parity + odd, pair / kTile);
        add_to_rings<kRow, kDouble>(tile, moments, rank, part + pair * kDouble);
      }
    }
  }

  Index begin_, end_, degree_, l_, count_;
  Array<const double, 2> pairs_;
  Array<const Index, 2> rows_;
  Array<const double, 4> basis_;
  Array<const double, 2> gains_;
  Order order_;
  Index degree_stride_, ring_stride_;
  std::unique_ptr<Line[]> memory_;
  double *degrees_, *rings_, *folded_, *moments_;
};

}  // namespace

void to_rings(Index task, Index size, Index l, Array<const double, 2> pairs,
              Array<const Index, 2> rows, Array<const double, 4> basis,
              Array<const double, 2> gains, Array<const Complex, 3> coefficients,
              Array<Complex, 3> spectrum) {
  const Range orders = task_range(task, size, coefficients.shape[2] / 2 + 1);
  const Index degree = coefficients.shape[1] - 1;
  if (coefficients.shape[0] == 1) {
    Block<1>(orders, degree, l, pairs, rows, basis, gains).to_rings(coefficients, spectrum);
  } else {
    Block<2>(orders, degree, l, pairs, rows, basis, gains).to_rings(coefficients, spectrum);
  }
}

void from_rings(Index task, Index size, Index l, Array<const double, 2> pairs,
                Array<const Index, 2> rows, Array<const double, 4> basis,
                Array<const double, 2> gains, Index zero, Array<const Complex, 3> spectrum,
                Array<Complex, 3> coefficients) {
  const Range orders = task_range(task, size, coefficients.shape[2] / 2 + 1);
  const Index degree = coefficients.shape[1] - 1;
  if (coefficients.shape[0] == 1) {
    Block<1>(orders, degree, l, pairs, rows, basis, gains).from_rings(zero, spectrum, coefficients);
  } else {
    Block<2>(orders, degree, l, pairs, rows, basis, gains).from_rings(zero, spectrum, coefficients);
  }
}

}  // namespace pyfar::harmonics
