// The entry points. Every extension file holds all three; Python calls the one with its name.
#include "bindings/binding.hpp"

namespace pyfar {
namespace {

py::list processor_levels() {
  py::list levels;
  levels.append("baseline");
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    levels.append("avx2");
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw")) {
      levels.append("avx512");
    }
  }
#endif
  return levels;
}

void define_module(py::module_& module) {
  module.def("processor_levels", &processor_levels);
  for (const Family* family : Family::all()) {
    py::module_ submodule = module.def_submodule(family->name);
    family->define(submodule);
  }
}

}  // namespace
}  // namespace pyfar

PYBIND11_MODULE(_baseline, module) { pyfar::define_module(module); }
PYBIND11_MODULE(_avx2, module) { pyfar::define_module(module); }
PYBIND11_MODULE(_avx512, module) { pyfar::define_module(module); }
