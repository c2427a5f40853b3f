#include "kernels/multilevel.hpp"

#include "bindings/binding.hpp"

namespace pyfar::multilevel {

const Family family("multilevel", [](py::module_& module) {
  bind(module, "bisect", &bisect);
  bind(module, "resample", &resample);
  bind(module, "add_shifted", &add_shifted);
  bind(module, "merge_branch", &merge_branch);
});

}  // namespace pyfar::multilevel
