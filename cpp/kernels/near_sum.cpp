#include "kernels/near_sum.hpp"

#include <limits>

#include "core/vector_math.hpp"

namespace pyfar::near_sum {
namespace {

// A block of sources and its Green functions stay in the first cache while a tile of targets
// passes.
constexpr int kBlock = 32;
constexpr int kTile = 8;

enum class Form { kDipoles, kStrattonChu, kTranspose };

// `scalar` is A for dipoles and g otherwise.
struct Green {
  Vec d[3];
  ComplexVec scalar, b, c;
};

// GCC copies a whole struct in narrow pieces, which stalls the wide loads that follow.
PYFAR_INLINE void assign(ComplexVec& to, Vec re, Vec im) {
  to.re = re;
  to.im = im;
}

struct Targets {
  Vec position[3], nearest;
  ComplexVec sums[2][4];
};

// Written so that each term is one fused operation.
PYFAR_INLINE void add_product(ComplexVec& sum, ComplexVec a, ComplexVec b) {
  sum.re = (sum.re + a.re * b.re) - a.im * b.im;
  sum.im = (sum.im + a.re * b.im) + a.im * b.re;
}

template <Form form>
PYFAR_INLINE void fill_green(Targets& targets, const double (*points)[3], Index count, Green* out) {
  // Two short loops, since the processor cannot look past one long chain of dependent steps.
  Vec inverse[kBlock], phase[kBlock / kChains][kChains];
  Vec nearest = targets.nearest;
  for (Index n = 0; n < count; n += kChains) {
    for (int i = 0; i < kChains; ++i) {
      Vec d[3];
      for (int axis = 0; axis < 3; ++axis) {
        out[n + i].d[axis] = d[axis] = targets.position[axis] - points[n + i][axis];
      }
      const Vec square = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
      nearest = min(square, nearest);
      inverse[n + i] = reciprocal_sqrt(square);
      phase[n / kChains][i] = square * (-1 / kPi) * inverse[n + i];
    }
  }
  targets.nearest = nearest;
  for (Index n = 0; n < count; n += kChains) {
    ComplexVec wave[kChains];
    half_turn_phasors(phase[n / kChains], wave);
#pragma GCC unroll 4
    for (int i = 0; i < kChains; ++i) {
      Green& green = out[n + i];
      const Vec u = inverse[n + i], minus_square = -u * u;
      const Vec g_re = u * wave[i].re, g_im = u * wave[i].im;
      const Vec c_re = minus_square * (g_re - wave[i].im),
                c_im = minus_square * (g_im + wave[i].re);
      assign(green.c, c_re, c_im);
      if constexpr (form == Form::kDipoles) {
        assign(green.scalar, g_re + c_re, g_im + c_im);
        assign(green.b, minus_square * (g_re + 3 * c_re), minus_square * (g_im + 3 * c_im));
      } else {
        assign(green.scalar, g_re, g_im);
      }
    }
  }
}

// Without `Own` or `Partner`, those weights are taken as zero.
template <Form form, bool Own = true, bool Partner = true>
PYFAR_INLINE void add_set(const Green* greens, Index count, const Complex* own,
                          const Complex* partner, Index stride, ComplexVec* sums) {
  ComplexVec total[4] = {};
  for (Index n = 0; n < count; ++n, own += stride, partner += stride) {
    const Green& green = greens[n];
    const Vec* d = green.d;
    ComplexVec dot = {}, radial = {};
    for (int axis = 0; Own && axis < 3; ++axis) {
      const ComplexVec w = splat(own[axis]);
      add_product(total[axis], green.scalar, w);
      dot = axis ? dot + d[axis] * w : d[axis] * w;
    }
    if constexpr (form == Form::kDipoles) radial = green.b * dot;
    if constexpr (form == Form::kTranspose) add_product(total[3], green.c, dot);
    for (int axis = 0; axis < 3; ++axis) {
      if constexpr (form == Form::kDipoles && Own) total[axis] = total[axis] + d[axis] * radial;
      if constexpr (!Partner) continue;
      const int next = (axis + 1) % 3, last = (axis + 2) % 3;
      ComplexVec cross = d[next] * splat(partner[last]) - d[last] * splat(partner[next]);
      if constexpr (form == Form::kStrattonChu) cross = cross - d[axis] * splat(own[3]);
      add_product(total[axis], green.c, cross);
    }
  }
  for (int column = 0; column < (form == Form::kTranspose ? 4 : 3); ++column) {
    sums[column] = sums[column] + total[column];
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

template <Form form>
void sum_range(Range range, Array<const double, 2> points, Array<const Complex, 3> weights,
               Array<const double, 2> targets, Array<Complex, 3> out, Array<double> nearest) {
  const Index sources = points.shape[0], sets = weights.shape[1];
  for (Index first = range.begin; first < range.end; first += kTile * kLanes) {
    const Index wanted = std::min<Index>(kTile * kLanes, range.end - first);
    const Index vectors = (wanted + kLanes - 1) / kLanes;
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
      double block[kBlock][3];
      for (Index n = 0; n < kBlock; ++n) {
        std::copy_n(points.at(start + std::min(n, count - 1)), 3, block[n]);
      }
      const int silent =
          form == Form::kDipoles && sets == 2 ? silent_set(weights.at(start), count) : -1;
      for (Index v = 0; v < vectors; ++v) {
        Green greens[kBlock];
        fill_green<form>(tile[v], block, count, greens);
        if (silent >= 0) {
          const Complex* given = weights.at(start, 1 - silent);
          add_set<form, true, false>(greens, count, given, given, 6, tile[v].sums[1 - silent]);
          add_set<form, false, true>(greens, count, given, given, 6, tile[v].sums[silent]);
          continue;
        }
        for (Index set = 0; set < sets; ++set) {
          add_set<form>(greens, count, weights.at(start, set), weights.at(start, sets - 1 - set),
                        sets * weights.shape[2], tile[v].sums[set]);
        }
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

void dipoles(Index task, Index size, Array<const double, 2> points, Array<const Complex, 3> weights,
             Array<const double, 2> targets, Array<Complex, 3> out, Array<double> nearest) {
  const Range range = task_range(task, size, targets.shape[0]);
  sum_range<Form::kDipoles>(range, points, weights, targets, out, nearest);
}

void stratton_chu(Index task, Index size, Array<const double, 2> points,
                  Array<const Complex, 3> weights, Array<const double, 2> targets,
                  Array<Complex, 3> out, Array<double> nearest) {
  const Range range = task_range(task, size, targets.shape[0]);
  sum_range<Form::kStrattonChu>(range, points, weights, targets, out, nearest);
}

void stratton_chu_transpose(Index task, Index size, Array<const double, 2> points,
                            Array<const Complex, 3> weights, Array<const double, 2> targets,
                            Array<Complex, 3> out, Array<double> nearest) {
  const Range range = task_range(task, size, targets.shape[0]);
  sum_range<Form::kTranspose>(range, points, weights, targets, out, nearest);
}

}  // namespace pyfar::near_sum
