#include "kernels/multipole.hpp"

#include <vector>

#include "core/space.hpp"
#include "kernels/multilevel.hpp"
#include "kernels/near_sum.hpp"
#include "kernels/plane_wave_sums.hpp"

namespace pyfar::multipole {
namespace {

using plane_wave_sums::kTile;
using plane_wave_sums::sum_tile;
using plane_wave_sums::Sums;
using plane_wave_sums::vectors_from;

// Directions that are translated together. Their sums stay in registers.
constexpr int kVectors = 2;
constexpr int kChunk = kVectors * kLanes;
// Pairs of boxes that are summed before their total is added in double precision.
constexpr Index kPairs = 64;
// The series of all the operators do not fit in the cache, so each is read once for several chunks.
// Some of those are worked out side by side, to keep the pipes full.
constexpr int kChunks = 64 / kChunk, kTogether = kRegisters / 16;

template <class T>
Array<T, 3> pattern_of(Array<T, 4> boxes, Index box) {
  return {boxes.at(box), {2, boxes.shape[2], boxes.shape[3]}};
}

bool is_zero(const double* shift) { return all_zero(shift, 1, 3, 3); }

template <class Real>
struct Chunk {
  static constexpr int kCount = kVectors / kParts<Real>;
  VectorOf<Real> re[kCount], im[kCount];

  PYFAR_INLINE void set(const Vec* real, const Vec* imaginary, double per_unit) {
    for (int v = 0; v < kCount; ++v) {
      re[v] = in_units<Real>(real + v * kParts<Real>, per_unit);
      im[v] = in_units<Real>(imaginary + v * kParts<Real>, per_unit);
    }
  }
};

// Always summed in doubles: near x = 1, a polynomial of degree l magnifies rounding by l^2.
template <class Real>
void chebyshev_series(const Vec (*toward)[3], const double* axis, const double* series, Index terms,
                      const Vec* factor, Chunk<Real>* out, Index stride) {
  constexpr int chains = kTogether * kVectors;
  Vec twice[chains], even[chains], odd[chains], re[chains] = {}, im[chains] = {};
  for (int i = 0; i < chains; ++i) {
    const Vec x = toward[i][0] * axis[0] + toward[i][1] * axis[1] + toward[i][2] * axis[2];
    twice[i] = 2 * x;
    even[i] = factor[i];
    odd[i] = x * factor[i];
  }
  const auto step = [&](Index l, const Vec* now, Vec* other) {
#pragma GCC unroll 4
    for (int i = 0; i < chains; ++i) {
      re[i] += series[2 * l] * now[i];
      im[i] += series[2 * l + 1] * now[i];
      other[i] = twice[i] * now[i] - other[i];
    }
  };
  // T_-1 is T_1, so the first step leaves `odd` as it is.
  for (Index l = 0; l + 1 < terms; l += 2) {
    step(l, even, odd);
    step(l + 1, odd, even);
  }
  if (terms % 2) step(terms - 1, even, odd);
#pragma GCC unroll 2
  for (int c = 0; c < kTogether; ++c) out[c * stride].set(re + c * kVectors, im + c * kVectors, 1);
}

// The hardware cannot foresee a few directions of one box after another.
PYFAR_INLINE void prefetch_chunk(const Complex* values) {
  for (int i = 0; i <= kChunk; i += 4) __builtin_prefetch(values + i, 0, 2);
}

// The directions from `first`, and before `end`, of every box. `sent` is working space.
template <class Real>
void translate_chunk(Index first, Index end, const Chunk<Real>* operators, Chunk<Real>* sent,
                     Array<const Index> bounds, Array<const Index, 2> pairs,
                     Array<const Complex, 3> outgoing, Array<Complex, 3> incoming) {
  constexpr int parts = kParts<Real>, vectors = Chunk<Real>::kCount;
  const Index rows = 2 * outgoing.shape[0];
  Index at[kVectors], count[kVectors];
  for (int v = 0; v < kVectors; ++v) {
    at[v] = std::min(first + v * kLanes, end);
    count[v] = std::min<Index>(kLanes, end - at[v]);
  }
  const auto each_row = [&](auto use) {
    for (Index row = 0; row < rows; ++row) {
      if (row + 4 < rows) prefetch_chunk(outgoing.at(row / 2 + 2, row % 2, first));
      Vec re[kVectors], im[kVectors];
      for (int v = 0; v < kVectors; ++v) {
        const ComplexVec value = load(outgoing.at(row / 2, row % 2, at[v]), count[v]);
        re[v] = value.re, im[v] = value.im;
      }
      use(row, re, im);
    }
  };
  double unit = 1;
  if constexpr (parts > 1) {
    Vec largest = {};
    each_row([&](Index, const Vec* re, const Vec* im) {
      for (int v = 0; v < kVectors; ++v) largest = max(largest, max(abs(re[v]), abs(im[v])));
    });
    unit = unit_of(largest);
  }
  each_row([&](Index row, const Vec* re, const Vec* im) { sent[row].set(re, im, 1 / unit); });
  for (Index box = 0; box < incoming.shape[0]; ++box) {
    for (int channel = 0; channel < 2; ++channel) prefetch_chunk(incoming.at(box, channel, first));
    Vec total[2][kVectors][2] = {};
    for (Index start = bounds(box); start < bounds(box + 1); start += kPairs) {
      VectorOf<Real> re[2][vectors] = {}, im[2][vectors] = {};
      for (Index n = start; n < std::min(start + kPairs, bounds(box + 1)); ++n) {
        const Chunk<Real>& a = operators[pairs.data[2 * n + 1]];
#pragma GCC unroll 4
        for (int i = 0; i < 2 * vectors; ++i) {
          const int channel = i / vectors, v = i % vectors;
          const Chunk<Real>& b = sent[2 * pairs.data[2 * n] + channel];
          re[channel][v] = (re[channel][v] + a.re[v] * b.re[v]) - a.im[v] * b.im[v];
          im[channel][v] = (im[channel][v] + a.re[v] * b.im[v]) + a.im[v] * b.re[v];
        }
      }
#pragma GCC unroll 4
      for (int i = 0; i < 2 * kVectors; ++i) {
        const int channel = i / kVectors, v = i % kVectors;
        total[channel][v][0] += unit * widen(re[channel][v / parts], v % parts);
        total[channel][v][1] += unit * widen(im[channel][v / parts], v % parts);
      }
    }
#pragma GCC unroll 4
    for (int i = 0; i < 2 * kVectors; ++i) {
      const int channel = i / kVectors, v = i % kVectors;
      store(incoming.at(box, channel, at[v]), {total[channel][v][0], total[channel][v][1]},
            count[v]);
    }
  }
}

}  // namespace

template <class Real>
void radiate(Index task, Array<const double, 2> points, Array<const Index> bounds,
             Array<const double, 2> centres, Array<const double, 2> directions,
             Array<const Complex, 4> projection, Array<const Index, 2> places,
             Array<const Complex, 2> weights, Array<Complex, 3> patterns) {
  const Index end = directions.shape[1];
  for (Index first = 0; first < end; first += kTile * kLanes) {
    const int vectors = vectors_from(first, end);
    Vec toward[kTile][3] = {};
    Sums sums[kTile];
    for (int v = 0; v < vectors; ++v) {
      const Index i = first + v * kLanes;
      for (int axis = 0; axis < 3; ++axis) toward[v][axis] = load(directions.at(axis, i), end - i);
    }
    sum_tile<12, Real>(toward, vectors, points, weights.data, {bounds(task), bounds(task + 1)},
                       centres.at(task), sums);
    for (int v = 0; v < vectors; ++v) {
      const Index i = first + v * kLanes, count = std::min<Index>(kLanes, end - i);
      for (int side = 0; side < 2; ++side) {
        for (int channel = 0; channel < 2; ++channel) {
          ComplexVec value = {};
          for (int column = 0; column < 6; ++column) {
            value = value + load(projection.at(side, channel, column, i), count) *
                                sums[v].toward(column, side ? -1 : 1);
          }
          for (Index lane = 0; lane < count; ++lane) {
            patterns(task, channel, places(side, i + lane)) +=
                Complex{value.re[lane], value.im[lane]};
          }
        }
      }
    }
  }
}

template <class Real>
void receive(Index task, Array<const double, 2> points, Array<const Index> bounds,
             Array<const double, 2> centres, Array<const double, 2> directions,
             Array<const Complex, 4> projection, Array<const Index, 2> places,
             Array<const Complex, 3> patterns, Array<Complex, 2> weights) {
  // Each pair of opposite plane waves becomes the weights of a cosine and of j times a sine.
  const Index waves = directions.shape[1];
  const Space space(12 * waves);
  std::vector<double> toward(3 * waves);
  for (Index i = 0; i < waves; i += kLanes) {
    const Index count = std::min<Index>(kLanes, waves - i);
    ComplexVec values[2][2] = {};
    for (Index lane = 0; lane < count; ++lane) {
      for (int axis = 0; axis < 3; ++axis)
        toward[3 * (i + lane) + axis] = directions(axis, i + lane);
      for (int n = 0; n < 4; ++n) {
        const Complex value = patterns(task, n % 2, places(n / 2, i + lane));
        values[n / 2][n % 2].re[lane] = value.real();
        values[n / 2][n % 2].im[lane] = value.imag();
      }
    }
    for (int column = 0; column < 6; ++column) {
      ComplexVec sides[2] = {};
      for (int n = 0; n < 4; ++n) {
        const ComplexVec factor = conj(load(projection.at(n / 2, n % 2, column, i), count));
        sides[n / 2] = sides[n / 2] + factor * values[n / 2][n % 2];
      }
      const ComplexVec cosine = sides[1] + sides[0], sine = sides[1] - sides[0];
      for (Index lane = 0; lane < count; ++lane) {
        Complex* wave = space.get() + 12 * (i + lane) + column;
        wave[0] = {cosine.re[lane], cosine.im[lane]};
        wave[6] = {sine.re[lane], sine.im[lane]};
      }
    }
  }

  constexpr double kOrigin[3] = {};
  const Index end = bounds(task + 1);
  for (Index first = bounds(task); first < end; first += kTile * kLanes) {
    const Index count = std::min<Index>(kTile * kLanes, end - first);
    Vec targets[kTile][3] = {};
    Sums sums[kTile];
    for (Index i = 0; i < count; ++i) {
      for (int axis = 0; axis < 3; ++axis) {
        targets[i / kLanes][axis][i % kLanes] = points(first + i, axis) - centres(task, axis);
      }
    }
    sum_tile<24, Real>(targets, vectors_from(first, end), {toward.data(), {waves, 3}}, space.get(),
                       {0, waves}, kOrigin, sums);
    for (Index i = 0; i < count; i += kLanes) {
      for (int column = 0; column < 6; ++column) {
        const ComplexVec value = sums[i / kLanes].toward(column, 1);
        for (Index lane = 0; lane < std::min<Index>(kLanes, count - i); ++lane) {
          weights(first + i + lane, column) += Complex{value.re[lane], value.im[lane]};
        }
      }
    }
  }
}

void merge(Index task, Array<const Index> bounds, Array<const Index> children,
           Array<const double, 2> shifts, Array<const double, 3> polar,
           Array<const double, 3> azimuth, Array<const double, 2> theta, Array<const double, 2> phi,
           Array<const Complex, 4> lower, Array<Complex, 4> upper) {
  const Array<Complex, 3> parent = pattern_of(upper, task);
  const Index rings = parent.shape[1], size = 2 * rings * parent.shape[2];
  const Space space(size);
  const Array<Complex, 3> refined{space.get(), parent.shape};
  for (Index n = bounds(task); n < bounds(task + 1); ++n) {
    multilevel::resample(0, rings, pattern_of(lower, children(n)), polar, azimuth, refined);
    if (is_zero(shifts.at(n))) {
      for (Index i = 0; i < size; ++i) parent.data[i] += refined.data[i];
    } else {
      multilevel::add_shifted(0, rings, input(refined), theta, phi, {shifts.at(n), {3}}, parent);
    }
  }
}

void split(Index task, Array<const Index> bounds, Array<const Index> children,
           Array<const double, 2> shifts, Array<const double, 3> polar,
           Array<const double, 3> azimuth, Array<const double, 2> theta, Array<const double, 2> phi,
           Array<const Complex, 4> upper, Array<Complex, 4> lower) {
  const Array<const Complex, 3> parent = pattern_of(upper, task);
  const Index rings = parent.shape[1], size = 2 * rings * parent.shape[2];
  const Index child_size = 2 * lower.shape[2] * lower.shape[3];
  const Space space(size + child_size);
  const Array<Complex, 3> moved{space.get(), parent.shape};
  const Array<Complex, 3> coarse{space.get() + size, {2, lower.shape[2], lower.shape[3]}};
  for (Index n = bounds(task); n < bounds(task + 1); ++n) {
    const double back[3] = {-shifts(n, 0), -shifts(n, 1), -shifts(n, 2)};
    if (!is_zero(back)) {
      std::fill_n(moved.data, size, Complex{});
      multilevel::add_shifted(0, rings, parent, theta, phi, {back, {3}}, moved);
    }
    multilevel::resample(0, coarse.shape[1], is_zero(back) ? parent : input(moved), polar, azimuth,
                         coarse);
    Complex* child = lower.at(children(n));
    for (Index i = 0; i < child_size; ++i) child[i] += coarse.data[i];
  }
}

template <class Real>
void translate(Index task, Index size, Array<const double, 2> directions,
               Array<const double> quadrature, Array<const double, 2> axes,
               Array<const Index> kinds, Array<const double, 3> series, Array<const Index> bounds,
               Array<const Index, 2> pairs, Array<const Complex, 3> outgoing,
               Array<Complex, 3> incoming) {
  // For one chunk of directions, every operator and every box's pattern fit in the cache. So the
  // operators are worked out here, and never stored whole.
  const Index count = axes.shape[0];
  const std::unique_ptr<Chunk<Real>[]> operators(new Chunk<Real>[kChunks * count]);
  const std::unique_ptr<Chunk<Real>[]> sent(new Chunk<Real>[2 * outgoing.shape[0]]);
  const auto [begin, end] = task_range(task, size, directions.shape[1]);
  for (Index first = begin; first < end; first += kChunks * kChunk) {
    const Index chunks = std::min<Index>(kChunks, (end - first + kChunk - 1) / kChunk);
    Vec toward[kChunks * kVectors][3], weight[kChunks * kVectors];
    for (int v = 0; v < kChunks * kVectors; ++v) {
      const Index at = std::min(first + v * kLanes, end);
      weight[v] = load(quadrature.at(at), end - at);
      for (int axis = 0; axis < 3; ++axis)
        toward[v][axis] = load(directions.at(axis, at), end - at);
    }
    for (Index o = 0; o < count; ++o) {
      for (Index c = 0; c < chunks; c += kTogether) {
        chebyshev_series(toward + c * kVectors, axes.at(o), series.at(kinds(o)), series.shape[1],
                         weight + c * kVectors, operators.get() + c * count + o, count);
      }
    }
    for (Index c = 0; c < chunks; ++c) {
      translate_chunk(first + c * kChunk, end, operators.get() + c * count, sent.get(), bounds,
                      pairs, outgoing, incoming);
    }
  }
}

template <class Real>
void sum_neighbours(Index task, Array<const Index, 2> tasks, Array<const Index, 2> ranges,
                    Array<const double, 2> points, Array<const Complex, 3> weights,
                    Array<const double, 2> targets, Array<Complex, 3> out, Array<double> nearest) {
  const Index begin = tasks(task, 0), count = tasks(task, 1) - begin;
  const Index sets = weights.shape[1], row = sets * weights.shape[2];
  Index sources = 0;
  for (Index n = tasks(task, 2); n < tasks(task, 3); ++n) sources += ranges(n, 1) - ranges(n, 0);
  const Space space(sources * (row + 2) + 3 * sets * count);
  const Array<Complex, 3> own{space.get(), {sources, sets, weights.shape[2]}};
  const Array<Complex, 3> sums{own.data + sources * row, {sets, count, 3}};
  double* const places = doubles(sums.data + 3 * sets * count);
  for (Index n = tasks(task, 2), done = 0; n < tasks(task, 3); ++n) {
    const Index length = ranges(n, 1) - ranges(n, 0);
    std::copy_n(points.at(ranges(n, 0)), 3 * length, places + 3 * done);
    std::copy_n(weights.at(ranges(n, 0)), row * length, own.at(done));
    done += length;
  }
  const auto sum = weights.shape[2] == 3 ? near_sum::dipoles<Real> : near_sum::stratton_chu<Real>;
  sum(0, count, {places, {sources, 3}}, input(own), {targets.at(begin), {count, 3}}, sums,
      {nearest.at(begin), {count}});
  for (Index set = 0; set < sets; ++set) {
    for (Index i = 0; i < 3 * count; ++i) out.at(set, begin)[i] += sums.at(set)[i];
  }
}

template decltype(radiate<float>) radiate<float>;
template decltype(radiate<double>) radiate<double>;
template decltype(receive<float>) receive<float>;
template decltype(receive<double>) receive<double>;
template decltype(translate<float>) translate<float>;
template decltype(translate<double>) translate<double>;
template decltype(sum_neighbours<float>) sum_neighbours<float>;
template decltype(sum_neighbours<double>) sum_neighbours<double>;

}  // namespace pyfar::multipole
