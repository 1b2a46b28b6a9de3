// Reads tests/data/tableaux.json, which has one method a line, with 45 digits an entry.
#pragma once

#include <cstddef>
#include <fstream>
#include <string>
#include <vector>

struct reference_method {
  std::string type;
  int order = 0;
  bool symplectic = false;
  bool symmetric = false;
  std::vector<std::string> entries;  // c, b, a and a_hat, row by row
};

inline std::vector<reference_method> read_reference() {
  std::ifstream file(CANONICA_TEST_DATA "/tableaux.json");
  std::vector<reference_method> methods;
  for (std::string line; std::getline(file, line);) {
    if (!line.starts_with("{")) continue;
    const auto after = [&](const std::string& key) {
      return line.substr(line.find('"' + key + "\": ") + key.size() + 4);
    };
    const std::string type = after("type");
    reference_method method{type.substr(1, type.find('"', 1) - 1),
                            std::stoi(after("order")),
                            after("symplectic").starts_with("true"),
                            after("symmetric").starts_with("true"),
                            {}};
    const std::string numbers = after("c");
    for (std::size_t open = numbers.find('"'); open != std::string::npos;) {
      const std::size_t close = numbers.find('"', open + 1);
      const char first = numbers[open + 1];
      if (first != 'a' && first != 'b') {
        method.entries.push_back(numbers.substr(open + 1, close - open - 1));
      }
      open = numbers.find('"', close + 1);
    }
    methods.push_back(method);
  }
  return methods;
}
