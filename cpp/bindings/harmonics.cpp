#include "kernels/harmonics.hpp"

#include "bindings/binding.hpp"

namespace pyfar::harmonics {

const Family family("harmonics", [](py::module_& module) {
  bind(module, "to_rings", &to_rings);
  bind(module, "from_rings", &from_rings);
});

}  // namespace pyfar::harmonics
