#include "kernels/far_sum.hpp"

#include "bindings/binding.hpp"

namespace pyfar::far_sum {

const Family family("far_sum", [](py::module_& module) {
  bind(module, "radiate", &radiate<double>);
  bind(module, "radiate_single", &radiate<float>);
  bind(module, "plane_waves", &plane_waves);
  bind(module, "receive", &receive);
});

}  // namespace pyfar::far_sum
