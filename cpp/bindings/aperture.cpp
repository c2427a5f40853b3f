#include "kernels/aperture.hpp"

#include "bindings/binding.hpp"

namespace pyfar::aperture {

const Family family("aperture", [](py::module_& module) {
  bind(module, "phase_steps", &phase_steps);
  bind(module, "project", &project);
  bind(module, "vector_field", &vector_field);
  bind(module, "strongest", &strongest);
});

}  // namespace pyfar::aperture
