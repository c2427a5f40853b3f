#include "kernels/gridding.hpp"

#include <memory>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "core/vector_math.hpp"

namespace pyfar::gridding {
namespace {

constexpr int kHalfWindow = 8;

// The first cell under the window, and the point's place in its own cell, from -1 to 1.
struct Spot {
  std::int32_t cell;
  double place;
};

PYFAR_INLINE Spot locate(double angle, Index cells, Index width) {
  // The clamp only matters for angles too large to hold a phase; it keeps them inside the grid.
  const double turns = angle * (0.5 / kPi);
  const double x = std::min(0.5, std::max(-0.5, turns - ((turns + kRounder) - kRounder))) * cells;
  const double below = (x - 0.5 + kRounder) - kRounder;
  const auto cell = static_cast<std::int32_t>(below) - static_cast<std::int32_t>(width / 2 - 1);
  return {cell < 0 ? cell + static_cast<std::int32_t>(cells) : cell, 2 * (x - below) - 1};
}

template <int Width>
struct Weights {
  static constexpr int kVectors = (Width / 2 + kLanes - 1) / kLanes;
  Vec rising[kVectors], falling[kVectors];

  // The even and odd powers apart give both halves of the window for the price of one.
  PYFAR_INLINE Weights(const Array<const double, 2>& window, double x) {
    const double square = x * x;
    Vec odd[kVectors] = {}, even[kVectors] = {};
    const double* end = window.data + window.shape[0] * kHalfWindow;
    for (const double* term = window.data; term < end; term += 2 * kHalfWindow) {
      for (int v = 0; v < kVectors; ++v) {
        odd[v] = odd[v] * square + load(term + v * kLanes);
        even[v] = even[v] * square + load(term + kHalfWindow + v * kLanes);
      }
    }
    for (int v = 0; v < kVectors; ++v) {
      rising[v] = even[v] + x * odd[v];
      falling[v] = even[v] - x * odd[v];
    }
  }

  PYFAR_INLINE double operator[](int cell) const {
    if (cell >= Width) return 0;
    const int j = cell < Width / 2 ? cell : Width - 1 - cell;
    return (cell < Width / 2 ? rising : falling)[j / kLanes][j % kLanes];
  }

  // The weights of vector v of a row whose cells are `Cell` doubles each.
  template <int Cell>
  PYFAR_INLINE Vec across(int v) const {
    Vec weights{};
#pragma GCC unroll 8
    for (int lane = 0; lane < kLanes; ++lane) weights[lane] = (*this)[(v * kLanes + lane) / Cell];
    return weights;
  }

  PYFAR_INLINE void unpack(double* weights) const {
#pragma GCC unroll 16
    for (int cell = 0; cell < Width; ++cell) weights[cell] = (*this)[cell];
  }
};

// Writes the indices 0 .. count - 1 in the order of their keys, and returns where each key starts.
template <class Position, class Key>
std::vector<Position> counting_sort(Index count, Index keys, Key key, Position* order) {
  std::vector<Position> starts(keys + 2);
  for (Index i = 0; i < count; ++i) ++starts[key(i) + 2];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (Index i = 0; i < count; ++i) order[starts[key(i) + 1]++] = static_cast<Position>(i);
  return starts;
}

template <int Width, int Components>
PYFAR_INLINE void read_point(const Array<const Complex, 3>& grid,
                             const Array<const double, 2>& window, Spot row, Spot column,
                             double* result) {
  constexpr int kCell = 2 * Components;
  constexpr int kVectors = (Width * kCell + kLanes - 1) / kLanes;
  constexpr int kPasses = (kVectors + kRegisters - 5) / (kRegisters - 4);
  constexpr int kBlock = (kVectors + kPasses - 1) / kPasses;
  constexpr int kTotals = (kCell + kLanes - 1) / kLanes;
  double down[Width];
  Weights<Width>(window, row.place).unpack(down);
  const Weights<Width> along(window, column.place);
  const Index pitch = grid.shape[1] * kCell, before_wrap = grid.shape[0] - row.cell;

  Vec totals[kTotals] = {};
#pragma GCC unroll 8
  for (int first = 0; first < kVectors; first += kBlock) {
    Vec sums[kBlock] = {};
    const double* line = doubles(grid.at(row.cell, column.cell)) + first * kLanes;
#pragma GCC unroll 2
    for (int i = 0; i < Width; ++i, line += pitch) {
      if (__builtin_expect(i == before_wrap, 0)) line -= grid.shape[0] * pitch;
#pragma GCC unroll 32
      for (int v = 0; v < kBlock; ++v) {
        if (first + v < kVectors) sums[v] += down[i] * load(line + v * kLanes);
      }
    }
#pragma GCC unroll 32
    for (int v = 0; v < kBlock; ++v) {
      totals[(first + v) % kTotals] += sums[v] * along.template across<kCell>(first + v);
    }
  }
#pragma GCC unroll 4
  for (int part = 0; part < kCell; ++part) {
    double total = totals[part / kLanes][part % kLanes];
#pragma GCC unroll 4
    for (int lane = part + kCell; lane < kLanes; lane += kCell) total += totals[0][lane];
    result[part] = total;
  }
}

template <int Width, int Components>
void spread_strip(Range strip, Range listed, const Array<const Complex, 2>& values,
                  const Array<const double, 2>& window, const double* s, const double* t,
                  const Index* order, const Array<Complex, 3>& grid) {
  constexpr int kCell = 2 * Components;
  constexpr int kVectors = (Width * kCell + kLanes - 1) / kLanes;
  const Index rows = grid.shape[0], columns = grid.shape[1] - kHalo;
  for (Index k = listed.begin; k < listed.end; ++k) {
    const Index point = order[k];
    const Spot row = locate(s[point], rows, Width);
    const bool starts_inside = row.cell >= strip.begin && row.cell < strip.end;
    const Index gap = strip.begin - row.cell + (strip.begin < row.cell ? rows : 0);
    if (!starts_inside && gap >= Width) continue;
    const Spot column = locate(t[point], columns, Width);
    double down[Width];
    Weights<Width>(window, row.place).unpack(down);
    const Weights<Width> along(window, column.place);
    Vec line[kVectors];
#pragma GCC unroll 32
    for (int v = 0; v < kVectors; ++v) {
      Vec value{};
#pragma GCC unroll 8
      for (int lane = 0; lane < kLanes; ++lane) {
        const int part = (v * kLanes + lane) % kCell;
        value[lane] = doubles(values.at(part / 2, point))[part % 2];
      }
      line[v] = value * along.template across<kCell>(v);
    }
#pragma GCC unroll 1
    for (int i = 0; i < Width; ++i) {
      const Index r = row.cell + i - (row.cell + i >= rows ? rows : 0);
      if (r < strip.begin || r >= strip.end) continue;
      double* to = doubles(grid.at(r, column.cell));
#pragma GCC unroll 32
      for (int v = 0; v < kVectors; ++v) {
        store(to + v * kLanes, load(to + v * kLanes) + down[i] * line[v]);
      }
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

}  // namespace

void place(Index task, Index size, Array<const Complex, 2> coefficients,
           Array<const double> scale_s, Array<const double> scale_t, Index component,
           Array<Complex, 3> grid) {
  const auto [height, length] = coefficients.shape;
  const Index rows = grid.shape[0], columns = grid.shape[1] - kHalo, stride = grid.shape[2];
  const auto [begin, end] = task_range(task, size, height);
  for (Index i = begin; i < end; ++i) {
    Complex* to = grid.at((i - height / 2 + rows) % rows, 0, component);
    const Complex* from = coefficients.at(i);
    const double scale = scale_s(i);
    for (Index j = 0; j < length; ++j) {
      const Index column = j - length / 2 + (j < length / 2 ? columns : 0);
      to[column * stride] = from[j] * (scale * scale_t(j));
    }
  }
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

void interpolate(Index task, Index size, Array<const Complex, 3> grid, Index width,
                 Array<const double, 2> window, Array<const double> s, Array<const double> t,
                 Array<Complex, 2> out) {
  const Range points = task_range(task, size, s.shape[0]);
  const Index count = points.end - points.begin;
  const Index rows = grid.shape[0], columns = grid.shape[1] - kHalo;

  // Taken tile by tile, neighbouring points find most of their cells in the cache.
  int shift = 4;
  while ((rows >> shift) * (columns >> shift) > count) ++shift;
  const Index tiles_across = (columns >> shift) + 1;
  const std::unique_ptr<std::int32_t[]> tile(new std::int32_t[2 * count]);
  std::int32_t* order = tile.get() + count;
  for (Index i = 0; i < count; ++i) {
    tile[i] = (locate(s(points.begin + i), rows, width).cell >> shift) * tiles_across +
              (locate(t(points.begin + i), columns, width).cell >> shift);
  }
  counting_sort(
      count, ((rows >> shift) + 1) * tiles_across, [&](Index i) { return tile[i]; }, order);

  specialise(width, grid.shape[2], [&](auto kWidth, auto kComponents) {
    for (Index k = 0; k < count; ++k) {
      const Index point = points.begin + order[k];
      double result[2 * kComponents];
      const Spot row = locate(s(point), rows, kWidth), column = locate(t(point), columns, kWidth);
      // Each point fetches one row of the tile to its right, so that tile is there when it is due.
      const Index ahead = std::min<Index>(row.cell + k % kWidth, rows - 1);
      const Complex* next = grid.at(ahead, std::min<Index>(column.cell + kWidth + 8, columns));
      for (int line = 0; line < 4 * kComponents; ++line) __builtin_prefetch(next + 4 * line, 0, 2);
      read_point<kWidth, kComponents>(grid, window, row, column, result);
      for (int c = 0; c < kComponents; ++c) out(c, point) = {result[2 * c], result[2 * c + 1]};
    }
  });
}

void sort_points(Index, Index size, Index rows, Index columns, Index width, Array<const double> s,
                 Array<const double> t, Array<Index> order, Array<Index> starts) {
  const Index strips = starts.shape[0] - 1, tiles = columns / 16 + 1;
  const auto key = [&](Index i) {
    return locate(s(i), rows, width).cell / static_cast<std::int32_t>(size) * tiles +
           locate(t(i), columns, width).cell / 16;
  };
  const auto tile_starts = counting_sort(s.shape[0], strips * tiles, key, order.data);
  for (Index strip = 0; strip <= strips; ++strip) starts(strip) = tile_starts[strip * tiles];
}

void spread(Index task, Index size, Array<const Complex, 2> values, Index width,
            Array<const double, 2> window, Array<const double> s, Array<const double> t,
            Array<const Index> order, Array<const Index> starts, Array<Complex, 3> grid) {
  const Index strips = starts.shape[0] - 1;
  const Range strip = task_range(task, size, grid.shape[0]);
  // Windows reach in from the strip before. The last strip may be thinner than a window, so the
  // first also looks at the one before that.
  const Index reach = std::min<Index>(task == 0 ? 3 : 2, strips);
  specialise(width, grid.shape[2], [&](auto kWidth, auto kComponents) {
    for (Index back = 0; back < reach; ++back) {
      const Index from = (task - back + strips) % strips;
      spread_strip<kWidth, kComponents>(strip, {starts(from), starts(from + 1)}, values, window,
                                        s.data, t.data, order.data, grid);
    }
  });
}

}  // namespace pyfar::gridding
