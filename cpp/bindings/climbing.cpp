#include "kernels/climbing.hpp"

#include "bindings/binding.hpp"

namespace pyfar::climbing {

const Family family("climbing", [](py::module_& module) {
  bind(module, "stencil", &stencil);
  bind(module, "summit", &summit);
  bind(module, "choose", &choose);
});

}  // namespace pyfar::climbing
