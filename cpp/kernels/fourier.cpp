#include "kernels/fourier.hpp"

#include <memory>
#include <stdexcept>

#include "kernels/fourier_rows.hpp"

namespace pyfar::fourier {
namespace {

// A run of terms of at most this many bytes stays in the first cache through all its passes.
constexpr Index kCached = 24 << 10;

template <class Real>
void pass(Index radix, Terms<Real>* terms, Index blocks, Index step, const Real* twiddles) {
  switch (radix) {
    case 2:
      return fourier::pass<2>(terms, blocks, step, twiddles);
    case 3:
      return fourier::pass<3>(terms, blocks, step, twiddles);
    case 4:
      return fourier::pass<4>(terms, blocks, step, twiddles);
    case 5:
      return fourier::pass<5>(terms, blocks, step, twiddles);
    case 7:
      return fourier::pass<7>(terms, blocks, step, twiddles);
    case 8:
      return fourier::pass<8>(terms, blocks, step, twiddles);
    case 11:
      return fourier::pass<11>(terms, blocks, step, twiddles);
    case 13:
      return fourier::pass<13>(terms, blocks, step, twiddles);
    default:
      throw std::invalid_argument("no FFT pass has this radix");
  }
}

template <class Real>
void passes(const Index* radix, const Real* twiddles, Index length, Terms<Real>* terms) {
  for (Index blocks = 1; length > 1; blocks *= *radix++) {
    const Index step = length / *radix;
    pass(*radix, terms, blocks, step, twiddles);
    twiddles += 2 * (*radix - 1) * (step - 1);
    if (length * Index(sizeof(Terms<Real>)) > kCached) {
      for (Index k = 0; k < *radix; ++k) passes(radix + 1, twiddles, step, terms + k * step);
      return;
    }
    length = step;
  }
}

// Transforms `count` rows, each of which interleaves `Inner` lines, from source(i) to target(i).
template <class Real, int Inner, class Source, class Target>
void along_rows(Array<const Index> radices, const std::complex<Real>* twiddles,
                Array<const Index> places, Index length, Range empty, Index count, Source source,
                Target target) {
  using R = Rows<Real, Inner>;
  const std::unique_ptr<Terms<Real>[]> memory(new Terms<Real>[length]);
  Terms<Real>* const terms = memory.get();
  for (Index first = 0; first < count; first += R::kCount) {
    // Spare lanes repeat the last row, and write the same values to it.
    const Real *from[R::kCount], *next[R::kCount];
    Real* to[R::kCount];
    for (int i = 0; i < R::kCount; ++i) {
      const Index row = std::min(first + i, count - 1);
      from[i] = source(row), to[i] = target(row);
      next[i] = source(std::min(row + R::kCount, count - 1));
    }
    for (const Range part : {Range{0, empty.begin}, Range{empty.end, length}}) {
      R::read(
          part.end - part.begin,
          [&](int row, Index at, Index left) {
            return load_some(from[row] + 2 * Inner * part.begin + at, left);
          },
          [&](Index k, Terms<Real> value) { terms[part.begin + k] = value; });
    }
    std::fill(terms + empty.begin, terms + empty.end, Terms<Real>{});
    transform(radices, twiddles, length, terms);
    R::write(places.shape[0], to, [&, place = places.data](Index k) {
      // Meanwhile the next rows come in from memory.
      constexpr Index each = (R::kCount * Inner * sizeof(Real) + 31) / 32;
      for (Index i = k * each; i < (k + 1) * each; ++i) {
        __builtin_prefetch(next[i % R::kCount] + i / R::kCount * (64 / sizeof(Real)), 0, 2);
      }
      return terms[place[k]];
    });
  }
}

template <class Real>
struct Lines {
  Array<const Index> radices;
  const std::complex<Real>* twiddles;
  Array<const Index> places;
  Range empty;
  Real* values;

  template <int Inner>
  void in_rows(const Index* starts, Index count) const {
    const auto row = [&](Index i) { return values + 2 * starts[i]; };
    along_rows<Real, Inner>(radices, twiddles, places, places.shape[0], empty, count, row, row);
  }

  // Lines that lie side by side. A strip of them spans four cache lines, which memory gives faster
  // than one or two.
  void down_columns(const Index* starts, Index count, Range columns, Index stride) const {
    constexpr Index lanes = kLanesOf<Real>, groups = 256 / sizeof(Terms<Real>), ahead = 12;
    const Index length = places.shape[0], pitch = length | 1;
    const std::unique_ptr<Terms<Real>[]> memory(new Terms<Real>[groups * pitch]);
    for (Index i = 0; i < count; ++i) {
      for (Index column = columns.begin; column < columns.end; column += groups * lanes) {
        Real* const top = values + 2 * (starts[i] + column);
        const Index numbers = 2 * std::min(groups * lanes, columns.end - column);
        const auto each_group = [&](Index k, auto visit) __attribute__((always_inline)) {
          Real* const row = top + 2 * k * stride;
          const Real* next = top + 2 * std::min(k + ahead, length - 1) * stride;
          for (Index at = 0; at < numbers; at += 64 / sizeof(Real)) __builtin_prefetch(next + at);
          __builtin_prefetch(next + numbers - 1);
          if (numbers == 2 * groups * lanes) {
#pragma GCC unroll 8
            for (Index g = 0; g < groups; ++g) visit(g * pitch, row + 2 * g * lanes, 2 * lanes);
          } else {
            for (Index g = 0, at = 0; at < numbers; ++g, at += 2 * lanes) {
              visit(g * pitch, row + at, numbers - at);
            }
          }
        };
        Terms<Real>* const terms = memory.get();
        for (const Range part : {Range{0, empty.begin}, Range{empty.end, length}}) {
          for (Index k = part.begin; k < part.end; ++k) {
            each_group(k, [&](Index group, const Real* from, Index left) {
              Terms<Real> value = {load_some(from, left), load_some(from + lanes, left - lanes)};
              exchange<1>(value.re, value.im);
              terms[group + k] = value;
            });
          }
        }
        for (Index g = 0; 2 * g * lanes < numbers; ++g) {
          std::fill(terms + g * pitch + empty.begin, terms + g * pitch + empty.end, Terms<Real>{});
          transform(radices, twiddles, length, terms + g * pitch);
        }
        for (Index k = 0; k < length; ++k) {
          each_group(k, [&, place = places(k)](Index group, Real* to, Index left) {
            Terms<Real> value = terms[group + place];
            exchange<1>(value.re, value.im);
            store_some(to, value.re, left), store_some(to + lanes, value.im, left - lanes);
          });
        }
      }
    }
  }
};

}  // namespace

template <class Real>
void transform(Array<const Index> radices, const std::complex<Real>* twiddles, Index length,
               Terms<Real>* terms) {
  passes(radices.data, reinterpret_cast<const Real*>(twiddles), length, terms);
}

template <class Real>
void lines(Index task, Index size, Index width, Array<const Index> radices,
           Array<const std::complex<Real>> twiddles, Array<const Index> places,
           Array<const Index> starts, Index inner, Index stride, Index empty_begin, Index empty_end,
           Array<std::complex<Real>> values) {
  const Index across = (inner + width - 1) / width;
  const auto [begin, end] = task_range(task / across, size, starts.shape[0]);
  const Lines<Real> these{radices,
                          twiddles.data,
                          places,
                          {empty_begin, empty_end},
                          reinterpret_cast<Real*>(values.data)};
  if (stride == 1 && inner == 1) {
    these.template in_rows<1>(starts.at(begin), end - begin);
  } else if (stride == 2 && inner == 2) {
    these.template in_rows<2>(starts.at(begin), end - begin);
  } else {
    these.down_columns(starts.at(begin), end - begin, task_range(task % across, width, inner),
                       stride);
  }
}

void rows(Index task, Index size, Array<const Index> radices, Array<const Complex> twiddles,
          Array<const Index> places, Array<const Complex, 2> given, Array<Complex, 2> out) {
  const Range these = task_range(task, size, given.shape[0]);
  along_rows<double, 1>(
      radices, twiddles.data, places, given.shape[1], {0, 0}, these.end - these.begin,
      [&](Index i) { return doubles(given.at(these.begin + i)); },
      [&](Index i) { return doubles(out.at(these.begin + i)); });
}

template decltype(transform<float>) transform<float>;
template decltype(transform<double>) transform<double>;
template decltype(lines<float>) lines<float>;
template decltype(lines<double>) lines<double>;

}  // namespace pyfar::fourier
