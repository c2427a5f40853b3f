#include "kernels/cylinder.hpp"

#include "bindings/binding.hpp"

namespace pyfar::cylinder {

const Family family("cylinder", [](py::module_& module) {
  bind(module, "reciprocal_hankels", &reciprocal_hankels);
});

}  // namespace pyfar::cylinder
