#include "kernels/multipole.hpp"

#include "bindings/binding.hpp"

namespace pyfar::multipole {

const Family family("multipole", [](py::module_& module) {
  bind(module, "radiate", &radiate<double>);
  bind(module, "radiate_single", &radiate<float>);
  bind(module, "receive", &receive<double>);
  bind(module, "receive_single", &receive<float>);
  bind(module, "merge", &merge);
  bind(module, "split", &split);
  bind(module, "translate", &translate<double>);
  bind(module, "translate_single", &translate<float>);
  bind(module, "sum_neighbours", &sum_neighbours<double>);
  bind(module, "sum_neighbours_single", &sum_neighbours<float>);
});

}  // namespace pyfar::multipole
