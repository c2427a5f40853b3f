#include "kernels/harmonics.hpp"

#include <memory>

#include "kernels/legendre.hpp"

namespace pyfar::harmonics {
namespace {

constexpr double kRootHalf = 0.70710678118654752440;

// The arrays are read and written across their rows, which no hardware prefetcher follows.
constexpr Index kAhead = 8;

PYFAR_INLINE Complex times_j(Complex value) { return {-value.imag(), value.real()}; }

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
    for_each_coefficient(coefficients, [](const Complex& given, Complex& held) { held = given; });
    for (Index m = begin_; m < end_; ++m) {
      order_.select(m);
      fold(m);
      double* values = ring_row(m, 0);
      std::fill_n(values, count_ * kDouble, 0.0);
      order_.for_each_tile([&](const double* tile, Index ring, Index step, Index steps) {
        add_to_rings<kDouble, kDouble>(tile, folded_ + step * kDouble, steps,
                                       values + ring * kDouble);
      });
      multiply_odd_by_cosine(values);
      weigh(m, values);
    }
    for_each_sample(spectrum, [](Complex* sample, Index stride, Complex* held, double side) {
      const Complex right = held[0] + side * held[2 * Sets];
      if constexpr (Sets == 1) {
        sample[0] += right;
      } else {
        const Complex left = held[2] + side * held[2 + 2 * Sets];
        sample[0] += kRootHalf * (left + right);
        sample[stride] += kRootHalf * times_j(left - right);
      }
    });
  }

  void from_rings(Array<const Complex, 3> spectrum, Array<Complex, 3> coefficients) {
    std::fill_n(rings_, (end_ - begin_) * ring_stride_, 0.0);
    for_each_sample(spectrum, [](const Complex* sample, Index stride, Complex* held, double side) {
      for (int set = 0; set < Sets; ++set) {
        Complex value = sample[0];
        if constexpr (Sets == 2)
          value = kRootHalf * (value + (1.0 - 2 * set) * times_j(sample[stride]));
        held[2 * set] += value;
        held[2 * set + 2 * Sets] += side * value;
      }
    });
    for (Index m = begin_; m < end_; ++m) {
      order_.select(m);
      double* values = ring_row(m, 0);
      weigh(m, values);
      multiply_odd_by_cosine(values);
      std::fill_n(folded_, (order_.steps + kTile) * kDouble, 0.0);
      order_.for_each_tile([&](const double* tile, Index ring, Index step, Index steps) {
        add_to_steps<kDouble, kDouble>(tile, values + ring * kDouble, steps,
                                       folded_ + step * kDouble);
      });
      unfold(m);
    }
    for_each_coefficient(coefficients, [](Complex& wanted, Complex& held) { wanted = held; });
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

  template <class T, class Visit>
  PYFAR_INLINE void for_each_coefficient(Array<T, 3> coefficients, Visit visit) {
    const Index zero = coefficients.shape[2] / 2;
    for (Index n = Order::first_degree(begin_, l_ != 0); n <= degree_; ++n) {
      for (int set = 0; set < Sets; ++set) {
        const Index ahead = std::min(n + kAhead, degree_);
        prefetch(coefficients.at(set, ahead, zero + begin_), end_ - begin_);
        prefetch(coefficients.at(set, ahead, zero - end_ + 1), end_ - begin_);
        T* centre = coefficients.at(set, n, zero);
        for (Index m = begin_; m < std::min(end_, n + 1); ++m) {
          Complex* held = reinterpret_cast<Complex*>(degree_row(m, n)) + 2 * set;
          // At m = 0 the two are one coefficient, and the second visit is the one that counts.
          visit(centre[-m], held[1]);
          visit(centre[m], held[0]);
        }
      }
    }
  }

  template <class T, class Visit>
  PYFAR_INLINE void for_each_sample(Array<T, 3> spectrum, Visit visit) {
    const Index width = spectrum.shape[2], stride = spectrum.shape[1] * width;
    for (Index pair = 0; pair < count_; ++pair) {
      for (int half = 0; half < 2; ++half) {
        const Index ahead = rows_(half, std::min(pair + kAhead / 2, count_ - 1));
        for (int set = 0; set < Sets && ahead >= 0; ++set) {
          prefetch(spectrum.at(set, ahead, begin_), end_ - begin_);
          prefetch(spectrum.at(set, ahead, width - end_), end_ - begin_);
        }
        if (rows_(half, pair) < 0) continue;
        T* ring = spectrum.at(0, rows_(half, pair));
        for (Index m = begin_; m < end_; ++m) {
          Complex* held = reinterpret_cast<Complex*>(ring_row(m, pair));
          visit(ring + m, stride, held, 1.0 - 2 * half);
          if (m > 0) visit(ring + width - m, stride, held + 1, 1.0 - 2 * half);
        }
      }
    }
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
      for (Index pair = 0; pair < count_ && rank; pair += kTile) {
        const double* tile = basis_.at(2 * parity + odd, pair / kTile);
        add_to_steps<kRow, kDouble>(tile, part + pair * kDouble, rank, moments);
      }
      for (Index i = 0; i < rank; ++i)
        multiply_row(moments + i * kDouble, gains_(2 * parity + odd, i));
      for (Index pair = 0; pair < count_; ++pair) {
        multiply_row(part + pair * kDouble, pairs_(3, pair));
      }
      for (Index pair = 0; pair < count_ && rank; pair += kTile) {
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
                Array<const double, 2> gains, Array<const Complex, 3> spectrum,
                Array<Complex, 3> coefficients) {
  const Range orders = task_range(task, size, coefficients.shape[2] / 2 + 1);
  const Index degree = coefficients.shape[1] - 1;
  if (coefficients.shape[0] == 1) {
    Block<1>(orders, degree, l, pairs, rows, basis, gains).from_rings(spectrum, coefficients);
  } else {
    Block<2>(orders, degree, l, pairs, rows, basis, gains).from_rings(spectrum, coefficients);
  }
}

}  // namespace pyfar::harmonics
