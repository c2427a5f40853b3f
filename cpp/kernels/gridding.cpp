#include "kernels/gridding.hpp"

#include <memory>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "kernels/fourier_rows.hpp"
#include "kernels/window.hpp"

namespace pyfar::gridding {
namespace {

using Pair = double __attribute__((vector_size(16)));

// A window's part of a row, as whole vectors. Where a vector holds several cells, the part starts
// at a multiple of them, so that no vector straddles two cache lines.
template <int Width, int Components>
struct Row {
  static constexpr int kCell = 2 * Components;
  static constexpr int kCells = std::max(kLanes / kCell, 1), kParts = std::max(kCell / kLanes, 1);
  static constexpr int kVectors = (Width + 2 * kCells - 2) / kCells * kParts;
};

// Writes the indices 0 .. count - 1 in the order of their keys, and returns where each key starts.
template <class Position>
std::vector<Position> counting_sort(Index count, Index keys, const std::int32_t* key,
                                    Position* order) {
  std::vector<Position> starts(keys + 2);
  for (Index i = 0; i < count; ++i) ++starts[key[i] + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (Index i = 0; i < count; ++i) order[starts[key[i] + 1]++] = static_cast<Position>(i);
  return starts;
}

// keys[i] = key(first row, first column) of the window of point i.
template <class Key>
void find_keys(const double* s, const double* t, Index count, Index rows, Index columns,
               Index width, std::int32_t* keys, Key key) {
  for (Index i = 0; i < count; i += kLanes) {
    const Cells found = key(locate(load(s + i, count - i), rows, width).cell,
                            locate(load(t + i, count - i), columns, width).cell);
    if (count - i >= kLanes) {
      std::memcpy(keys + i, &found, sizeof found);
    } else {
      for (Index lane = 0; lane < count - i; ++lane) keys[i + lane] = found[lane];
    }
  }
}

template <int Width, int Components>
PYFAR_INLINE void read_point(const Array<const Complex, 3>& grid, const Windows<Width>& windows,
                             int lane, Pair* result) {
  using R = Row<Width, Components>;
  constexpr int kPasses = (R::kVectors + kRegisters - 5) / (kRegisters - 4);
  constexpr int kBlock = (R::kVectors + kPasses - 1) / kPasses;
  const Index row = windows.rows[lane], early = windows.columns[lane] & (R::kCells - 1);
  const Index pitch = grid.shape[1] * R::kCell, before_wrap = grid.shape[0] - row;
  const double *down = windows.down.of(lane), *along = windows.along.of(lane, early);
  const double* corner = doubles(grid.at(row, windows.columns[lane] - early));

  // Of totals[cell], only the lanes of that cell of a vector are used.
  Vec totals[R::kCells * R::kParts] = {};
#pragma GCC unroll 8
  for (int first = 0; first < R::kVectors; first += kBlock) {
    Vec sums[kBlock] = {};
    const double* line = corner + first * kLanes;
#pragma GCC unroll 2
    for (int i = 0; i < Width; ++i, line += pitch) {
      if (__builtin_expect(i == before_wrap, 0)) line -= grid.shape[0] * pitch;
#pragma GCC unroll 32
      for (int v = 0; v < kBlock; ++v) {
        if (first + v < R::kVectors) sums[v] += down[i * kLanes] * load(line + v * kLanes);
      }
    }
#pragma GCC unroll 32
    for (int v = first; v < first + kBlock; ++v) {
      if (v >= R::kVectors) continue;
#pragma GCC unroll 4
      for (int cell = 0; cell < R::kCells; ++cell) {
        const double weight = along[(v / R::kParts * R::kCells + cell) * kLanes];
        totals[cell + v % R::kParts] += weight * sums[v - first];
      }
    }
  }
#pragma GCC unroll 2
  for (int c = 0; c < Components; ++c) {
    result[c] = Pair{};
#pragma GCC unroll 4
    for (int cell = 0; cell < R::kCells; ++cell) {
      const int at = cell * R::kCell + 2 * c;
      const Vec& total = totals[cell + at / kLanes];
      result[c] += Pair{total[at % kLanes], total[at % kLanes + 1]};
    }
  }
}

// In single precision a window's row is so few vectors that they are taken as they fall.
template <int Width, int Components>
PYFAR_INLINE void read_point(const Array<const std::complex<float>, 3>& grid,
                             const Windows<Width, float>& windows, int lane, Pair* result) {
  constexpr int kCell = 2 * Components, kEach = kLanesOf<float>;
  constexpr int kVectors = (Width * kCell + kEach - 1) / kEach;
  const Index row = windows.rows[lane];
  const Index pitch = grid.shape[1] * kCell, before_wrap = grid.shape[0] - row;
  const float *down = windows.down.of(lane), *along = windows.along.of(lane);
  const float* line = reinterpret_cast<const float*>(grid.at(row, windows.columns[lane]));
  Floats sums[kVectors] = {};
#pragma GCC unroll 2
  for (int i = 0; i < Width; ++i, line += pitch) {
    if (__builtin_expect(i == before_wrap, 0)) line -= grid.shape[0] * pitch;
#pragma GCC unroll 16
    for (int v = 0; v < kVectors; ++v) sums[v] += down[i * kLanes] * load_some(line + v * kEach);
  }
  using Cell = typename Vector<float, kCell>::Type;
  Cell cells[kVectors * kEach / kCell], totals[2] = {};
  std::memcpy(cells, sums, sizeof cells);
#pragma GCC unroll 16
  for (int j = 0; j < Width; ++j) totals[j % 2] += along[j * kLanes] * cells[j];
  const Cell total = totals[0] + totals[1];
  for (int c = 0; c < Components; ++c) result[c] = Pair{total[2 * c], total[2 * c + 1]};
}

template <int Width, int Components>
PYFAR_INLINE void spread_point(const Array<Complex, 3>& grid, Range strip,
                               const Windows<Width>& windows, int lane, const Complex* value,
                               Index stride) {
  using R = Row<Width, Components>;
  const Index row = windows.rows[lane], early = windows.columns[lane] & (R::kCells - 1);
  const double *down = windows.down.of(lane), *along = windows.along.of(lane, early);
  Vec repeated[R::kParts], line[R::kVectors];
#pragma GCC unroll 8
  for (int i = 0; i < R::kParts * kLanes; ++i) {
    repeated[i / kLanes][i % kLanes] = doubles(value + i % R::kCell / 2 * stride)[i % 2];
  }
#pragma GCC unroll 32
  for (int v = 0; v < R::kVectors; ++v) {
    Vec weights = splat(along[v / R::kParts * R::kCells * kLanes]);
#pragma GCC unroll 4
    for (int cell = 1; cell < R::kCells; ++cell) {
      const Vec next = splat(along[(v * R::kCells + cell) * kLanes]);
      weights = lane_numbers() < double(cell * R::kCell) ? weights : next;
    }
    line[v] = weights * repeated[v % R::kParts];
  }
  const Index rows = grid.shape[0], pitch = grid.shape[1] * R::kCell;
  double* const top = doubles(grid.at(0, windows.columns[lane] - early));
  // The second turn is for the rows that wrap round.
  for (Index first = row; first + Width > 0; first -= rows) {
    const Index end = std::min(first + Width, strip.end);
#pragma GCC unroll 1
    for (Index r = std::max(first, strip.begin); r < end; ++r) {
      double* to = top + r * pitch;
      const double weight = down[(r - first) * kLanes];
#pragma GCC unroll 32
      for (int v = 0; v < R::kVectors; ++v) {
        store(to + v * kLanes, load(to + v * kLanes) + weight * line[v]);
      }
    }
  }
}

// Those of the `listed` points whose windows reach the strip.
void select_points(Range strip, Range listed, Index rows, Index width, const double* s,
                   const Index* order, std::vector<Index>& selected) {
  for (Index k = listed.begin; k < listed.end; k += kLanes) {
    const Index count = std::min<Index>(kLanes, listed.end - k);
    Vec angles{};
    for (Index lane = 0; lane < count; ++lane) angles[lane] = s[order[k + lane]];
    const Cells first = locate(angles, rows, width).cell;
    for (Index lane = 0; lane < count; ++lane) {
      const Index gap = strip.begin - first[lane] + (strip.begin < first[lane] ? rows : 0);
      if (gap < width) selected.push_back(order[k + lane]);
    }
  }
}

// Calls body(width, components) with both as compile-time constants.
template <int Width = 4, class Body>
void specialise(Index width, Index components, Body body) {
  if constexpr (Width > 2 * kHalfWindow) {
    throw std::invalid_argument("no gridding kernel has this width");
  } else if (width != Width) {
    specialise<Width + 2>(width, components, body);
  } else if (components == 1) {
    body(std::integral_constant<int, Width>{}, std::integral_constant<int, 1>{});
  } else {
    body(std::integral_constant<int, Width>{}, std::integral_constant<int, 2>{});
  }
}

// A vector of coefficients times `scale`, of which `count` real numbers remain.
template <class Real>
PYFAR_INLINE VectorOf<Real> load_scaled(const double* from, Index count, double scale) {
  if constexpr (std::is_same_v<Real, double>) {
    return scale * load(from, count);
  } else {
    // What is far too small to count could otherwise turn subnormal, which is slow.
    const Floats value =
        to_floats(scale * load(from, count), scale * load(from + kLanes, count - kLanes));
    return value * value < 1e-30f ? Floats{} : value;
  }
}

template <class Real, int Components>
void place_rows(Range some, Array<const Index> radices, const std::complex<Real>* twiddles,
                const Index* places, Array<const Complex, 2> first, Array<const Complex, 2> last,
                const double* scale_s, const double* scale_t, Array<std::complex<Real>, 3> grid) {
  using Terms = fourier::Terms<Real>;
  using Nodes = fourier::Rows<Real, Components>;
  const Index height = first.shape[0], length = first.shape[1];
  const Index rows = grid.shape[0], columns = grid.shape[1] - kHalo;
  const std::unique_ptr<Terms[]> memory(new Terms[columns]);
  Terms* const terms = memory.get();
  for (Index begin = some.begin; begin < some.end; begin += Nodes::kCount) {
    const double* from[kLanesOf<Real>];
    double scales[kLanesOf<Real>];
    Real* to[Nodes::kCount];
    for (int lane = 0; lane < kLanesOf<Real>; ++lane) {
      const Index i = std::min(begin + Nodes::row_of(lane), some.end - 1);
      from[lane] = doubles((Nodes::line_of(lane) ? last : first).at(i));
      scales[lane] = scale_s[i];
      to[Nodes::row_of(lane)] = reinterpret_cast<Real*>(grid.at((i - height / 2 + rows) % rows));
    }
    fourier::Rows<Real, 1>::read(
        length,
        [&](int lane, Index at, Index left) {
          return load_scaled<Real>(from[lane] + at, left, scales[lane]);
        },
        [&](Index j, Terms value) {
          const Real scale = scale_t[j];
          terms[j - length / 2 + (j < length / 2 ? columns : 0)] = {scale * value.re,
                                                                    scale * value.im};
        });
    std::fill(terms + length - length / 2, terms + columns - length / 2, Terms{});
    fourier::transform(radices, twiddles, columns, terms);
    Nodes::write(columns, to, [&](Index k) { return terms[places[k]]; });
    // A row may be shorter than the halo, so this may read what it has just written.
    for (Real* row : to) {
      for (Index i = 0; i < 2 * Components * kHalo; ++i) row[2 * Components * columns + i] = row[i];
    }
  }
}

}  // namespace

template <class Real>
void place(Index task, Index size, Array<const Index> radices,
           Array<const std::complex<Real>> twiddles, Array<const Index> places,
           Array<const Complex, 2> first, Array<const Complex, 2> last, Array<const double> scale_s,
           Array<const double> scale_t, Array<std::complex<Real>, 3> grid) {
  const auto work = grid.shape[2] == 1 ? place_rows<Real, 1> : place_rows<Real, 2>;
  work(task_range(task, size, first.shape[0]), radices, twiddles.data, places.data, first, last,
       scale_s.data, scale_t.data, grid);
}

void gather(Index task, Index size, Array<const Complex, 3> grid, Array<const double> scale_s,
            Array<const double> scale_t, Array<Complex, 3> out) {
  const auto [components, height, length] = out.shape;
  const Index rows = grid.shape[0], columns = grid.shape[1] - kHalo;
  const auto [begin, end] = task_range(task, size, height);
  for (Index i = begin; i < end; ++i) {
    const double scale = scale_s(i);
    for (Index c = 0; c < components; ++c) {
      const Complex* from = grid.at((i - height / 2 + rows) % rows, 0, c);
      Complex* to = out.at(c, i);
      for (Index j = 0; j < length; ++j) {
        const Index column = j - length / 2 + (j < length / 2 ? columns : 0);
        to[j] = from[column * components] * (scale * scale_t(j));
      }
    }
  }
}

template <class Real>
void interpolate(Index task, Index size, Array<const std::complex<Real>, 3> grid, double unit,
                 Index width, Array<const double, 2> window, Array<const double> s,
                 Array<const double> t, Array<Complex, 2> out) {
  const Range points = task_range(task, size, s.shape[0]);
  const Index count = points.end - points.begin;
  const Index rows = grid.shape[0], columns = grid.shape[1] - kHalo;

  // Taken tile by tile, neighbouring points find most of their cells in the cache.
  int shift = 4;
  while ((rows >> shift) * (columns >> shift) > count) ++shift;
  const Index tiles_across = (columns >> shift) + 1;
  const std::unique_ptr<std::int32_t[]> tile(new std::int32_t[2 * count]);
  std::int32_t* order = tile.get() + count;
  const double *own_s = s.data + points.begin, *own_t = t.data + points.begin;
  find_keys(own_s, own_t, count, rows, columns, width, tile.get(), [&](Cells row, Cells column) {
    return (row >> shift) * std::int32_t(tiles_across) + (column >> shift);
  });
  counting_sort(count, ((rows >> shift) + 1) * tiles_across, tile.get(), order);

  specialise(width, grid.shape[2], [&](auto kWidth, auto kComponents) {
    Windows<kWidth, Real> windows;
    for (Index k = 0; k < count; k += kLanes) {
      windows.place(window, own_s, own_t, order + k, count - k, rows, columns);
      for (int lane = 0; lane < std::min<Index>(kLanes, count - k); ++lane) {
        // Each point fetches one row of the tile to its right, so that tile is there when due.
        const Index ahead = std::min<Index>(windows.rows[lane] + (k + lane) % kWidth, rows - 1);
        const auto* next =
            grid.at(ahead, std::min<Index>(windows.columns[lane] + kWidth + 8, columns));
        for (int i = 0; i < 16 * kComponents; i += 32 / sizeof(Real)) {
          __builtin_prefetch(next + i, 0, 2);
        }
        Pair result[kComponents];
        read_point<kWidth, kComponents>(grid, windows, lane, result);
        for (int c = 0; c < kComponents; ++c) {
          store(doubles(out.at(c, points.begin + order[k + lane])), unit * result[c]);
        }
      }
    }
  });
}

void sort_points(Index, Index size, Index rows, Index columns, Index width, Array<const double> s,
                 Array<const double> t, Array<Index> order, Array<Index> starts) {
  const Index strips = starts.shape[0] - 1, tiles = columns / 16 + 1, count = s.shape[0];
  const std::unique_ptr<std::int32_t[]> keys(new std::int32_t[count]);
  find_keys(s.data, t.data, count, rows, columns, width, keys.get(), [&](Cells row, Cells column) {
    return row / std::int32_t(size) * std::int32_t(tiles) + column / 16;
  });
  const auto tile_starts = counting_sort(count, strips * tiles, keys.get(), order.data);
  for (Index strip = 0; strip <= strips; ++strip) starts(strip) = tile_starts[strip * tiles];
}

void spread(Index task, Index size, Array<const Complex, 2> values, Index width,
            Array<const double, 2> window, Array<const double> s, Array<const double> t,
            Array<const Index> order, Array<const Index> starts, Array<Complex, 3> grid) {
  const Index strips = starts.shape[0] - 1, rows = grid.shape[0], columns = grid.shape[1] - kHalo;
  const Range strip = task_range(task, size, rows);
  // Windows reach in from the strip before. The last strip may be thinner than a window, so the
  // first also looks at the one before that.
  std::vector<Index> points(order.at(starts(task)), order.at(starts(task + 1)));
  for (Index back = 1; back < std::min<Index>(task == 0 ? 3 : 2, strips); ++back) {
    const Index from = (task - back + strips) % strips;
    select_points(strip, {starts(from), starts(from + 1)}, rows, width, s.data, order.data, points);
  }
  const Index count = points.size();
  std::fill(doubles(grid.at(strip.begin)), doubles(grid.at(strip.end)), 0.0);
  specialise(width, grid.shape[2], [&](auto kWidth, auto kComponents) {
    Windows<kWidth> windows;
    for (Index k = 0; k < count; k += kLanes) {
      // The points lie in no order in memory.
      for (Index i = k + 2 * kLanes; i < std::min(k + 3 * kLanes, count); ++i) {
        __builtin_prefetch(s.at(points[i]));
        __builtin_prefetch(t.at(points[i]));
        for (int c = 0; c < kComponents; ++c) __builtin_prefetch(values.at(c, points[i]));
      }
      windows.place(window, s.data, t.data, &points[k], count - k, rows, columns);
      for (int lane = 0; lane < std::min<Index>(kLanes, count - k); ++lane) {
        spread_point<kWidth, kComponents>(grid, strip, windows, lane,
                                          values.at(0, points[k + lane]), values.shape[1]);
      }
    }
  });
  for (Index row = strip.begin; row < strip.end; ++row) {
    Complex *start = grid.at(row), *halo = grid.at(row, columns);
    for (Index i = kHalo * grid.shape[2] - 1; i >= 0; --i) start[i] += halo[i];
  }
}

template decltype(place<float>) place<float>;
template decltype(place<double>) place<double>;
template decltype(interpolate<float>) interpolate<float>;
template decltype(interpolate<double>) interpolate<double>;

}  // namespace pyfar::gridding
