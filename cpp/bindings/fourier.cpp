#include "kernels/fourier.hpp"

#include "bindings/binding.hpp"

namespace pyfar::fourier {

const Family family("fourier", [](py::module_& module) {
  bind(module, "lines", &lines<double>);
  bind(module, "lines_single", &lines<float>);
  bind(module, "rows", &rows);
});

}  // namespace pyfar::fourier
