#include "kernels/near_sum.hpp"

#include <limits>

#include "core/mixed_precision.hpp"

namespace pyfar::near_sum {
namespace {

// A block of sources and its Green functions stay in the first cache while a tile of targets
// passes.
constexpr int kBlock = 32;
constexpr int kTile = 8;

enum class Form { kDipoles, kStrattonChu, kTranspose };

// `scalar` is A for dipoles and g otherwise.
template <class Real>
struct Green {
  VectorOf<Real> d[3];
  ComplexOf<Real> scalar, b, c;
};

// GCC copies a whole struct in narrow pieces, which stalls the wide loads that follow.
template <class C, class V>
PYFAR_INLINE void assign(C& to, V re, V im) {
  to.re = re;
  to.im = im;
}

struct Targets {
  Vec position[3], nearest;
  ComplexVec sums[2][4];
};

// Written so that each term is one fused operation.
template <class C>
PYFAR_INLINE void add_product(C& sum, C a, C b) {
  sum.re = (sum.re + a.re * b.re) - a.im * b.im;
  sum.im = (sum.im + a.re * b.im) + a.im * b.re;
}

// Close pairs have the largest terms, which may cancel or overflow, so for floats this gives up.
template <Form form, class Real>
PYFAR_INLINE bool fill_green(Targets* targets, const double (*points)[3], Index count,
                             Green<Real>* out) {
  using V = VectorOf<Real>;
  constexpr int parts = kParts<Real>;
  // Two short loops, since the processor cannot look past one long chain of dependent steps.
  V inverse[kBlock];
  Vec phase[kBlock / kChains][kChains * parts], nearest[parts];
  for (Vec& each : nearest) each = splat(std::numeric_limits<double>::infinity());
  for (Index n = 0; n < count; n += kChains) {
    for (int i = 0; i < kChains; ++i) {
      Vec d[3][parts], u[parts];
#pragma GCC unroll 2
      for (int p = 0; p < parts; ++p) {
        for (int axis = 0; axis < 3; ++axis) {
          d[axis][p] = targets[p].position[axis] - points[n + i][axis];
        }
        const Vec square = d[0][p] * d[0][p] + d[1][p] * d[1][p] + d[2][p] * d[2][p];
        nearest[p] = min(square, nearest[p]);
        u[p] = reciprocal_sqrt(square);
        phase[n / kChains][i * parts + p] = kZeroPhase<Real> + square * (-1 / kPi) * u[p];
      }
      for (int axis = 0; axis < 3; ++axis) out[n + i].d[axis] = narrow<Real>(d[axis]);
      inverse[n + i] = narrow<Real>(u);
    }
  }
  for (int p = 0; p < parts; ++p) targets[p].nearest = min(nearest[p], targets[p].nearest);
  if constexpr (parts > 1) {
    if (sum(min(nearest[0], nearest[1]) < 1 ? splat(1) : Vec{}) > 0) return false;
  }
  for (Index n = 0; n < count; n += kChains) {
    ComplexOf<Real> wave[kChains];
    half_turn_phasors(phase[n / kChains], wave);
#pragma GCC unroll 4
    for (int i = 0; i < kChains; ++i) {
      Green<Real>& green = out[n + i];
      const V u = inverse[n + i], minus_square = -u * u;
      const V g_re = u * wave[i].re, g_im = u * wave[i].im;
      const V c_re = minus_square * (g_re - wave[i].im), c_im = minus_square * (g_im + wave[i].re);
      assign(green.c, c_re, c_im);
      if constexpr (form == Form::kDipoles) {
        assign(green.scalar, g_re + c_re, g_im + c_im);
        assign(green.b, minus_square * (g_re + 3 * c_re), minus_square * (g_im + 3 * c_im));
      } else {
        assign(green.scalar, g_re, g_im);
      }
    }
  }
  return true;
}

// Without `Own` or `Partner`, those weights are taken as zero.
template <Form form, bool Own = true, bool Partner = true, class Real>
PYFAR_INLINE void add_set(const Green<Real>* greens, Index count, const Real* own,
                          const Real* partner, Index stride, double unit, Targets* targets,
                          Index set) {
  using C = ComplexOf<Real>;
  C total[4] = {};
  for (Index n = 0; n < count; ++n, own += stride, partner += stride) {
    const Green<Real>& green = greens[n];
    const VectorOf<Real>* d = green.d;
    C dot = {}, radial = {};
    for (int axis = 0; Own && axis < 3; ++axis) {
      const C w = splat_pair(own + 2 * axis);
      add_product(total[axis], green.scalar, w);
      dot = axis ? dot + d[axis] * w : d[axis] * w;
    }
    if constexpr (form == Form::kDipoles) radial = green.b * dot;
    if constexpr (form == Form::kTranspose) add_product(total[3], green.c, dot);
    for (int axis = 0; axis < 3; ++axis) {
      if constexpr (form == Form::kDipoles && Own) total[axis] = total[axis] + d[axis] * radial;
      if constexpr (!Partner) continue;
      const int next = (axis + 1) % 3, last = (axis + 2) % 3;
      C cross = d[next] * splat_pair(partner + 2 * last) - d[last] * splat_pair(partner + 2 * next);
      if constexpr (form == Form::kStrattonChu) cross = cross - d[axis] * splat_pair(own + 6);
      add_product(total[axis], green.c, cross);
    }
  }
#pragma GCC unroll 4
  for (int column = 0; column < (form == Form::kTranspose ? 4 : 3); ++column) {
#pragma GCC unroll 2
    for (int p = 0; p < kParts<Real>; ++p) {
      ComplexVec& sum = targets[p].sums[set][column];
      sum.re += unit * widen(total[column].re, p);
      sum.im += unit * widen(total[column].im, p);
    }
  }
}

// Of two sets of three weights, one that is zero throughout a block, or -1. Currents are often
// electric alone, or magnetic alone.
int silent_set(const Complex* weights, Index count) {
  for (int set = 0; set < 2; ++set) {
    if (all_zero(doubles(weights + 3 * set), count, 12, 6)) return set;
  }
  return -1;
}

struct Block {
  double points[kBlock][3];
  Index count, sets, columns;
  int silent;
};

template <class Real>
using BlockWeights = Weights<Real, 16 * kBlock>;

// Adds to as many vectors of targets as this precision takes at once, unless `fill_green` gives up.
template <Form form, class Real>
bool add_block(const Block& block, const BlockWeights<Real>& weights, Targets* targets) {
  const Index count = block.count, sets = block.sets, row = 2 * block.columns;
  Green<Real> greens[kBlock];
  if (!fill_green<form>(targets, block.points, count, greens)) return false;
  if (form == Form::kDipoles && block.silent >= 0) {
    const int silent = block.silent;
    const Real* given = weights.values + row * (1 - silent);
    add_set<form, true, false>(greens, count, given, given, 12, weights.unit, targets, 1 - silent);
    add_set<form, false, true>(greens, count, given, given, 12, weights.unit, targets, silent);
    return true;
  }
  for (Index set = 0; set < sets; ++set) {
    add_set<form>(greens, count, weights.values + row * set,
                  weights.values + row * (sets - 1 - set), sets * row, weights.unit, targets, set);
  }
  return true;
}

template <Form form, class Real>
void sum_range(Range range, Array<const double, 2> points, Array<const Complex, 3> weights,
               Array<const double, 2> targets, Array<Complex, 3> out, Array<double> nearest) {
  const Index sources = points.shape[0], sets = weights.shape[1], columns = weights.shape[2];
  for (Index first = range.begin; first < range.end; first += kTile * kLanes) {
    const Index wanted = std::min<Index>(kTile * kLanes, range.end - first);
    const Index vectors = (wanted + kLanesOf<Real> - 1) / kLanesOf<Real> * kParts<Real>;
    Targets tile[kTile] = {};
    for (Index i = 0; i < vectors * kLanes; ++i) {
      for (int axis = 0; axis < 3; ++axis) {
        tile[i / kLanes].position[axis][i % kLanes] =
            targets(first + std::min(i, wanted - 1), axis);
      }
      tile[i / kLanes].nearest[i % kLanes] = std::numeric_limits<double>::infinity();
    }
    for (Index start = 0; start < sources; start += kBlock) {
      const Index count = std::min<Index>(kBlock, sources - start);
      // A short block repeats its last point, which changes no nearest distance.
      Block block;
      for (Index n = 0; n < kBlock; ++n) {
        std::copy_n(points.at(start + std::min(n, count - 1)), 3, block.points[n]);
      }
      block.count = count, block.sets = sets, block.columns = columns;
      block.silent =
          form == Form::kDipoles && sets == 2 ? silent_set(weights.at(start), count) : -1;
      const BlockWeights<double> given(doubles(weights.at(start)), 2 * count * sets * columns);
      const BlockWeights<Real> own(given.values, 2 * count * sets * columns);
      for (Index v = 0; v < vectors; v += kParts<Real>) {
        if (add_block<form, Real>(block, own, tile + v)) continue;
        for (int p = 0; p < kParts<Real>; ++p) add_block<form, double>(block, given, tile + v + p);
      }
    }
    for (Index i = 0; i < wanted; ++i) {
      const Targets& done = tile[i / kLanes];
      nearest(first + i) = done.nearest[i % kLanes];
      for (Index set = 0; set < sets; ++set) {
        for (Index column = 0; column < out.shape[2]; ++column) {
          const ComplexVec& sum = done.sums[set][column];
          out(set, first + i, column) = {sum.re[i % kLanes], sum.im[i % kLanes]};
        }
      }
    }
  }
}

}  // namespace

template <class Real>
void dipoles(Index task, Index size, Array<const double, 2> points, Array<const Complex, 3> weights,
             Array<const double, 2> targets, Array<Complex, 3> out, Array<double> nearest) {
  const Range range = task_range(task, size, targets.shape[0]);
  sum_range<Form::kDipoles, Real>(range, points, weights, targets, out, nearest);
}

template <class Real>
void stratton_chu(Index task, Index size, Array<const double, 2> points,
                  Array<const Complex, 3> weights, Array<const double, 2> targets,
                  Array<Complex, 3> out, Array<double> nearest) {
  const Range range = task_range(task, size, targets.shape[0]);
  sum_range<Form::kStrattonChu, Real>(range, points, weights, targets, out, nearest);
}

template decltype(dipoles<float>) dipoles<float>;
template decltype(dipoles<double>) dipoles<double>;
template decltype(stratton_chu<float>) stratton_chu<float>;
template decltype(stratton_chu<double>) stratton_chu<double>;

void stratton_chu_transpose(Index task, Index size, Array<const double, 2> points,
                            Array<const Complex, 3> weights, Array<const double, 2> targets,
                            Array<Complex, 3> out, Array<double> nearest) {
  const Range range = task_range(task, size, targets.shape[0]);
  sum_range<Form::kTranspose, double>(range, points, weights, targets, out, nearest);
}

}  // namespace pyfar::near_sum
