#include "kernels/multipole.hpp"

#include "bindings/binding.hpp"

namespace pyfar::multipole {

const Family family("multipole", [](py::module_& module) {
  bind(module, "radiate", &radiate);
  bind(module, "receive", &receive);
  bind(module, "merge", &merge);
  bind(module, "split", &split);
  bind(module, "translate", &translate);
  bind(module, "sum_neighbours", &sum_neighbours);
});

}  // namespace pyfar::multipole
