#include "kernels/great_circles.hpp"

#include "bindings/binding.hpp"

namespace pyfar::great_circles {

const Family family("great_circles", [](py::module_& module) { bind(module, "trace", &trace); });

}  // namespace pyfar::great_circles
