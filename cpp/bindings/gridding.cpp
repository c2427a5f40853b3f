#include "kernels/gridding.hpp"

#include "bindings/binding.hpp"

namespace pyfar::gridding {

const Family family("gridding", [](py::module_& module) {
  bind(module, "place", &place<double>);
  bind(module, "place_single", &place<float>);
  bind(module, "gather", &gather);
  bind(module, "interpolate", &interpolate<double>);
  bind(module, "interpolate_single", &interpolate<float>);
  bind(module, "sort_points", &sort_points);
  bind(module, "spread", &spread);
});

}  // namespace pyfar::gridding
