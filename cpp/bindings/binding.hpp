// Turns a kernel, void f(Index task, arguments...), into a Python function that runs all its tasks.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <type_traits>
#include <vector>

#include "core/array.hpp"
#include "core/threads.hpp"

namespace pybind11::detail {

// Never converts: a hidden copy would cost time on an input and lose an output.
template <class T, int Rank>
struct type_caster<pyfar::Array<T, Rank>> {
  using View = pyfar::Array<T, Rank>;
  PYBIND11_TYPE_CASTER(View, const_name("numpy.ndarray"));

  bool load(handle source, bool) {
    if (!isinstance<array_t<std::remove_const_t<T>, array::c_style>>(source)) return false;
    const auto numbers = reinterpret_borrow<array>(source);
    if (numbers.ndim() != Rank || !(std::is_const_v<T> || numbers.writeable())) return false;
    value.data = static_cast<T*>(const_cast<void*>(numbers.data()));
    std::copy_n(numbers.shape(), Rank, value.shape.begin());
    return true;
  }
};

}  // namespace pybind11::detail

namespace pyfar {

namespace py = pybind11;

// The Python signature is f(tasks, threads, report, arguments...), where report is None or a
// function of the number of tasks done.
template <class... Arguments>
void bind(py::module_& module, const char* name, void (*kernel)(Index, Arguments...)) {
  module.def(name, [kernel](Index tasks, int threads, py::handle report, Arguments... arguments) {
    const py::gil_scoped_release release;
    run_tasks(
        tasks, threads, [&](Index task) { kernel(task, arguments...); },
        [&](Index done) {
          const py::gil_scoped_acquire acquire;
          if (PyErr_CheckSignals() != 0) throw py::error_already_set();
          if (!report.is_none()) report(done);
        });
  });
}

// A family of kernels becomes a submodule, named as the module of its Numba fallbacks.
struct Family {
  const char* name;
  void (*define)(py::module_&);

  Family(const char* name, void (*define)(py::module_&)) : name(name), define(define) {
    all().push_back(this);
  }

  static std::vector<const Family*>& all() {
    static std::vector<const Family*> families;
    return families;
  }
};

}  // namespace pyfar
