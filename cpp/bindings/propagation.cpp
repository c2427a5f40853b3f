#include "kernels/propagation.hpp"

#include "bindings/binding.hpp"

namespace pyfar::propagation {

const Family family("propagation", [](py::module_& module) {
  bind(module, "tabulate", &tabulate);
  bind(module, "direct_sum", &direct_sum);
});

}  // namespace pyfar::propagation
