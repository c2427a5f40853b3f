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
constexpr int kVectors = kRegisters == 32 ? 2 : 1;
constexpr int kChunk = kVectors * kLanes;

template <class T>
Array<T, 3> pattern_of(Array<T, 4> boxes, Index box) {
  return {boxes.at(box), {2, boxes.shape[2], boxes.shape[3]}};
}

bool is_zero(const double* shift) { return all_zero(shift, 1, 3, 3); }

struct Chunk {
  ComplexVec part[kVectors];
};

// `steps` holds the two factors of Legendre's recurrence for each degree.
void legendre_series(const Vec (&x)[kVectors], const Complex* series, const double* steps,
                     Index terms, const Vec (&factor)[kVectors], Chunk& out) {
  Vec before[kVectors] = {}, now[kVectors], re[kVectors] = {}, im[kVectors] = {};
  for (int v = 0; v < kVectors; ++v) now[v] = factor[v];
  for (Index l = 0; l < terms; ++l) {
    for (int v = 0; v < kVectors; ++v) {
      re[v] += series[l].real() * now[v];
      im[v] += series[l].imag() * now[v];
      const Vec next = (steps[2 * l] * x[v]) * now[v] - steps[2 * l + 1] * before[v];
      before[v] = now[v];
      now[v] = next;
    }
  }
  for (int v = 0; v < kVectors; ++v) {
    out.part[v].re = re[v];
    out.part[v].im = im[v];
  }
}

}  // namespace

void radiate(Index task, Array<const double, 2> points, Array<const Index> bounds,
             Array<const double, 2> centres, Array<const double, 2> directions,
             Array<const Complex, 4> projection, Array<const Index, 2> places,
             Array<const Complex, 2> weights, Array<Complex, 3> patterns) {
  const Index end = directions.shape[1];
  for (Index first = 0; first < end; first += kTile * kLanes) {
    const int vectors = vectors_from(first, end);
    Vec toward[kTile][3];
    Sums sums[kTile];
    for (int v = 0; v < vectors; ++v) {
      const Index i = first + v * kLanes;
      for (int axis = 0; axis < 3; ++axis) toward[v][axis] = load(directions.at(axis, i), end - i);
    }
    sum_tile<12>(toward, vectors, points, weights.data, {bounds(task), bounds(task + 1)},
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
    sum_tile<24>(targets, vectors_from(first, end), {toward.data(), {waves, 3}}, space.get(),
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

void translate(Index task, Index size, Array<const double, 2> directions,
               Array<const double> quadrature, Array<const double, 2> axes,
               Array<const Index> kinds, Array<const Complex, 2> series, Array<const Index> bounds,
               Array<const Index, 2> pairs, Array<const Complex, 3> outgoing,
               Array<Complex, 3> incoming) {
  // For a few directions at a time, every operator and every box's pattern fit in the cache. So
  // the operators are worked out here, and never stored.
  const Index terms = series.shape[1], boxes = outgoing.shape[0];
  const std::unique_ptr<Chunk[]> operators(new Chunk[axes.shape[0]]), sent(new Chunk[2 * boxes]);
  std::vector<double> steps(2 * terms);
  for (Index l = 0; l < terms; ++l) {
    steps[2 * l] = (2.0 * l + 1) / (l + 1);
    steps[2 * l + 1] = l / (l + 1.0);
  }
  const auto [begin, end] = task_range(task, size, directions.shape[1]);
  for (Index first = begin; first < end; first += kChunk) {
    Index at[kVectors], count[kVectors];
    Vec toward[kVectors][3], weight[kVectors];
    for (int v = 0; v < kVectors; ++v) {
      at[v] = std::min(first + v * kLanes, end);
      count[v] = std::min<Index>(kLanes, end - at[v]);
      weight[v] = load(quadrature.at(at[v]), count[v]);
      for (int axis = 0; axis < 3; ++axis)
        toward[v][axis] = load(directions.at(axis, at[v]), count[v]);
    }
    for (Index o = 0; o < axes.shape[0]; ++o) {
      Vec x[kVectors];
      for (int v = 0; v < kVectors; ++v) {
        x[v] = toward[v][0] * axes(o, 0) + toward[v][1] * axes(o, 1) + toward[v][2] * axes(o, 2);
      }
      legendre_series(x, series.at(kinds(o)), steps.data(), terms, weight, operators[o]);
    }
    for (Index row = 0; row < 2 * boxes; ++row) {
      for (int v = 0; v < kVectors; ++v) {
        const ComplexVec value = load(outgoing.at(row / 2, row % 2, at[v]), count[v]);
        sent[row].part[v].re = value.re;
        sent[row].part[v].im = value.im;
      }
    }
    for (Index box = 0; box < incoming.shape[0]; ++box) {
      Vec re[2][kVectors] = {}, im[2][kVectors] = {};
      for (Index n = bounds(box); n < bounds(box + 1); ++n) {
        const Chunk* pattern = &sent[2 * pairs(n, 0)];
        const Chunk& factor = operators[pairs(n, 1)];
#pragma GCC unroll 4
        for (int i = 0; i < 2 * kVectors; ++i) {
          const int channel = i / kVectors, v = i % kVectors;
          const ComplexVec &a = factor.part[v], &b = pattern[channel].part[v];
          re[channel][v] = (re[channel][v] + a.re * b.re) - a.im * b.im;
          im[channel][v] = (im[channel][v] + a.re * b.im) + a.im * b.re;
        }
      }
#pragma GCC unroll 4
      for (int i = 0; i < 2 * kVectors; ++i) {
        const int channel = i / kVectors, v = i % kVectors;
        Complex* place = incoming.at(box, channel, at[v]);
        store(place, load(place, count[v]) + ComplexVec{re[channel][v], im[channel][v]}, count[v]);
      }
    }
  }
}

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
  const auto sum = weights.shape[2] == 3 ? near_sum::dipoles : near_sum::stratton_chu;
  sum(0, count, {places, {sources, 3}}, input(own), {targets.at(begin), {count, 3}}, sums,
      {nearest.at(begin), {count}});
  for (Index set = 0; set < sets; ++set) {
    for (Index i = 0; i < 3 * count; ++i) out.at(set, begin)[i] += sums.at(set)[i];
  }
}

}  // namespace pyfar::multipole
