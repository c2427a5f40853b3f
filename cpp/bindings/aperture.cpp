#include "kernels/aperture.hpp"

#include "bindings/binding.hpp"

namespace pyfar::aperture {

const Family family("aperture", [](py::module_& module) {
  bind(module, "phase_steps", &phase_steps);
  bind(module, "project", &project);
  bind(module, "read", &read<double>);
  bind(module, "read_single", &read<float>);
  bind(module, "strongest", &strongest);
});

}  // namespace pyfar::aperture
