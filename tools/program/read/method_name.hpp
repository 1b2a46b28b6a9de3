// The name of a method, in the library's spelling or one that needs no quotes in a shell:
// "rk<kernel::skew<1, std::ratio<1, 2>>, rule::gauss<3>>" or "rk skew 1 1/2 gauss 3".
#pragma once

#include <string>
#include <vector>

namespace program {

struct name_term {
  std::string word;  // in lower case and without namespaces, or a number
  bool is_number = false;
  std::vector<name_term> arguments;
};

name_term parse_method_name(const std::string& written);

}  // namespace program
