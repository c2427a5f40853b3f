#include "kernels/probes.hpp"

#include "bindings/binding.hpp"

namespace pyfar::probes {

const Family family("probes", [](py::module_& module) {
  bind(module, "solve_plane", &solve_plane);
  bind(module, "couple", &couple);
});

}  // namespace pyfar::probes
