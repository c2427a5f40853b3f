#include "kernels/peaks.hpp"

#include "bindings/binding.hpp"

namespace pyfar::peaks {

// Arrays are never converted, so their type chooses between the two overloads.
template <class Real>
void define(py::module_& module) {
  bind(module, "aperture_field", &aperture_field<Real>);
  bind(module, "carried", &carried<Real>);
  bind(module, "reversals", &reversals<Real>);
  bind(module, "maxima", &maxima<Real>);
  bind(module, "weighted_power", &weighted_power<Real>);
  bind(module, "lag_weights", &lag_weights<Real>);
}

const Family family("peaks", [](py::module_& module) {
  define<float>(module);
  define<double>(module);
});

}  // namespace pyfar::peaks
