// The array view that kernels take, and the split of a range into tasks.
#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <cstddef>
#include <cstdint>

namespace pyfar {

using Index = std::int64_t;
using Complex = std::complex<double>;

// A C-contiguous array that the caller owns. A const element type marks an input.
template <class T, int Rank = 1>
struct Array {
  T* data = nullptr;
  std::array<Index, Rank> shape{};

  // The address of an element or, with fewer indices than axes, of the start of a row.
  template <class... Indices>
  T* at(Indices... indices) const {
    static_assert(sizeof...(Indices) <= Rank);
    const Index index[Rank] = {static_cast<Index>(indices)...};
    Index offset = index[0];
    for (int axis = 1; axis < Rank; ++axis) offset = offset * shape[axis] + index[axis];
    return data + offset;
  }

  template <class... Indices>
  T& operator()(Indices... indices) const {
    static_assert(sizeof...(Indices) == Rank);
    return *at(indices...);
  }
};

struct Range {
  Index begin, end;
};

// The items of one task, when `count` items are cut into tasks of `size`.
inline Range task_range(Index task, Index size, Index count) {
  return {std::min(task * size, count), std::min((task + 1) * size, count)};
}

// Whether the first `columns` values are zero in each of some rows, `stride` apart.
inline bool all_zero(const double* values, Index rows, Index stride, Index columns) {
  for (Index row = 0; row < rows; ++row, values += stride) {
    if (std::any_of(values, values + columns, [](double value) { return value != 0; }))
      return false;
  }
  return true;
}

inline const double* doubles(const Complex* values) {
  return reinterpret_cast<const double*>(values);
}
inline double* doubles(Complex* values) { return reinterpret_cast<double*>(values); }

}  // namespace pyfar
