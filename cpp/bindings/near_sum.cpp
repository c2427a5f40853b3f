#include "kernels/near_sum.hpp"

#include "bindings/binding.hpp"

namespace pyfar::near_sum {

const Family family("near_sum", [](py::module_& module) {
  bind(module, "dipoles", &dipoles<double>);
  bind(module, "dipoles_single", &dipoles<float>);
  bind(module, "stratton_chu", &stratton_chu<double>);
  bind(module, "stratton_chu_single", &stratton_chu<float>);
  bind(module, "stratton_chu_transpose", &stratton_chu_transpose);
});

}  // namespace pyfar::near_sum
