#include "kernels/gridding.hpp"

#include "bindings/binding.hpp"

namespace pyfar::gridding {

const Family family("gridding", [](py::module_& module) {
  bind(module, "place", &place);
  bind(module, "gather", &gather);
  bind(module, "fill_halo", &fill_halo);
  bind(module, "interpolate", &interpolate);
  bind(module, "sort_points", &sort_points);
  bind(module, "spread", &spread);
});

}  // namespace pyfar::gridding
