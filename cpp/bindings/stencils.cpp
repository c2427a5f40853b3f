#include "kernels/stencils.hpp"

#include "bindings/binding.hpp"

namespace pyfar::stencils {

const Family family("stencils", [](py::module_& module) {
  bind(module, "read", &read);
  bind(module, "spread", &spread);
});

}  // namespace pyfar::stencils
