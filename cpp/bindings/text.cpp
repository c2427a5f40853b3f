#include "kernels/text.hpp"

#include "bindings/binding.hpp"

namespace pyfar::text {

const Family family("text", [](py::module_& module) {
  bind(module, "count_lines", &count_lines);
  bind(module, "parse_rows", &parse_rows);
  bind(module, "format_rows", &format_rows);
});

}  // namespace pyfar::text
