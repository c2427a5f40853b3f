#include "kernels/wigner.hpp"

#include "bindings/binding.hpp"

namespace pyfar::wigner {

const Family family("wigner", [](py::module_& module) {
  bind(module, "small_d", &small_d);
  bind(module, "point_sums", &point_sums);
  bind(module, "rotate", &rotate);
});

}  // namespace pyfar::wigner
